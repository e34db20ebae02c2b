"""Reads the parse tree of an update operation into the model."""

from sparqlk.syntax import scope, sk_triples
from sparqlk.syntax.model import (
    DEFAULT_GRAPH,
    Dataset,
    Graph,
    Group,
    Load,
    Manage,
    Member,
    Modify,
    Operation,
    Quad,
    Query,
    Triple,
)
from sparqlk.syntax.queries import QueryReader, dataset
from sparqlk.syntax.tokens import Mistake, Token, check_row
from sparqlk.syntax.tree import Node, first_leaf, leaves, nodes
from sparqlk.syntax.triples import template

_Blocks = list[tuple[str, list[Triple]]]


def read_operation(reader: QueryReader, node: Node) -> Operation:
    if node.data == "modify":
        return _modify(reader, node)
    words = leaves(node)
    if nodes(node):
        return _short_form(reader, node)
    graphs = [word for word in words if word[0] == "<" or word in (DEFAULT_GRAPH, "NAMED", "ALL")]
    if node.data == "load":
        return Load(graphs[0], graphs[1] if len(graphs) > 1 else DEFAULT_GRAPH, "SILENT" in words)
    return Manage(words[0], graphs[-1], graphs[0] if len(graphs) > 1 else None, "SILENT" in words)


def _modify(reader: QueryReader, node: Node) -> Modify:
    parts = {part.data: part for part in nodes(node)}
    graph = leaves(parts["with_clause"])[1] if "with_clause" in parts else DEFAULT_GRAPH

    def blocks(name: str) -> _Blocks:
        return _blocks(reader, nodes(parts[name])[0], graph, {}) if name in parts else []

    delete, insert = blocks("delete_clause"), blocks("insert_clause")
    _forbid(delete, "_", "DELETE cannot hold a blank node; use a variable")
    where = Query("SELECT", reader.group(parts["group_graph_pattern"]))
    sk_triples.hoist(where)
    where.dataset = dataset([part for part in nodes(node) if part.data == "using_clause"])
    if where.dataset is None and graph != DEFAULT_GRAPH:
        where.dataset = Dataset((graph,), None)
    return Modify(_quads(delete), _quads(insert), where)


def _short_form(reader: QueryReader, node: Node) -> Modify:
    """INSERT DATA, DELETE DATA and DELETE WHERE."""
    name = " ".join(leaves(node))
    blocks = _blocks(reader, nodes(node)[0], DEFAULT_GRAPH, object())
    if node.data != "delete_where":
        _forbid(blocks, "?", f"{name} cannot hold a variable")
    if node.data == "insert_data":
        return Modify([], _quads(blocks))
    _forbid(blocks, "_", f"{name} cannot hold a blank node")
    if node.data == "delete_data":
        return Modify(_quads(blocks), [])
    check_row(len(_quads(blocks)), first_leaf(node))
    members: list[Member] = []
    for graph, triples in blocks:
        members += triples if graph == DEFAULT_GRAPH else [Graph(graph, Group([*triples]))]
    return Modify(_quads(blocks), [], Query("SELECT", Group(members)))


def _blocks(reader: QueryReader, node: Node, graph: str, labels: object) -> _Blocks:
    return [
        (leaves(child)[1], template(reader.triples, child, labels))
        if child.data == "quads_not_triples"
        else (graph, reader.triples.read(child, labels))
        for child in nodes(node)
    ]


def _forbid(blocks: _Blocks, initial: str, message: str) -> None:
    for graph, triples in blocks:
        for term in scope.unknowns([graph, *(term for triple in triples for term in triple)]):
            if isinstance(term, Token) and term[0] == initial:
                raise Mistake(message, term)


def _quads(blocks: _Blocks) -> list[Quad]:
    return [Quad(s, str(p), o, graph) for graph, triples in blocks for s, p, o in triples]
