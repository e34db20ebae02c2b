"""Why a query that has run may have given less than its author expected, or taken long."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import Any

from sparqlk.context.dataset_view import View
from sparqlk.engine.pipeline import Prepared
from sparqlk.index.graph import DEFAULT
from sparqlk.keywords.hits import suggestions
from sparqlk.syntax import scope
from sparqlk.syntax.model import Clause, Graph, Keyword, Query, Triple

_OTHER_SYNTAX = re.compile(r"\s(?:OR|AND|NOT)\s|(?:^|\s)\*\w|~\d")
_LISTED = (
    "every solution of the pattern was listed, since it cannot be matched from the vertices reached; that is possible "
    "where ON names variables that every solution binds, and there is no sub-select or SERVICE"
)


def keyword_hits(prepared: Prepared) -> list[dict[str, Any]]:
    index = prepared.snapshot.index
    return [
        {"keyword": keyword.text, "hits": hits, "suggestions": [] if hits else suggestions(index, keyword)}
        for report in prepared.reports
        for keyword, hits in zip(report.clause.keywords, report.hits, strict=False)
    ]


def warnings(prepared: Prepared, keywords: list[dict[str, Any]]) -> list[str]:
    """`keywords` are those of `keyword_hits`, whose suggestions take a walk through the vocabulary."""
    view, query = prepared.evaluation.view, prepared.parsed.query
    entries = iter(keywords)
    found = []
    for report in prepared.reports:
        for keyword, entry in zip(report.clause.keywords, islice(entries, len(report.hits)), strict=False):
            if not entry["hits"]:
                found.append(_no_hit(view, report.clause, keyword, entry["suggestions"]))
        found += [_LISTED] * report.listed_unasked
    found += _empty_default_graph(view, query)
    if prepared.reports:
        found += _unbound(query)
        found += _unknown_terms(view, query)
    return list(dict.fromkeys(found))


def _no_hit(view: View, clause: Clause, keyword: Keyword, respelled: list[str]) -> str:
    limits = {f"@{keyword.language}": keyword.language, "IN": keyword.predicates, "AVOID": clause.avoid}
    named = [name for name, given in (limits | {"the dataset": view.dataset}).items() if given]
    message = f'the keyword "{keyword.text}" has no hit' + (f" within {' and '.join(named)}" if named else "")
    if _OTHER_SYNTAX.search(keyword.text):
        return f"{message} (all of its words must occur; there is no OR, no leading * and no number after ~)"
    near = " or ".join(f'"{text}"' for text in respelled)
    return f"{message}; did you mean {near}?" if near else message


def _empty_default_graph(view: View, query: Query) -> Iterator[str]:
    kinds = {type(member) for member in scope.walk(query.where)}
    asks_default = Triple in kinds and not (view.dataset or view.union or Graph in kinds)
    if asks_default and view.index.quad_count and not view.index.statistics.graph_quads[DEFAULT]:
        yield "the default graph is empty, and the data is in named graphs; use GRAPH, FROM or --union-default-graph"


def _unbound(query: Query) -> Iterator[str]:
    if query.clause and not query.grouped:
        bound = {*scope.in_scope(query.where), *query.clause.outputs}
        for name, expression in query.projection or ():
            if not expression and name not in bound:
                yield f"nothing binds {name}" + ("" if query.clause.cost else f"; for the cost, add COST {name}")


def _unknown_terms(view: View, query: Query) -> Iterator[str]:
    for member in scope.walk(query.where):
        if isinstance(member, Triple):
            subject, predicate, value = member
            if isinstance(predicate, str) and not scope.is_unknown(predicate) and view.predicate(predicate) < 0:
                yield f"no triple has the predicate {predicate}"
            for end in (subject, value):
                if not scope.is_unknown(end) and view.vertex(end) < 0:
                    yield f"no triple has {end} as its subject or object"
