"""Reads manifests."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit
from urllib.request import url2pathname

from pyoxigraph import NamedNode, Store

_NAMESPACES = {
    "rdf": "http://www.w3.org/1999/02/22-rdf-syntax-ns#",
    "rdfs": "http://www.w3.org/2000/01/rdf-schema#",
    "mf": "http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#",
    "qt": "http://www.w3.org/2001/sw/DataAccess/tests/test-query#",
    "rs": "http://www.w3.org/2001/sw/DataAccess/tests/result-set#",
    "ut": "http://www.w3.org/2009/sparql/tests/test-update#",
    "ht": "http://www.w3.org/2011/http#",
    "cnt": "http://www.w3.org/2011/content#",
    "sd": "http://www.w3.org/ns/sparql-service-description#",
}


def iri(name: str) -> NamedNode:
    prefix, local = name.split(":")
    return NamedNode(_NAMESPACES[prefix] + local)


@dataclass
class Resource:
    """A node of a graph, whose properties are asked for by prefixed name."""

    graph: Store
    term: Any

    def all(self, name: str) -> list["Resource"]:
        return [Resource(self.graph, quad.object) for quad in self.graph.quads_for_pattern(self.term, iri(name), None)]

    def __getitem__(self, name: str) -> "Resource":
        return self.all(name)[0]

    def items(self, name: str) -> Iterator["Resource"]:
        """The members of the RDF list under a property."""
        for cell in self.all(name):
            while cell.term != iri("rdf:nil"):
                yield cell["rdf:first"]
                cell = cell["rdf:rest"]

    @property
    def value(self) -> str:
        return str(self.term.value)

    @property
    def local_name(self) -> str:
        return self.value.rpartition("#")[2].rpartition("/")[2]

    @property
    def path(self) -> Path:
        return Path(url2pathname(urlsplit(self.value).path))


def instances(graph: Store, kind: str) -> list[Resource]:
    return [Resource(graph, quad.subject) for quad in graph.quads_for_pattern(None, iri("rdf:type"), iri(kind))]


def read_graph(path: Path) -> Store:
    graph = Store()
    graph.load(path=path, base_iri=path.absolute().as_uri())
    return graph


def entries(folder: Path) -> dict[str, Resource]:
    """The tests of every manifest under `folder`, by the manifest's folder and the test's name."""
    return {
        f"{path.parent.name}/{entry.local_name}": entry
        for path in sorted(folder.rglob("manifest*.ttl"))
        for manifest in instances(read_graph(path), "mf:Manifest")
        for entry in manifest.items("mf:entries")
        if entry.all("rdf:type")
    }
