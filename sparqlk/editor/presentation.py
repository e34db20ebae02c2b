"""A query's first rows as the editor shows them: with labels, and with each row's cost and paths."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from itertools import islice
from typing import Any

from pyoxigraph import RdfFormat, parse

from sparqlk.editor.labels import Terms, marked
from sparqlk.engine.explain import explanation
from sparqlk.engine.options import Options
from sparqlk.engine.pipeline import prepare
from sparqlk.keywords.hits import matched_words
from sparqlk.server.jobs import write_json
from sparqlk.syntax import scope
from sparqlk.syntax.model import Clause, Expression, Projection, Query
from sparqlk.syntax.tokens import Token, variable
from sparqlk.workers.session import Session

SHOWN_ROWS = 200


def present(session: Session, text: str, options: Options, languages: list[str]) -> str:
    prepared = prepare(session.snapshot, text, options)
    query = prepared.parsed.query
    terms = Terms(prepared, languages)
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

    def traced(name: str, output: Token | None) -> Token:
        output = output or variable(f"{hidden}own{name}")
        extra.append(Projection(variable(f"{hidden}{name}"), Expression([output])))
        return output

    extra: list[Projection] = []
    projection = query.projection or [Projection(variable(f"?{name}")) for name in variables]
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
    solution: Any, clause: Clause, words: Sequence[Callable[[str], bool]], terms: Terms, hidden: str
) -> dict[str, Any]:
    paths = []
    for number, keyword in enumerate(clause.keywords):
        here = hit = solution[f"{hidden[1:]}hit{number}"]
        nodes, edges = [terms.shown(hit) | {"marked": marked(hit.value, words[number])}], []
        for quad in reversed([*parse(solution[f"{hidden[1:]}path{number}"].value, RdfFormat.N_TRIPLES, lenient=True)]):
            forward = quad.object == here
            here = quad.subject if forward else quad.object
            nodes.append(terms.shown(here))
            edges.append({"predicate": terms.shown(quad.predicate), "forward": forward})
        paths.append({"keyword": keyword.text, "nodes": nodes[::-1], "edges": edges[::-1]})
    return {"cost": float(solution[f"{hidden[1:]}cost"].value), "paths": paths}
