"""Evaluates a query's model. SERVICE and inner parts with a clause are answered first, and become tables."""

from copy import deepcopy
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime

from pyoxigraph import Literal, NamedNode

from sparqlk.context.dataset_view import View
from sparqlk.context.tuning import Tuning
from sparqlk.engine import ordering, services
from sparqlk.engine.answer import Answer
from sparqlk.engine.inline_rows import table
from sparqlk.engine.lazy_rows import Row
from sparqlk.engine.ranking import answer_ranked
from sparqlk.syntax import render, scope
from sparqlk.syntax.model import Graph, Group, Member, Projection, Query, Service, verbatim
from sparqlk.syntax.tokens import variable
from sparqlk.topk.report import Report, Stopwatch

_DATE_TIME = NamedNode("http://www.w3.org/2001/XMLSchema#dateTime")


def hidden_prefix(text: str) -> str:
    """A start for variable names that `text` does not use."""
    number = 0
    while f"_sk{number}_" in text:
        number += 1
    return f"?_sk{number}_"


@dataclass
class Evaluation:
    view: View
    tuning: Tuning
    timing: Stopwatch
    reports: list[Report] = field(default_factory=list)

    def answer(self, query: Query) -> Answer:
        _fix_now(query)
        self.view.functions |= ordering.make_total(query)
        if query.form != "SELECT" and query.grouped:  # Oxigraph groups only in a SELECT
            keys = [Projection(variable(name)) for name in scope.group_keys(query)]
            count = Projection(variable(f"{self.view.hidden}count"), verbatim("COUNT(*)"))
            inner = replace(query, form="SELECT", projection=keys or [count])
            query = Query(query.form, Group([inner]), template=query.template, described=query.described)
        return self._answer(query)

    def _answer(self, query: Query) -> Answer:
        self._answer_inner_clauses(query)
        if query.clause is None:
            return Answer(self.view.evaluate(render.around(query, render.pattern(query.where))))
        self.reports.append(Report(query.clause, self.timing))
        return answer_ranked(self.view, query, self.reports[-1], self.tuning)

    def _answer_inner_clauses(self, member: Member) -> None:
        if isinstance(member, Group):
            member.members = [*map(self._answered, member.members)]
        for child in scope.children(member):
            self._answer_inner_clauses(child)

    def _answered(self, member: Member) -> Member:
        if isinstance(member, Query) and member.clause:
            variables = scope.projected(member)
            return table(self.view, variables, self._rows(member, variables))
        if isinstance(member, Service):
            variables = scope.in_scope(member)
            return table(self.view, variables, services.rows_of(member, variables, self.view.base))
        if isinstance(member, Graph) and scope.has_clause(member):
            return self._graph_by_graph(member)
        return member

    def _graph_by_graph(self, graph: Graph) -> Member:
        """Each graph has a ranking of its own."""
        variables = scope.in_scope(graph)
        rows: list[Row] = []
        for name in self.view.named_graphs():
            if scope.is_variable(graph.name) or graph.name == str(name):
                within = replace(self, view=replace(self.view, active=name))
                found = within._rows(Query("SELECT", deepcopy(graph.group)), variables)
                if scope.is_variable(graph.name):  # it is the first of the variables
                    found = [[name, *row[1:]] for row in found if row[0] in (None, name)]
                rows += found
        return table(self.view, variables, rows)

    def _rows(self, query: Query, variables: list[str]) -> list[Row]:
        return [[row[name[1:]] for name in variables] for row in self._answer(query)]


def _fix_now(query: Query) -> None:
    """NOW() has one value in a query, and Oxigraph is about to see this one as many."""
    now = None
    for expression in scope.expressions(query):
        while "NOW" in expression.parts:
            now = now or Literal(datetime.now(UTC).isoformat(), datatype=_DATE_TIME)
            place = expression.parts.index("NOW")  # type: ignore[arg-type]
            expression.parts[place : place + 3] = verbatim(f"({now})").parts
