"""Connected components, not counting literals, which no path passes through.

Deletions never split one, so vertices in different components are surely unconnected, but not the reverse.
"""

import numpy as np

from sparqlk.index.jit import Array, kernel, subroutine


def roots(count: int, left: Array, right: Array) -> Array:
    """For each of `count` vertices, the least vertex that the given edges connect it to."""
    parents = np.arange(count, dtype=np.int32)
    _unite(parents, np.ascontiguousarray(left, np.int32), np.ascontiguousarray(right, np.int32))
    return parents


def merges(left: Array, right: Array) -> Array:
    """Two rows: the components that edges between `left` and `right` touch, and the one that each is now part of."""
    names, ends = np.unique(np.concatenate([left, right]), return_inverse=True)
    return np.stack([names, names[roots(len(names), ends[: len(left)], ends[len(left) :])]])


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
    for vertex in range(len(parents)):
        parents[vertex] = parents[parents[vertex]]
