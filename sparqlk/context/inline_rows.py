"""Rows that have been computed, as a part of a pattern."""

from pyoxigraph import Literal, NamedNode

from sparqlk.context.dataset_view import View
from sparqlk.syntax.model import Bind, Group, Member, Projection, Query, Values, verbatim
from sparqlk.syntax.tokens import variable
from sparqlk.terms import Row, Term, flaws


def table(view: View, variables: list[str], rows: list[Row]) -> Member:
    """Plain VALUES where that can hold the terms, since Oxigraph plans best with it."""
    if all(_fits_values(term) for row in rows for term in row):
        return Values(variables, [["UNDEF" if term is None else str(term) for term in row] for row in rows])

    def cell(row: Literal, column: Literal) -> Term | None:
        return rows[int(row.value)][int(column.value)]

    function, number = NamedNode(f"urn:sparqlk:table{len(view.functions)}"), f"{view.hidden}row"
    view.functions[function] = cell
    members: list[Member] = [Values([number], [[str(row)] for row in range(len(rows))])]
    members += (Bind(verbatim(f"{function}({number}, {n})"), variable(name)) for n, name in enumerate(variables))
    return Query("SELECT", Group(members), projection=[Projection(variable(name)) for name in variables])


def _fits_values(term: Term | None) -> bool:
    return term is None or (isinstance(term, NamedNode | Literal) and not flaws(term))
