"""One keyword's resumable backward search, and the paths that it found."""

from math import inf
from typing import NamedTuple

import numpy as np

from sparqlk.context import scratch
from sparqlk.context.dataset_view import View
from sparqlk.distance import dijkstra
from sparqlk.distance.bounds import look_ahead
from sparqlk.distance.dijkstra import BUCKET, END, ENTRY, ORIGIN, STATE, Search
from sparqlk.index.graph import INCOMING, KINDS, LITERAL, LITERAL_OBJECT, SPANS, Graph, span
from sparqlk.index.jit import Array, kernel
from sparqlk.keywords.hits import find_hits
from sparqlk.syntax.model import Clause, Keyword, Ranking

# Powers of two, so that scaling is exact. The two sixteenths rankings have whole weights.
TICKS = {Ranking.PROXIMITY: 16, Ranking.HOPS: 16, Ranking.SALIENCE: 1024}
_BUCKETS = {Ranking.PROXIMITY: 256, Ranking.HOPS: 256, Ranking.SALIENCE: 4096}  # over two edges and a content cost
_NONE = np.empty(0, bool)
_FIRST_ENTRIES = 1 << 14


class Route(NamedTuple):
    """A cheapest path from a solution's vertex to a hit, as numbers."""

    hit: int
    triples: list[tuple[int, int, int]]


class BackwardSearch:
    def __init__(self, view: View, clause: Clause, keyword: Keyword) -> None:
        self._index = index = view.index
        hits = find_hits(index, keyword, clause.ranking)
        weights = _weights(view, clause, keyword)
        buckets = np.zeros(_BUCKETS[clause.ranking], BUCKET)
        buckets["first"] = END
        self._state = np.zeros(1, STATE)
        self._state["per_level"] = clause.ranking is Ranking.PROXIMITY
        self._state["least_weight"] = weights.min(initial=inf)
        entries = np.empty(2 * len(hits.vertices) + _FIRST_ENTRIES, ENTRY)
        distances = scratch.borrow_distances(len(index.graph.flags))
        self.arrays = Search(
            distances, weights, view.usable_graphs, buckets, entries, self._state, index.component_of, _NONE
        )
        narrowed = bool(view.dataset or clause.avoid or keyword.predicates)
        dijkstra.seed(index.graph, self.arrays, hits.vertices, ORIGIN + hits.contents * TICKS[clause.ranking], narrowed)
        self.reached = self.work = self._wanted = 0
        self._read_state()
        self.hits = self.reached
        self.components = _NONE
        self._ways: dict[int, tuple[float, int]] = {}

    def _read_state(self) -> None:
        radius, self.reached, queued, self.work, self._wanted, *_ = self._state.item()
        self.radius = float(radius) if queued else inf
        self.next_load = int(self.arrays.buckets["load"][radius % len(self.arrays.buckets)])

    def advance(self, goal: int) -> None:
        """Takes one step outward, and more while the total work stays within `goal`."""
        self._ways.clear()
        while True:
            dijkstra.advance(self._index.graph, self.arrays, goal)
            self._read_state()
            if self._wanted <= len(self.arrays.entries):
                return
            entries = np.empty(4 * self._wanted, ENTRY)
            entries.view(np.uint8)[: self.reached * ENTRY.itemsize] = self.arrays.entries[: self.reached].view(np.uint8)
            self.arrays = self.arrays._replace(entries=entries)

    def find_components(self) -> None:
        """Works out which components this search can ever reach."""
        index = self._index
        reached = scratch.untouched(len(index.component_of), np.bool_)
        _mark_components(index.graph, self.arrays, self.hits, reached)
        self.components = index.with_merged(reached)

    def confine(self, components: Array) -> None:
        """From now on, only distances in these components matter."""
        self.arrays = self.arrays._replace(relevant=components)

    def route(self, vertices: list[int]) -> Route:
        """The path from the nearest of a match's vertices. Its distance must be exact by now."""
        vertex = min((vertex for vertex in vertices if vertex >= 0), key=lambda vertex: self._way(vertex)[0])
        triples = []
        while (place := self._way(vertex)[1]) >= 0:
            label, target, _ = self._index.graph.edges[place].item()
            triples.append((target, label // KINDS, vertex) if label & INCOMING else (vertex, label // KINDS, target))
            vertex = target
        return Route(vertex, triples)

    def _way(self, vertex: int) -> tuple[float, int]:
        """The best known distance and the edge to take. Remembered, since many paths cross the same hub."""
        if vertex not in self._ways:
            if self._index.graph.flags[vertex] & LITERAL:
                self._ways[vertex] = self.arrays.distances[vertex] or inf, -1
            else:
                self._ways[vertex] = look_ahead(self._index.graph, self.arrays, vertex)[1:]
        return self._ways[vertex]

    def close(self) -> None:
        dijkstra.forget(self.arrays)
        scratch.return_distances(self.arrays.distances)
        del self.arrays


def _weights(view: View, clause: Clause, keyword: Keyword) -> Array:
    weights = np.empty((len(view.index.predicates) + 1, KINDS))  # the last row takes unknown predicates
    weights[:-1] = TICKS[clause.ranking] * (view.index.salience[:, None] if clause.ranking is Ranking.SALIENCE else 1)
    weights[:, LITERAL_OBJECT] = inf  # a path enters no literal
    if clause.avoid:
        weights[[*map(view.predicate, clause.avoid)]] = inf
    if keyword.predicates:
        closed = np.ones(len(weights), bool)
        closed[[*map(view.predicate, keyword.predicates)]] = False
        weights[closed, LITERAL_OBJECT | INCOMING] = inf
    return weights[:-1].ravel()


@kernel
def _mark_components(graph: Graph, search: Search, hits: int, reached: Array) -> None:
    for hit in range(hits):
        for which in range(SPANS):
            low, high = span(graph, search.entries[hit].vertex, which)
            for place in range(low, high):
                edge = graph.edges[place]
                if search.weights[edge.label] < inf and search.usable[edge.graph]:
                    reached[search.component_of[edge.target]] = True
