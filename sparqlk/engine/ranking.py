"""Answers a query that has a clause: the top-k operator's rows, fed to Oxigraph for the modifiers."""

import json
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from itertools import islice, pairwise

from pyoxigraph import Literal

from sparqlk.context.dataset_view import View
from sparqlk.context.tuning import Tuning
from sparqlk.distance.backward import Route
from sparqlk.engine.answer import Answer
from sparqlk.engine.lazy_rows import LazyRows, Row
from sparqlk.engine.ordering import by_kind
from sparqlk.index.index import Index
from sparqlk.syntax import render, scope
from sparqlk.syntax.model import Clause, Expression, Filter, Group, Projection, Query, Values, verbatim
from sparqlk.syntax.tokens import variable
from sparqlk.terms import Term, term_of, written
from sparqlk.topk.operator import Ranked, Repeats, TopK
from sparqlk.topk.report import Report

_VOLATILE = ("RAND", "UUID", "STRUUID", "BNODE")


def answer_ranked(view: View, query: Query, report: Report, tuning: Tuning) -> Answer:
    clause = report.clause
    visible = [*scope.in_scope(query.where), *clause.outputs]
    outer = _spelled_out(query, visible)
    used = _used(outer, visible)
    wanted = [name for name in used if name not in clause.outputs]
    outputs = [name for name in used if name in clause.outputs]
    by_cost = bool(outer.order_by) and not outer.grouped and _is_ascending(outer.order_by[0], clause.cost)
    if by_cost and len(outer.order_by) == 1:
        outer.order_by = []
    is_page = outer.limit is not None and not (outer.grouped or outer.having)

    def rows() -> Generator[Row, None, None]:
        operator = TopK(view, tuning, report)
        cells = [_output(view.index, operator, clause, name) for name in outputs]
        with closing(operator.solutions(query.where, wanted, _repeats(query, clause, outputs))) as solutions:
            ranked: Iterator[Ranked] = islice(solutions, clause.limit)
            if is_page and by_cost and outer.order_by:
                ranked = _through_last_tie(ranked, outer, wanted)
            for one in ranked:
                yield [*(one.row[column] for column in range(len(wanted))), *(cell(one) for cell in cells)]

    if outer.form in ("SELECT", "DESCRIBE") and not (outer.projection or outer.described):
        empty_rows = Values([], [[] for _ in rows()])  # `*` would show the source's own variables
        return Answer(view.evaluate(render.around(outer, render.pattern(Group([empty_rows])))))
    source = LazyRows(rows(), [*wanted, *outputs], view.hidden)
    sorts = bool(outer.order_by) and not outer.grouped
    most = outer.offset + (outer.limit or 0) if is_page and not (sorts or outer.duplicates) else None
    keys = [key for condition in outer.order_by for key in (by_kind(condition), condition)]
    text = render.around(replace(outer, order_by=keys + [verbatim(source.rank)] * sorts), source.pattern(sorts, most))
    return Answer(view.evaluate(text, source.functions), source)


def _spelled_out(query: Query, visible: list[str]) -> Query:
    outer = replace(query)
    if query.form == "SELECT" and query.projection is None:
        outer.projection = [Projection(variable(name)) for name in visible]
    if query.form == "DESCRIBE" and query.described is None:
        outer.described = visible
    return outer


def _used(outer: Query, visible: list[str]) -> list[str]:
    """Only these are fetched: decoding a term is most of what a row costs."""
    names = {*(outer.described or ()), *(item.variable for item in outer.projection or ())}
    names.update(scope.unknowns(term for triple in outer.template for term in triple))
    for expression in outer.expressions:
        if any([*pair] == ["DISTINCT", "*"] for pair in pairwise(expression.parts)):
            return visible
        names |= scope.mentioned(Filter(expression))
    return [name for name in visible if name in names]


def _is_ascending(condition: Expression, name: str | None) -> bool:
    return [part for part in condition.parts if part not in ("ASC", "(", ")")] == [name]


def _repeats(query: Query, clause: Clause, outputs: list[str]) -> Repeats:
    volatile = any(part in _VOLATILE for expression in query.expressions for part in expression.parts)
    if query.duplicates != "DISTINCT" or query.grouped or volatile or clause.limit is not None:
        return Repeats.KEPT
    return Repeats.DROPPED_AT_EQUAL_COST if outputs else Repeats.DROPPED_AT_ANY_COST


def _through_last_tie(ranked: Iterator[Ranked], outer: Query, wanted: list[str]) -> Iterator[Ranked]:
    """Under ORDER BY ?cost and further keys, no row after the last tie of the page can enter it."""
    needed = outer.offset + (outer.limit or 0)
    # Rows that differ in these are distinct. Counting by them alone may fetch too many, and never too few.
    columns = [wanted.index(item.variable) for item in outer.projection or () if item.variable in wanted]
    seen: set[object] = set()
    last = None
    for number, one in enumerate(ranked):
        if len(seen) >= needed and one.cost != last:
            return
        seen.add(tuple(one.row[column] for column in columns) if outer.duplicates else number)
        last = one.cost
        yield one


def _output(index: Index, operator: TopK, clause: Clause, name: str) -> Callable[[Ranked], Term]:
    for number, keyword in enumerate(clause.keywords):
        if name == keyword.hit:
            return lambda ranked: term_of(index.vertices[next(operator.routes(ranked, number)).hit])
        if name == keyword.path:
            return lambda ranked: Literal(_n_triples(index, operator.routes(ranked, number)))
    if name == clause.why:
        keywords = range(len(clause.keywords))
        return lambda ranked: Literal(json.dumps([route for n in keywords for route in operator.routes(ranked, n)]))
    return lambda ranked: Literal(ranked.cost)


def _n_triples(index: Index, routes: Iterable[Route]) -> str:
    triples = (
        (index.vertices[s], index.predicates[p], index.vertices[o]) for route in routes for s, p, o in route.triples
    )
    return "".join(f"{' '.join(map(written, keys))} .\n" for keys in triples)
