"""What a query did, as JSON: its plan, hits, work, times and warnings."""

from typing import Any

from sparqlk.engine.pipeline import Prepared
from sparqlk.search.hits import suggestions
from sparqlk.search.report import Report
from sparqlk.syntax import scope
from sparqlk.syntax.model import Triple


def explain(prepared: Prepared) -> dict[str, Any]:
    """Runs the query to its end, and throws the rows away."""
    with prepared.evaluation.timing("oxigraph"):
        rows = sum(1 for _ in prepared.run())
    return explanation(prepared, rows)


def explanation(prepared: Prepared, rows: int) -> dict[str, Any]:
    """For a query whose answer has been read."""
    reports, seconds = prepared.reports, prepared.evaluation.timing.seconds
    keywords = keyword_hits(prepared)
    return {
        "plan": "; ".join(", then ".join(report.plan) or "no search needed" for report in reports) or "plain SPARQL",
        "rows": rows,
        "keywords": keywords,
        "work": {
            "edges_scanned": sum(report.edges for report in reports),
            "vertices_reached": sum(report.vertices for report in reports),
            "matching_operations": sum(report.operations for report in reports),
            "rows_from_oxigraph": sum(report.rows for report in reports),
        },
        "milliseconds": {
            stage: round(1000 * time, 3) for stage, time in (seconds | {"total": sum(seconds.values())}).items()
        },
        "warnings": [
            *missing_keywords(keywords),
            *dict.fromkeys(w for report in reports for w in _advice(prepared, report)),
        ],
    }


def keyword_hits(prepared: Prepared) -> list[dict[str, Any]]:
    index = prepared.snapshot.index
    return [
        {"keyword": keyword.text, "hits": hits, "suggestions": [] if hits else suggestions(index, keyword)}
        for report in prepared.reports
        for keyword, hits in zip(report.clause.keywords, report.hits, strict=False)
    ]


def missing_keywords(keywords: list[dict[str, Any]]) -> list[str]:
    messages: dict[str, None] = {}
    for keyword in keywords:
        if not keyword["hits"]:
            near = " or ".join(f'"{text}"' for text in keyword["suggestions"])
            messages[f'the keyword "{keyword["keyword"]}" has no hit{f"; did you mean {near}?" if near else ""}'] = None
    return list(messages)


def _advice(prepared: Prepared, report: Report) -> list[str]:
    view = prepared.evaluation.view
    advice = []
    if report.listed_unasked:
        advice.append(
            "every solution of the pattern was listed, since it cannot be matched from the vertices reached; "
            "that is possible where ON names variables that every solution binds, and there is no sub-select or SERVICE"
        )
    for member in scope.walk(prepared.parsed.query.where) if not prepared.parsed.services else ():
        if isinstance(member, Triple):
            if (
                isinstance(member.predicate, str)
                and member.predicate[0] == "<"
                and view.predicate(member.predicate) < 0
            ):
                advice.append(f"no triple has the predicate {member.predicate}")
            ends = (member.subject, member.object)
            advice += [
                f"no triple has {end} as its subject or object"
                for end in ends
                if not scope.is_unknown(end) and view.vertex(end) < 0
            ]
    return advice
