"""Adjacency in CSR form. Each quad is an edge at its subject and an edge at its object.

A vertex has two spans of `edges`: the base's, and one for edges added since. Each is sorted by label and target.
"""

from typing import NamedTuple

import numpy as np

from sparqlk.index.arrays import chunks
from sparqlk.index.jit import Array, kernel, subroutine

QUAD = np.dtype([("subject", "<i4"), ("predicate", "<i4"), ("object", "<i4"), ("graph", "<i4")])
EDGE = np.dtype([("label", "<i4"), ("target", "<i4"), ("graph", "<i4")])

# An edge's label is KINDS * predicate + these bits, so one table of weights can close literals, IN and AVOID.
LITERAL_OBJECT = 1
INCOMING = 2
KINDS = 4

# Graph numbers. A deleted edge keeps its place and moves to the graph that no dataset holds.
DELETED = 0
DEFAULT = 1

# A vertex's flags.
LEVEL = 31  # ⌊log₂ deg⌋
LITERAL = 32
CHANGED = 64  # since the base was built
ABSENT = 128  # has lost all of its edges

SPANS = 2


class Graph(NamedTuple):
    flags: Array
    offsets: Array
    edges: Array
    changed: Array  # sorted vertices
    added_offsets: Array  # by place in `changed`


def labels(predicate: int, incoming: bool) -> tuple[int, int]:
    """The range of edge labels for a predicate in one direction."""
    first = KINDS * predicate + INCOMING * incoming
    return first, first + INCOMING


@subroutine
def span(graph: Graph, vertex: int, which: int) -> tuple[int, int]:
    if which == 0:
        return graph.offsets[vertex], graph.offsets[vertex + 1]
    if not graph.flags[vertex] & CHANGED:
        return 0, 0
    place = first_not_below(graph.changed, 0, len(graph.changed), vertex)
    return graph.added_offsets[place], graph.added_offsets[place + 1]


@subroutine
def first_not_below(values: Array, low: int, high: int, value: int) -> int:
    while low < high:
        middle = (low + high) >> 1
        if values[middle] < value:
            low = middle + 1
        else:
            high = middle
    return low


@subroutine
def seek(edges: Array, low: int, high: int, label: int, target: int) -> int:
    """The first place in a span whose edge is not below (label, target)."""
    while low < high:
        middle = (low + high) >> 1
        edge = edges[middle]
        if edge.label < label or (edge.label == label and edge.target < target):
            low = middle + 1
        else:
            high = middle
    return low


def flags_of(degrees: Array, literal: Array) -> Array:
    levels = np.frexp(np.maximum(degrees, 1))[1] - 1
    flags: Array = levels.astype(np.uint8) | literal * np.uint8(LITERAL) | (degrees == 0) * np.uint8(ABSENT)
    return flags


def base_quads(graph: Graph, graphs: Array | None = None) -> Array:
    """The base's quads that are not deleted; all, or those in the graphs with these numbers."""
    pieces = [np.empty(0, QUAD)]
    for places in chunks(int(graph.offsets[-1])):
        edges = graph.edges[places]
        in_graphs = edges["graph"] != DELETED if graphs is None else np.isin(edges["graph"], graphs)
        kept = np.flatnonzero(in_graphs & (edges["label"] & INCOMING == 0))
        edges, subjects = edges[kept], graph.offsets.searchsorted(places.start + kept, "right") - 1
        columns = subjects, edges["label"] // KINDS, edges["target"], edges["graph"]
        pieces.append(np.stack(columns, axis=1, dtype=np.int32).view(QUAD).ravel())
    return np.concatenate(pieces)


def base_places(graph: Graph, quads: Array) -> Array:
    """For each quad, the places of its two edges in the base, or -1."""
    places = np.empty((len(quads), 2), np.int64)
    _locate(graph, quads, places)
    return places


@kernel
def _locate(graph: Graph, quads: Array, places: Array) -> None:
    for row in range(len(quads)):
        quad = quads[row]
        label = KINDS * quad.predicate + (LITERAL_OBJECT if graph.flags[quad.object] & LITERAL else 0)
        places[row, 0] = _place(graph, quad.subject, label, quad.object, quad.graph)
        places[row, 1] = _place(graph, quad.object, label + INCOMING, quad.subject, quad.graph)


@subroutine
def _place(graph: Graph, vertex: int, label: int, target: int, name: int) -> int:
    end = graph.offsets[vertex + 1]
    for place in range(seek(graph.edges, graph.offsets[vertex], end, label, target), end):
        edge = graph.edges[place]
        if edge.label != label or edge.target != target:
            break
        if edge.graph == name:
            return place
    return -1
