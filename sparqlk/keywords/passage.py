"""Which edges a keyword's paths may use, and so which of its hits count."""

from math import inf
from typing import TypeVar

import numpy as np

from sparqlk.context.dataset_view import View
from sparqlk.index.graph import ABSENT, INCOMING, KINDS, LITERAL, LITERAL_OBJECT, SPANS, Graph, span
from sparqlk.index.jit import Array, kernel
from sparqlk.keywords.hits import Hits
from sparqlk.keywords.things import ThingHits
from sparqlk.syntax.model import Clause, Keyword

_Hits = TypeVar("_Hits", Hits, ThingHits)


class Passage:
    def __init__(self, view: View, clause: Clause, keyword: Keyword) -> None:
        self._view = view
        self._names_count = not keyword.predicates
        self._narrowed = bool(view.dataset or clause.avoid or keyword.predicates)
        tolls = np.zeros((len(view.index.predicates) + 1, KINDS))  # the last row takes unknown predicates
        if clause.avoid:
            tolls[[*map(view.predicate, clause.avoid)]] = inf
        if keyword.predicates:
            closed = np.ones(len(tolls), bool)
            closed[[*map(view.predicate, keyword.predicates)]] = False
            tolls[closed, LITERAL_OBJECT | INCOMING] = inf
        self.tolls = tolls[:-1]  # by predicate and kind of edge: 0, or infinite where no path may go

    def counting(self, hits: _Hits) -> _Hits:
        if not self._narrowed and not len(self._view.index.graph.changed):
            return hits
        kept = self.counts(hits.vertices)
        return type(hits)(*(column[kept] for column in hits))

    def counts(self, hits: Array) -> Array:
        """For each, whether a path may leave the literal, or whether the resource is in the dataset."""
        graph = self._view.index.graph
        counting = np.ones(len(hits), bool)
        if self._narrowed:
            _test(graph, self.tolls.ravel(), self._view.usable_graphs, hits, self._names_count, counting)
        elif len(graph.changed):
            counting = graph.flags[hits] & ABSENT == 0
        return counting


@kernel
def _test(graph: Graph, tolls: Array, usable: Array, hits: Array, names_count: bool, counting: Array) -> None:
    for row in range(len(hits)):
        is_literal, found = graph.flags[hits[row]] & LITERAL, False
        for which in range(SPANS if is_literal or names_count else 0):
            place, high = span(graph, hits[row], which)
            while place < high and not found:
                edge = graph.edges[place]
                found = usable[edge.graph] and (not is_literal or tolls[edge.label] < inf)
                place += 1
        counting[row] = found
