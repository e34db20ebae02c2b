"""The routes of the Graph Store Protocol."""

import shutil
import tempfile
import uuid
from pathlib import Path
from typing import IO

from flask import Blueprint, Response, request
from werkzeug.exceptions import RequestEntityTooLarge

from sparqlk.engine.result_formats import output_format
from sparqlk.files.reader import checked_iri
from sparqlk.server import graph_jobs
from sparqlk.server.endpoint import endpoint, request_iri, respond
from sparqlk.server.negotiation import DATASET_TYPES, FORMAT_PARAMETERS, GRAPH_TYPES, negotiate
from sparqlk.server.parameters import FORM, RDFLIB_DEFAULT, url_parameters
from sparqlk.settings import MIB
from sparqlk.statuses import StatusError
from sparqlk.syntax.model import DEFAULT_GRAPH

routes = Blueprint("graph_store", __name__)

_METHODS = ["GET", "PUT", "POST", "DELETE"]
# What clients send when they do not know; the content then decides.
_UNINFORMATIVE = (
    "",
    "text/plain",
    "application/octet-stream",
    "application/gzip",
    "application/zip",
)


@routes.route("/store", methods=_METHODS, strict_slashes=False)
@routes.route("/store/<path:path>", methods=_METHODS)
def store(path: str = "") -> Response:
    graph = str(request_iri()) if path else _named_by_parameter()
    if request.method in ("GET", "HEAD"):
        names = (request.args[key] for key in FORMAT_PARAMETERS if key in request.args)
        choice = negotiate(request.accept_mimetypes, names, GRAPH_TYPES if graph else DATASET_TYPES)
        response = respond(endpoint().read(graph_jobs.get_graph, graph, choice, request.method == "GET"))
        if request.method == "HEAD":
            response.automatically_set_content_length = False
            del response.headers["Content-Length"]
        return response
    endpoint().authorise_writing()
    if graph is None and request.method != "POST":
        raise StatusError(400, f"{request.method} needs a graph: /store?graph=IRI or /store?default")
    if graph and request.method == "DELETE":
        endpoint().write(graph_jobs.delete_graph, graph)
        return Response(status=204)
    return _upload(graph)


def _named_by_parameter() -> str | None:
    parameters = url_parameters()
    names = parameters.getlist("graph") + [RDFLIB_DEFAULT] * ("default" in parameters)
    if len(names) > 1:
        raise StatusError(400, "name one graph: /store?graph=IRI or /store?default")
    if not names:
        return None
    return DEFAULT_GRAPH if names[0] == RDFLIB_DEFAULT else str(checked_iri(names[0], "graph"))


def _upload(graph: str | None) -> Response:
    headers = {}
    if graph is None and request.mimetype not in DATASET_TYPES:  # the protocol asks for a new graph
        headers["Location"] = f"{request_iri().value.rstrip('/')}/{uuid.uuid4()}"
        graph = f"<{headers['Location']}>"
    base = graph[1:-1] if graph and graph != DEFAULT_GRAPH else request_iri().value
    most = endpoint().settings.max_upload
    request.max_content_length = most * MIB
    with tempfile.TemporaryDirectory(dir=endpoint().scratch) as folder:
        try:
            uploads = _saved(Path(folder))
        except RequestEntityTooLarge:
            raise graph_jobs.too_large(most) from None
        created = endpoint().write(graph_jobs.put_graph, graph, uploads, base, request.method == "PUT", most)
    return Response(status=201 if created else 204, headers=headers)


def _saved(folder: Path) -> list[graph_jobs.Upload]:
    def save(name: str, stream: IO[bytes], media_type: str, parameters: dict[str, str]) -> graph_jobs.Upload:
        if media_type == FORM:  # curl's -d, which also drops the line ends, so that a comment swallows the rest
            raise StatusError(415, "send RDF with its own Content-Type, and not as a form; with curl, use -T FILE")
        if media_type not in _UNINFORMATIVE and not output_format(media_type, for_graph=True):
            raise StatusError(415, f"{media_type} is not an RDF format; use one such as {', '.join(GRAPH_TYPES[:3])}")
        with tempfile.NamedTemporaryFile(dir=folder, delete=False) as file:
            shutil.copyfileobj(stream, file)
            if not file.tell() and not media_type:
                raise StatusError(400, "the body is missing; to empty a graph, send an empty body with a Content-Type")
        known = None if media_type in _UNINFORMATIVE else media_type
        return graph_jobs.Upload(name, Path(file.name), known, parameters.get("charset"))

    if request.mimetype != "multipart/form-data":
        return [save("the request's body", request.stream, request.mimetype, request.mimetype_params)]
    parts = [part for _, part in request.files.items(multi=True)]
    if not parts or request.form:
        raise StatusError(400, "each part of a multipart body must be a file, and there must be one")
    return [save(part.filename or "a part", part.stream, part.mimetype, part.mimetype_params) for part in parts]
