"""Connected components, not counting literals, which no path passes through.

Deletions never split one, so vertices in different components are surely unconnected, but not the reverse.
"""

from collections.abc import Iterable

import numpy as np

from sparqlk.index.arrays import Allocate, chunks
from sparqlk.index.jit import Array, kernel, subroutine


def roots(count: int, links: Iterable[tuple[Array, Array]], allocate: Allocate = np.empty) -> Array:
    """For each of `count` vertices, the least vertex that it is connected to. `links` are pieces of both ends."""
    parents = allocate(count, np.int32)
    for some in chunks(count):
        parents[some] = np.arange(some.start, some.stop)
    for left, right in links:
        _unite(parents, np.ascontiguousarray(left, np.int32), np.ascontiguousarray(right, np.int32))
    _flatten(parents)
    return parents


def merges(left: Array, right: Array) -> Array:
    """Two rows: the components that edges between `left` and `right` touch, and the one that each is now part of."""
    names, ends = np.unique(np.concatenate([left, right]), return_inverse=True)
    return np.stack([names, names[roots(len(names), [(ends[: len(left)], ends[len(left) :])])]])


@subroutine
def _root(parents: Array, vertex: int) -> int:
    while parents[vertex] != vertex:
        parents[vertex] = parents[parents[vertex]]
        vertex = parents[vertex]
    return vertex


@kernel
def _unite(parents: Array, left: Array, right: Array) -> None:
    for place in range(len(left)):
        one, other = _root(parents, left[place]), _root(parents, right[place])
        parents[max(one, other)] = min(one, other)


@kernel
def _flatten(parents: Array) -> None:
    for vertex in range(len(parents)):
        parents[vertex] = parents[parents[vertex]]
