"""A row's paths as the editor draws them, from the solution to each hit."""

import json
from collections.abc import Callable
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
        report = prepared.reports[-1]
        matched_words = things.matched_words if report.reading else hits.matched_words
        self._keywords = [(keyword.text, matched_words(self._index, keyword)) for keyword in report.searched]

    def shown(self, why: Literal) -> list[dict[str, Any]]:
        paths = []
        for (keyword, is_matched), (here, triples) in zip(self._keywords, json.loads(why.value), strict=True):
            hit = self._node(here)
            nodes = [
                hit
                | {"marked": _marked(hit["text"], is_matched) if hit["kind"] == "literal" else [(hit["text"], True)]}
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


def _marked(text: str, is_matched: Callable[[str], bool]) -> list[tuple[str, bool]]:
    """The text in pieces, each with whether it is a matched word."""
    pieces, done = [], 0
    for word in typed_words(text):
        if is_matched(word.text):
            start = max(done, word.start)
            pieces += [(text[done:start], False), (text[start : word.end], True)]
            done = word.end
    return [piece for piece in (*pieces, (text[done:], False)) if piece[0]]
