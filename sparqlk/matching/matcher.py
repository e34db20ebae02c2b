"""Asks Oxigraph for a pattern's solutions: all of them, or those that hold given vertices."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import cast

import numpy as np
from pyoxigraph import Literal, NamedNode, QuerySolution, QuerySolutions

from sparqlk.context.dataset_view import Function, View
from sparqlk.index.jit import Array
from sparqlk.matching.anchoring import Chain, chain
from sparqlk.syntax import render
from sparqlk.syntax.model import Group
from sparqlk.terms import Term, key_of, term_of

Match = tuple[int, ...]  # the vertex of each counted variable, or -1
Solution = QuerySolution | Sequence[str]  # terms from Oxigraph, or keys from the index

_ANCHOR = NamedNode("urn:sparqlk:anchor")
_BATCH = 4096


class Chains:
    """A pattern's chain for any anchors, each written once."""

    def __init__(self, view: View, pattern: Group) -> None:
        self._view = view
        self.pattern = pattern
        self._written: dict[tuple[str, ...], Chain | None] = {}

    def __call__(self, anchors: Sequence[str]) -> Chain | None:
        if (key := tuple(anchors)) not in self._written:
            self._written[key] = chain(self._view, self.pattern, set(anchors))
        return self._written[key]


class Matcher:
    """Rows start with the `wanted` variables. With `distinct`, repeats of a match's rows may be left out."""

    def __init__(self, view: View, chains: Chains, counted: list[str], wanted: list[str], distinct: bool) -> None:
        self._view = view
        self.chain = chains
        self.counted = counted
        self._columns = list(dict.fromkeys([*wanted, *counted]))
        self._distinct = distinct
        self.rows = 0

    def all(self, chained: bool) -> Iterator[QuerySolution]:
        columns = self._columns or [f"{self._view.hidden}none"]
        if chained and (where := self.chain([])):
            return self._select(columns, *where)
        # Left to itself, Oxigraph may give another order each time, and ties must keep theirs.
        rows = self._select(columns, render.pattern(self.chain.pattern), {})
        return iter(sorted(rows, key=lambda row: " ".join(map(str, row))))

    def holding(self, anchors: Sequence[str], vertices: Sequence[Sequence[int]]) -> Iterator[tuple[int, QuerySolution]]:
        """Lazily, and in the order of `vertices`: each solution, with the place of the anchors' values that it holds.

        The values go in through a function, since VALUES cannot hold a blank node or a leniently loaded IRI.
        """
        keys = self._view.index.vertices

        def anchor(place: Literal, column: Literal) -> Term:
            return term_of(keys[vertices[int(place.value)][int(column.value)]])

        place = f"{self._view.hidden}place"
        binds = " ".join(f"BIND({_ANCHOR}({place}, {column}) AS {name})" for column, name in enumerate(anchors))
        step = "FILTER EXISTS" if self._distinct and {*self._columns} <= {*anchors} else "LATERAL"
        places = " ".join(map(str, range(len(vertices))))
        text, functions = cast(Chain, self.chain(anchors))
        where = f"{{ VALUES {place} {{ {places} }} {binds} {step} {text} }}"
        for row in self._select([*self._columns, place], where, {_ANCHOR: anchor, **functions}):
            yield int(row[len(self._columns)].value), row

    def _select(self, columns: list[str], where: str, functions: dict[NamedNode, Function]) -> Iterator[QuerySolution]:
        text = f"SELECT {'DISTINCT' * self._distinct} {' '.join(columns)} WHERE {where}"
        for row in cast(QuerySolutions, self._view.evaluate(text, functions)):
            self.rows += 1
            yield row

    def by_match(self, rows: Iterable[QuerySolution]) -> dict[Match, list[QuerySolution]]:
        """Groups rows that hold every counted variable, in order of first appearance."""
        grouped: dict[Match, list[QuerySolution]] = {}
        columns = [self._columns.index(name) for name in self.counted]
        rows = iter(rows)
        while batch := list(islice(rows, _BATCH)):
            keys = ["" if (term := row[column]) is None else key_of(term) for row in batch for column in columns]
            matches = self._view.index.vertices.numbers(keys).reshape(len(batch), len(columns)).tolist()
            for match, row in zip(matches, batch, strict=True):
                grouped.setdefault(tuple(match), []).append(row)
        return grouped

    def as_array(self, matches: Iterable[Match]) -> Array:
        listed = list(matches)
        return np.array(listed, np.int32).reshape(len(listed), len(self.counted))
