"""The two systems that the evaluation tests run on: sparqlk, and bare pyoxigraph to compare with."""

from pathlib import Path
from typing import Any, Protocol

from pyoxigraph import NamedNode, Quad, QueryBoolean, QuerySolutions, RdfFormat, Store, parse, serialize

import sparqlk
from conformance.results import Result, table_of
from sparqlk.files.reader import Reader
from sparqlk.storage import maintenance
from sparqlk.storage.directory import Directory
from sparqlk.syntax.parser import parse_query

Graphs = list[tuple[Path, str | None]]  # files, each with the name of its graph


def quads_of(graphs: Graphs) -> list[Quad]:
    return [
        Quad(quad.subject, quad.predicate, quad.object, NamedNode(name) if name else quad.graph_name)
        for path, name in graphs
        for quad in parse(path=path, base_iri=path.as_uri(), rename_blank_nodes=True)
    ]


class Engine(Protocol):
    def __init__(self, folder: Path, graphs: Graphs) -> None: ...

    def query(self, text: str, base: str) -> Result: ...

    def update(self, text: str, base: str) -> None: ...


class Sparqlk:
    def __init__(self, folder: Path, graphs: Graphs) -> None:
        if quads := quads_of(graphs):
            serialize(quads, folder / "data.nq", RdfFormat.N_QUADS)
            maintenance.load(Directory(folder / "db"), [folder / "data.nq"], Reader())  # spares an empty generation
        self._database = sparqlk.open(folder / "db", allow_service=["127.0.0.1"])
        filled = {quad.graph_name for quad in quads}
        for name in {name for _, name in graphs if name and NamedNode(name) not in filled}:
            self._database.update(f"CREATE GRAPH {NamedNode(name)}")

    def query(self, text: str, base: str) -> Result:
        result = self._database.query(text, base=base)
        if isinstance(result, bool):
            return result
        items: list[Any] = list(result)
        is_graph = parse_query(text, base=base).query.form != "SELECT"
        return [Quad(*triple) for triple in items] if is_graph else table_of(result.variables, items)

    def update(self, text: str, base: str) -> None:
        self._database.update(text, base=base)


class Bare:
    def __init__(self, folder: Path, graphs: Graphs) -> None:
        self.store = Store()
        self.store.extend(quads_of(graphs))
        for _, name in graphs:
            if name:
                self.store.add_graph(NamedNode(name))

    def query(self, text: str, base: str) -> Result:
        result = self.store.query(text, base_iri=base)
        if isinstance(result, QueryBoolean):
            return bool(result)
        if isinstance(result, QuerySolutions):
            return table_of((variable.value for variable in result.variables), result)
        return [Quad(*triple) for triple in result]

    def update(self, text: str, base: str) -> None:
        self.store.update(text, base_iri=base)
