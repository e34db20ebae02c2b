"""The tests that are HTTP exchanges: protocol, graph store, service description and CSV results."""

import http.client
import os
import re
import secrets
import threading
from csv import reader
from http import HTTPStatus
from pathlib import Path
from typing import Any
from unittest import mock
from urllib.parse import quote

from pyoxigraph import NamedNode, QueryBoolean, QueryResultsFormat, RdfFormat, Store, parse, parse_query_results
from waitress.server import create_server

import sparqlk
from conformance.evaluation import graphs_of
from conformance.manifest import Resource, instances
from conformance.results import compare, require

_HOST = "www.example"  # only ever a Host header
_SD_PROPERTIES = ("endpoint", "feature", "languageExtension", "propertyFeature", "resultFormat", "supportedLanguage")


class Served:
    """One database behind a real server on loopback, emptied before each test."""

    def __init__(self, folder: Path) -> None:
        self.database = sparqlk.open(folder / "served")
        self._token = secrets.token_hex()
        with mock.patch.dict(os.environ, SPARQLK_WRITE_TOKEN=self._token):
            self._app = sparqlk.create_app(folder / "served", workers=1)
        self._server: Any = create_server(self._app, host="127.0.0.1", port=0)
        threading.Thread(target=self._server.run, daemon=True).start()

    def close(self) -> None:
        self._app.extensions["sparqlk"].close()

    def reset(self, graphs: list[tuple[Path, str | None]]) -> None:
        self.database.update("DROP ALL")
        for path, name in graphs:
            self.database.load(path, graph=name)

    def request(self, method: str, path: str, headers: dict[str, str], body: bytes | None = None) -> tuple[Any, bytes]:
        connection = http.client.HTTPConnection("127.0.0.1", int(self._server.effective_port), timeout=60)
        try:
            connection.request(method, path, body, {"Host": _HOST, "Authorization": f"Bearer {self._token}", **headers})
            response = connection.getresponse()
            return response, response.read()
        finally:
            connection.close()


def exchange(test: Resource, served: Served) -> None:
    served.reset(graphs_of(test))
    location = ""
    for step in test["mf:action"].items("ht:requests"):
        path = step["ht:absolutePath"].value.replace("gsp", "store").replace("$LOCATION$", quote(location))
        response, body = served.request(step["ht:methodName"].value, path, _headers(step), _body(step))
        location = response.getheader("Location", location)
        _check(step["ht:resp"], response, body)


def _headers(message: Resource) -> dict[str, str]:
    return {header["ht:fieldName"].value: header["ht:fieldValue"].value for header in message.items("ht:headers")}


def _body(message: Resource) -> bytes | None:
    for body in message.all("ht:body"):
        return body["cnt:chars"].value.replace("/gsp", "/store").encode(body["cnt:characterEncoding"].value)
    return None


def _check(expected: Resource, response: Any, body: bytes) -> None:
    status = {f"StatusCode{response.status // 100}xx", HTTPStatus(response.status).phrase.replace(" ", "")}
    require(status & {one.local_name for one in expected.all("mf:expectedStatus")}, f"{response.status}: {body!r}")
    content_type = response.getheader("Content-Type", "")
    for name, value in _headers(expected).items():
        require(response.getheader(name) == value, f"{name} is {response.getheader(name)}")
    require(not expected.all("mf:expectedLocation") or response.getheader("Location"), "no Location")
    for kind in expected.all("mf:expectedFormat"):
        if kind.value == "RDF":
            list(parse(body, RdfFormat.from_media_type(content_type)))
            continue
        result = parse_query_results(body, QueryResultsFormat.from_media_type(content_type))
        require(isinstance(result, QueryBoolean) == (kind.value == "boolean"), f"not {kind.value}")
        for boolean in expected.all("mf:expectedBoolean"):
            compare(bool(result), boolean.value == "true")
    if wanted := _body(expected):
        syntax = RdfFormat.from_media_type(content_type)
        compare(list(parse(body, syntax)), list(parse(wanted, syntax)))


def description(test: Resource, served: Served) -> None:
    """The three tests are prose; each is given all three checks."""
    response, body = served.request("GET", "/sparql", {})
    graph = Store()
    graph.load(body, RdfFormat.from_media_type(response.getheader("Content-Type")))
    endpoints = [service["sd:endpoint"].term for service in instances(graph, "sd:Service")]
    require(endpoints == [NamedNode(f"http://{_HOST}/sparql")], f"the endpoints are {endpoints}")
    for quad in graph:
        if "sparql-service-description#" in quad.predicate.value:
            known = quad.predicate.value.rpartition("#")[2] in _SD_PROPERTIES
            require(known and isinstance(quad.object, NamedNode), f"{quad} is not in the vocabulary")


def csv(test: Resource, served: Served) -> None:
    action = test["mf:action"]
    served.reset([(action["qt:data"].path, None)])
    headers = {"Accept": "text/csv", "Content-Type": "application/sparql-query"}
    _, body = served.request("POST", "/sparql", headers, action["qt:query"].path.read_bytes())
    texts = body, test["mf:result"].path.read_bytes()
    found, expected = ([row.decode() for row in re.sub(rb"_:\w+", b"_:b", text).splitlines()] for text in texts)
    columns = [found[0].split(",").index(name) for name in expected[0].split(",")]  # SELECT * promises no order
    require([[row[c] for c in columns] for row in reader(found)] == [*reader(expected)], f"got {found}")
