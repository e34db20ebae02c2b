"""A query's first rows as the editor shows them: with labels, and with each row's cost and paths."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from itertools import islice
from typing import Any

from pyoxigraph import BlankNode, Literal, NamedNode, RdfFormat, parse

from sparqlk.engine.explain import explanation
from sparqlk.engine.options import Options
from sparqlk.engine.overview import shortened
from sparqlk.engine.pipeline import Prepared, prepare
from sparqlk.search.hits import language_matches, matched_words
from sparqlk.server.jobs import write_json
from sparqlk.server.session import Session
from sparqlk.syntax import scope
from sparqlk.syntax.model import Clause, Expression, Projection, Query
from sparqlk.syntax.tokens import Token, token
from sparqlk.terms import Term, key_of
from sparqlk.words import fold, split_folded

SHOWN_ROWS = 200
_LABELS = (
    "http://www.w3.org/2004/02/skos/core#prefLabel",
    "http://www.w3.org/2000/01/rdf-schema#label",
    "http://schema.org/name",
    "https://schema.org/name",
    "http://xmlns.com/foaf/0.1/name",
    "http://purl.org/dc/terms/title",
    "http://purl.org/dc/elements/1.1/title",
    "http://schema.org/givenName",
)
_LABELS_READ = 500


def present(session: Session, text: str, options: Options, languages: list[str]) -> str:
    prepared = prepare(session.snapshot, text, options)
    query = prepared.parsed.query
    terms = _Terms(prepared, languages)
    # Without grouping, each row comes from one ranked solution, and so has paths of its own.
    clause = query.clause if query.form == "SELECT" and not query.grouped else None
    variables = [name[1:] for name in scope.projected(query)] if query.form == "SELECT" else []
    cost_variable = clause.cost[1:] if clause and clause.cost else None
    offset = query.offset
    paging = _trace(query, clause, variables, prepared.evaluation.view.hidden) if clause else iter
    with prepared.evaluation.timing("oxigraph"), closing(iter(prepared.run())) as items:
        found = list(islice(paging(items), SHOWN_ROWS + 1))
    shown: dict[str, Any] = {"form": query.form, "more": len(found) > SHOWN_ROWS, "offset": offset}
    del found[SHOWN_ROWS:]
    if query.form == "ASK":
        shown["boolean"] = found[0]
    elif prepared.gives_graph:
        shown |= {
            "variables": ["subject", "predicate", "object"],
            "rows": [{"cells": [*map(terms.shown, t)]} for t in found],
        }
    else:
        variables = [name for name in variables if name != cost_variable]
        shown |= {
            "variables": variables,
            "rows": [{"cells": [terms.shown(row[name]) for name in variables]} for row in found],
        }
        if clause:
            words = [matched_words(prepared.snapshot.index, keyword) for keyword in clause.keywords]
            for row, solution in zip(shown["rows"], found, strict=True):
                row |= _why(solution, clause, words, terms, prepared.evaluation.view.hidden)
    return write_json(session, shown | {"ranked": bool(clause), "explain": explanation(prepared, len(found))})


def _trace(query: Query, clause: Clause, variables: list[str], hidden: str) -> Callable[[Iterable[Any]], Iterator[Any]]:
    """Makes the query give cost, hits and paths too. They would defeat DISTINCT, so the function returned does that."""

    def variable(name: str) -> Token:
        return token("VAR", f"{hidden}{name}", 0)

    def traced(name: str, output: Token | None) -> Token:
        output = output or variable(f"own{name}")
        extra.append(Projection(variable(name), Expression([output])))
        return output

    extra: list[Projection] = []
    projection = query.projection or [Projection(token("VAR", f"?{name}", 0)) for name in variables]
    clause.cost = traced("cost", clause.cost)
    for number, keyword in enumerate(clause.keywords):
        keyword.hit, keyword.path = traced(f"hit{number}", keyword.hit), traced(f"path{number}", keyword.path)
    query.projection = [*projection, *extra]
    if query.duplicates != "DISTINCT":
        return iter
    first, end = query.offset, None if query.limit is None else min(query.offset + query.limit, sys.maxsize)
    query.offset, query.limit = 0, None

    def distinct(rows: Iterable[Any]) -> Iterator[Any]:
        seen = set()
        for row in rows:
            if (values := tuple(row[name] for name in variables)) not in seen:
                seen.add(values)
                yield row

    return lambda rows: islice(distinct(rows), first, end)


def _why(
    solution: Any, clause: Clause, words: Sequence[Callable[[str], bool]], terms: "_Terms", hidden: str
) -> dict[str, Any]:
    paths = []
    for number, keyword in enumerate(clause.keywords):
        here = hit = solution[f"{hidden[1:]}hit{number}"]
        nodes, edges = [terms.shown(hit) | {"marked": _marked(hit.value, words[number])}], []
        for quad in reversed([*parse(solution[f"{hidden[1:]}path{number}"].value, RdfFormat.N_TRIPLES, lenient=True)]):
            forward = quad.object == here
            here = quad.subject if forward else quad.object
            nodes.append(terms.shown(here))
            edges.append({"predicate": terms.shown(quad.predicate), "forward": forward})
        paths.append({"keyword": keyword.text, "nodes": nodes[::-1], "edges": edges[::-1]})
    return {"cost": float(solution[f"{hidden[1:]}cost"].value), "paths": paths}


def _marked(text: str, is_matched: Callable[[str], bool]) -> list[tuple[str, bool]]:
    """The text in pieces, each with whether it is a matched word."""
    folded = [fold(character) for character in text]
    origins = [*(place for place, piece in enumerate(folded) for _ in piece), len(text)]
    pieces, done = [], 0
    for word in split_folded("".join(folded)):
        if is_matched(word.text):
            last = word.start + len(word.text)
            start, end = max(done, origins[word.start]), max(origins[last], origins[last - 1] + 1)
            pieces += [(text[done:start], False), (text[start:end], True)]
            done = end
    return [piece for piece in (*pieces, (text[done:], False)) if piece[0]]


class _Terms:
    def __init__(self, prepared: Prepared, languages: list[str]) -> None:
        self._store = prepared.snapshot.store
        self._prefixes = prepared.parsed.prefixes
        self._languages = [*languages, *(tag.partition("-")[0] for tag in languages), "en"]
        self._predicates = [NamedNode(iri) for iri in _LABELS if prepared.evaluation.view.predicate(f"<{iri}>") >= 0]
        self._known: dict[Term, dict[str, Any]] = {}

    def shown(self, term: Term | None) -> dict[str, Any]:
        if term is None:
            return {"kind": "unbound", "text": ""}
        if term not in self._known:
            self._known[term] = {"key": key_of(term), **self._describe(term)}
        return self._known[term]

    def _describe(self, term: Term) -> dict[str, Any]:
        if isinstance(term, Literal):
            datatype = shortened(str(term.datatype), self._prefixes)
            note = f"@{term.language}" if term.language else "" if datatype == "xsd:string" else datatype
            return {"kind": "literal", "text": term.value, "note": note}
        label = self._label(term) if isinstance(term, NamedNode | BlankNode) else None
        return {"kind": "resource", "text": shortened(key_of(term), self._prefixes), "label": label}

    def _label(self, term: NamedNode | BlankNode) -> str | None:
        def rank(label: Literal) -> int:
            tag = label.language or "en"
            return next(
                (n for n, wanted in enumerate(self._languages) if language_matches(tag, wanted)), len(self._languages)
            )

        for predicate in self._predicates:
            quads = islice(self._store.quads_for_pattern(term, predicate, None), _LABELS_READ)
            if labels := [quad.object for quad in quads if isinstance(quad.object, Literal)]:
                return min(labels, key=rank).value
        return None
