"""A row's paths as the editor draws them, from the solution to each hit."""

import json
from collections.abc import Callable
from functools import cache
from typing import Any

from pyoxigraph import Literal

from sparqlk.editor.labels import Terms
from sparqlk.engine.pipeline import Prepared
from sparqlk.keywords import hits, things
from sparqlk.terms import term_of
from sparqlk.wording import typed_words


class Paths:
    """For a query that has run, with the clause at its top."""

    def __init__(self, prepared: Prepared, terms: Terms) -> None:
        self._index = prepared.snapshot.index
        self._terms = terms
        self._reports = prepared.reports
        self._keywords = cache(self._keywords_of)

    def _keywords_of(self, number: int) -> list[tuple[str, list[Callable[[str], bool]]]]:
        """For each keyword of a report, the tests that tell its words in a hit."""
        report = self._reports[number]
        matched_words = things.matched_words if report.reading else hits.matched_words
        return [
            (keyword.label, [matched_words(self._index, text) for text in keyword.texts]) for keyword in report.searched
        ]

    def shown(self, why: Literal) -> list[dict[str, Any]]:
        paths = []
        report, routes = json.loads(why.value)
        for (keyword, tests), (here, triples) in zip(self._keywords(report), routes, strict=True):
            hit = self._node(here)
            nodes = [
                hit | {"marked": _marked(hit["text"], tests) if hit["kind"] == "literal" else [(hit["text"], True)]}
            ]
            edges = []
            for subject, predicate, value in reversed(triples):
                forward = value == here
                here = subject if forward else value
                nodes.append(self._node(here))
                edges.append(
                    {"predicate": self._terms.shown(term_of(self._index.predicates[predicate])), "forward": forward}
                )
            paths.append({"keyword": keyword, "nodes": nodes[::-1], "edges": edges[::-1]})
        return paths

    def _node(self, vertex: int) -> dict[str, Any]:
        return self._terms.shown(term_of(self._index.vertices[vertex]))


def _marked(text: str, tests: list[Callable[[str], bool]]) -> list[tuple[str, bool]]:
    """The text in pieces, each with whether it is a matched word."""
    pieces, done = [], 0
    for word in typed_words(text):
        if any(is_matched(word.text) for is_matched in tests):
            start = max(done, word.start)
            pieces += [(text[done:start], False), (text[start : word.end], True)]
            done = word.end
    return [piece for piece in (*pieces, (text[done:], False)) if piece[0]]
