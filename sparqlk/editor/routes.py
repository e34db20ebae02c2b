"""The editor's page, and the private routes that it calls."""

from flask import Blueprint, Response, request

from sparqlk.editor import examples, presentation
from sparqlk.server.endpoint import endpoint
from sparqlk.server.parameters import read_parameters
from sparqlk.server.protocol import query_of
from sparqlk.server.responses import respond

routes = Blueprint("editor", __name__, static_folder="static", static_url_path="/editor/static")


@routes.get("/")
def page() -> Response:
    return routes.send_static_file("index.html")


@routes.get("/editor/overview")
def overview() -> Response:
    return respond(*endpoint().read(examples.overview, endpoint().settings.options.union_default_graph))


@routes.post("/editor/run")
def run() -> Response:
    languages = [tag.lower() for tag in request.accept_languages.values()]
    return respond(*endpoint().read(presentation.present, *query_of(read_parameters()), languages))
