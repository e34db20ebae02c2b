"""Which variables a pattern may bind, must bind, or mentions."""

from collections.abc import Iterable, Iterator
from typing import TypeGuard

from sparqlk.syntax.model import (
    Bind,
    Expression,
    Filter,
    Graph,
    Group,
    Member,
    Minus,
    Optional,
    Query,
    Service,
    Triple,
    Union,
    Values,
)


def is_variable(term: object) -> bool:
    return isinstance(term, str) and term[0] == "?"


def is_unknown(term: object) -> TypeGuard[str]:
    """Whether it is a variable or a blank node; in a pattern both stand for any value."""
    return isinstance(term, str) and term[0] in "?_"


def unknowns(terms: Iterable[object]) -> list[str]:
    return [*filter(is_unknown, terms)]


def in_scope(member: Member) -> list[str]:
    """The named variables that `SELECT *` would give, in order of appearance."""
    return [name for name in dict.fromkeys(possible(member)) if name[0] == "?"]


def not_computed(member: Member) -> list[str]:
    """Those of `in_scope` that something other than an expression may bind."""
    match member:
        case Bind():
            names = []
        case Query():
            names = [*not_computed(member.where), *(member.values.variables if member.values else ())]
            names += [keyword.hit for keyword in member.clause.keywords if keyword.hit] if member.clause else ()
        case Group(parts) | Union(parts):
            names = [name for part in parts for name in not_computed(part)]
        case Optional(group) | Service(_, group):
            names = not_computed(group)
        case Graph(name, group):
            names = [name, *not_computed(group)]
        case _:
            names = possible(member)
    return [name for name in in_scope(member) if name in names]


def projected(query: Query) -> list[str]:
    if query.projection is not None:
        return [item.variable for item in query.projection]
    outputs = query.clause.outputs if query.clause else []
    return [*in_scope(Group([query.where, query.values] if query.values else [query.where])), *outputs]


def group_keys(query: Query) -> list[str]:
    """The variables that GROUP BY leaves in scope."""
    conditions = ([part for part in condition.parts if part not in ("(", ")")] for condition in query.group_by)
    names = (words[-1] for words in conditions if len(words) == 1 or words[-2:-1] == ["AS"])
    return list(dict.fromkeys(str(name) for name in names if is_variable(name)))


def possible(member: Member) -> list[str]:
    """The unknowns that some solution may bind, with repeats."""
    match member:
        case Triple():
            return unknowns(member)
        case Group(parts) | Union(parts):
            return [name for part in parts for name in possible(part)]
        case Optional(group) | Service(_, group):
            return possible(group)
        case Graph(name, group):
            return [*unknowns([name]), *possible(group)]
        case Bind(_, variable):
            return [variable]
        case Values(variables):
            return variables
        case Query():
            return projected(member)
    return []


def certain(member: Member) -> set[str]:
    """Unknowns that every solution binds. It may leave some out, and never holds too many."""
    match member:
        case Triple():
            return set(unknowns(member))
        case Group(members):
            return set().union(*map(certain, members))
        case Union(arms):
            return set.intersection(*map(certain, arms))
        case Graph(name, group):
            return {*unknowns([name]), *certain(group)}
        case Values(variables, rows):
            return {name for column, name in enumerate(variables) if all(row[column] != "UNDEF" for row in rows)}
        case Query():
            return certain(member.where).intersection(projected(member))
    return set()


def children(member: Member) -> list[Member]:
    """The patterns directly inside `member`, the bodies of EXISTS among them."""
    match member:
        case Group(parts) | Union(parts):
            return [*parts]
        case Optional(group) | Minus(group) | Graph(_, group) | Service(_, group):
            return [group]
        case Filter(expression) | Bind(expression, _):
            return _bodies([expression])
        case Query():
            return [member.where, *_bodies(member.expressions)]
    return []


def _bodies(expressions: Iterable[Expression]) -> list[Member]:
    return [part for expression in expressions for part in expression.parts if isinstance(part, Group)]


def walk(member: Member) -> Iterator[Member]:
    """`member` and all within it, but for the bodies of SERVICE, which are another endpoint's business."""
    pending = [member]
    while pending:
        yield (inner := pending.pop())
        pending += () if isinstance(inner, Service) else children(inner)


def joined(member: Member) -> Iterator[Member]:
    """The members of a group and of the plain groups within it."""
    if isinstance(member, Group):
        for part in member.members:
            yield from joined(part)
    else:
        yield member


def expressions(member: Member) -> Iterator[Expression]:
    for inner in walk(member):
        if isinstance(inner, Query):
            yield from inner.expressions
        elif isinstance(inner, Filter | Bind):
            yield inner.expression


def has_clause(member: Member) -> bool:
    return any(isinstance(inner, Query) and inner.clause for inner in walk(member))


def mentioned(member: Member) -> set[str]:
    """The unknowns that stand anywhere in `member`, but for those that a sub-select hides."""
    if isinstance(member, Query):
        return set(projected(member))
    names = set().union(*map(mentioned, children(member)))
    if isinstance(member, Filter | Bind):
        names.update(filter(is_variable, unknowns(member.expression.parts)))
    if isinstance(member, Triple | Bind | Values | Graph):
        names.update(possible(member))
    return names
