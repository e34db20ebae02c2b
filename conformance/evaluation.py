"""Syntax tests, and query and update evaluation tests."""

import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from socketserver import ThreadingMixIn
from tempfile import TemporaryDirectory
from typing import Any
from wsgiref.simple_server import WSGIRequestHandler, WSGIServer, make_server

from pyoxigraph import DefaultGraph, NamedNode, Quad, QueryResultsFormat

from conformance.engines import Bare, Engine, Graphs, quads_of
from conformance.manifest import Resource
from conformance.results import Table, compare, read_result, require
from sparqlk import QueryError
from sparqlk.syntax.parser import parse_query, parse_update

_EVERYTHING = "SELECT * { { ?s ?p ?o } UNION { GRAPH ?g { ?s ?p ?o } } }"


def syntax(test: Resource) -> None:
    file = test["mf:action"]
    parse = parse_update if file.path.suffix == ".ru" else parse_query
    positive = test["rdf:type"].local_name.startswith("Positive")
    try:
        parse(file.path.read_text("utf-8"), {}, file.value)
    except QueryError as error:
        require(not positive, f"refused: {error}")
    else:
        require(positive, "accepted")


def query(test: Resource, engine: type[Engine], folder: Path) -> None:
    action = test["mf:action"]
    file = action["qt:query"]
    text = file.path.read_text("utf-8")
    parsed = parse_query(text, {}, file.value)
    graphs: Graphs = [(data.path, None) for data in action.all("qt:data")]
    named = [data.term for data in action.all("qt:graphData")]
    if dataset := parsed.query.dataset:
        named += [NamedNode(name[1:-1]) for name in (*dataset.default, *(dataset.named or ()))]
    files = [Resource(test.graph, term) for term in dict.fromkeys(named)]
    graphs += [(data.path, data.value) for data in files if data.path.is_file()]
    with _services(action, text, folder) as local_text:
        found = _for_reading(engine, tuple(graphs))[0].query(local_text, file.value)
    ordered = bool(parsed.query.order_by or parsed.query.clause)
    compare(found, read_result(test["mf:result"].path), ordered, as_sets=bool(test.all("mf:resultCardinality")))


@lru_cache(8)
def _for_reading(engine: type[Engine], graphs: tuple[tuple[Path, str | None], ...]) -> tuple[Engine, object]:
    """Many queries share their data. The folder goes when its entry does."""
    folder = TemporaryDirectory(ignore_cleanup_errors=True)
    return engine(Path(folder.name), [*graphs]), folder


def update(test: Resource, engine: type[Engine], folder: Path) -> None:
    file = test["mf:action"]["ut:request"]
    system = engine(folder, graphs_of(test["mf:action"]))
    system.update(file.path.read_text("utf-8"), file.value)
    table = system.query(_EVERYTHING, file.value)
    assert isinstance(table, Table)
    found = [Quad(row["s"], row["p"], row["o"], row.get("g", DefaultGraph())) for row in table.rows]
    compare(found, quads_of(graphs_of(test["mf:result"])))


def graphs_of(state: Resource) -> Graphs:
    named = [(data["ut:graph"].path, data["rdfs:label"].value) for data in state.all("ut:graphData")]
    return [*((data.path, None) for data in state.all("ut:data")), *named]


class _Quiet(WSGIRequestHandler):
    def log_message(self, *_: Any) -> None:
        pass


class _Threaded(ThreadingMixIn, WSGIServer):
    pass


@contextmanager
def _services(action: Resource, text: str, folder: Path) -> Iterator[str]:
    """Gives the query with every SERVICE pointed at a mock on loopback. One that the test does not describe fails."""
    if not re.search(r"(?i)\bSERVICE\s", text):
        yield text
        return
    stores = {
        data["qt:endpoint"].value: Bare(folder, [(data["qt:data"].path, None)]).store
        for data in action.all("qt:serviceData")
    }

    def application(environ: dict[str, Any], start: Any) -> list[bytes]:
        asked = environ["wsgi.input"].read(int(environ["CONTENT_LENGTH"])).decode()
        store = stores.get(environ["PATH_INFO"][1:])
        start(
            "200 OK" if store is not None else "404 Not Found", [("Content-Type", QueryResultsFormat.JSON.media_type)]
        )
        result: Any = store is not None and store.query(asked)
        return [result.serialize(format=QueryResultsFormat.JSON)] if store is not None else []

    with make_server("127.0.0.1", 0, application, _Threaded, _Quiet) as server:
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        try:
            yield re.sub(r"(?i)(SERVICE\s+(?:SILENT\s+)?<)", rf"\1http://127.0.0.1:{server.server_port}/", text)
        finally:
            server.shutdown()
