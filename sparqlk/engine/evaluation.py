"""Evaluates a query's model. Sub-selects with a clause are answered first, and become tables."""

from dataclasses import replace

from pyoxigraph import Literal, NamedNode

from sparqlk.engine.answer import Answer
from sparqlk.engine.feed import Row
from sparqlk.engine.ranking import answer_ranked
from sparqlk.search.report import Report, Stopwatch
from sparqlk.search.tuning import Tuning
from sparqlk.search.view import View, graph_name
from sparqlk.syntax import render, scope
from sparqlk.syntax.model import Bind, Expression, Graph, Group, Member, Projection, Query, Values
from sparqlk.syntax.tokens import token
from sparqlk.terms import Term, flaws


def hidden_prefix(text: str) -> str:
    """A start for variable names that `text` does not use."""
    number = 0
    while f"_sk{number}_" in text:
        number += 1
    return f"?_sk{number}_"


class Evaluation:
    def __init__(self, view: View, tuning: Tuning, timing: Stopwatch) -> None:
        self.view = view
        self.timing = timing
        self.reports: list[Report] = []
        self._tuning = tuning

    def answer(self, query: Query) -> Answer:
        if query.form != "SELECT" and query.grouped:  # Oxigraph groups only in a SELECT
            count = Projection(token("VAR", f"{self.view.hidden}count", 0), Expression([token("CALL", "COUNT(*)", 0)]))
            keys = [Projection(token("VAR", name, 0)) for name in scope.group_keys(query)]
            inner = replace(query, form="SELECT", projection=keys or [count])
            query = Query(query.form, Group([inner]), template=query.template, described=query.described)
        self._replace_sub_selects(query, None)
        return self._answer(query)

    def _answer(self, query: Query) -> Answer:
        if query.clause is None:
            return Answer(self.view.evaluate(render.around(query, render.pattern(query.where))))
        self.reports.append(Report(query.clause, self.timing))
        return answer_ranked(self.view, query, self.reports[-1], self._tuning)

    def _replace_sub_selects(self, member: Member, graph: str | None) -> None:
        for child in scope.children(member):
            self._replace_sub_selects(child, member.name if isinstance(member, Graph) else graph)
        if isinstance(member, Group):
            member.members = [
                self._table(part, graph) if isinstance(part, Query) and part.clause else part for part in member.members
            ]

    def _table(self, query: Query, graph: str | None) -> Member:
        """The sub-select's solutions in the active graph; under GRAPH ?g, in each named graph."""
        variables = scope.projected(query)
        if graph is None:
            return self._values(variables, self._rows(query, variables))
        if not scope.is_variable(graph):
            return self._values(variables, self._rows(_within(query, graph), variables))
        rows: list[Row] = []
        dataset = self.view.dataset
        for name in (
            map(graph_name, dataset.named) if dataset and dataset.named is not None else self.view.store.named_graphs()
        ):
            if isinstance(name, NamedNode) and not flaws(name):  # others cannot be written in a query
                found = self._rows(_within(query, str(name)), [*variables, graph])
                rows += [[*row[:-1], name] for row in found if row[-1] in (None, name)]
        columns = [column for column, name in enumerate(variables) if name != graph]
        return self._values(
            [*(variables[c] for c in columns), graph], [[*(row[c] for c in columns), row[-1]] for row in rows]
        )

    def _rows(self, query: Query, variables: list[str]) -> list[Row]:
        return [[row[name[1:]] for name in variables] for row in self._answer(query)]

    def _values(self, variables: list[str], rows: list[Row]) -> Member:
        """Plain VALUES where it can hold the terms, since Oxigraph plans best with that."""
        if all(
            term is None or (isinstance(term, NamedNode | Literal) and not flaws(term)) for row in rows for term in row
        ):
            return Values(variables, [["UNDEF" if term is None else str(term) for term in row] for row in rows])

        def cell(row: Literal, column: Literal) -> Term | None:
            return rows[int(row.value)][int(column.value)]

        function, number = NamedNode(f"urn:sparqlk:table{len(self.view.functions)}"), f"{self.view.hidden}row"
        self.view.functions[function] = cell
        members: list[Member] = [Values([number], [[str(row)] for row in range(len(rows))])]
        for column, name in enumerate(variables):
            members.append(
                Bind(Expression([token("CALL", f"{function}({number}, {column})", 0)]), token("VAR", name, 0))
            )
        return Query("SELECT", Group(members), projection=[Projection(token("VAR", name, 0)) for name in variables])


def _within(query: Query, graph: str) -> Query:
    return replace(query, where=Group([Graph(graph, query.where)]))
