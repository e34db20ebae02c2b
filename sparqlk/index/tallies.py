"""How many quads each predicate and each class has, within some graphs. The statistics answer where they can."""

from collections.abc import Iterator

import numpy as np

from sparqlk.index.graph import INCOMING, KINDS
from sparqlk.index.index import Index
from sparqlk.index.jit import Array

_EDGES_AT_ONCE = 1 << 20


def covers_all(index: Index, graphs: Array) -> bool:
    """`graphs` marks graph numbers."""
    return bool(index.statistics.graph_quads[graphs].sum() == index.quad_count)


def by_predicate(index: Index, graphs: Array) -> Array:
    if covers_all(index, graphs):
        return index.statistics.predicate_quads
    counts = np.zeros(len(index.predicates), np.int64)
    for labels, _ in _outgoing_edges(index, graphs):
        counts += np.bincount(labels // KINDS, minlength=len(counts))
    return counts


def by_class(index: Index, graphs: Array, type_predicate: int) -> list[tuple[int, int]]:
    """Vertices and counts."""
    if type_predicate < 0:
        return []
    if covers_all(index, graphs):
        members = index.commonest_classes(index.vertex_count)
        # They fall short if a class is a literal, or if a member is typed in two graphs.
        if sum(count for _, count in members) == index.statistics.predicate_quads[type_predicate]:
            return members
    found = [targets[labels // KINDS == type_predicate] for labels, targets in _outgoing_edges(index, graphs)]
    classes, counts = np.unique(np.concatenate([np.empty(0, np.int32), *found]), return_counts=True)
    return list(zip(classes.tolist(), counts.tolist(), strict=True))


def _outgoing_edges(index: Index, graphs: Array) -> Iterator[tuple[Array, Array]]:
    for first in range(0, len(index.graph.edges) * bool(index.statistics.graph_quads[graphs].any()), _EDGES_AT_ONCE):
        edges = index.graph.edges[first : first + _EDGES_AT_ONCE]
        kept = graphs[edges["graph"]] & (edges["label"] & INCOMING == 0)
        yield edges["label"][kept], edges["target"][kept]
