"""The model back to standard SPARQL. A clause is never written: its query has been answered by then."""

from collections.abc import Iterable

from sparqlk.syntax.model import (
    Bind,
    Expression,
    Filter,
    Graph,
    Group,
    Member,
    Minus,
    Optional,
    Path,
    Query,
    Service,
    Triple,
    Union,
    Values,
)
from sparqlk.syntax.tokens import joined


def pattern(member: Member, blank: str = "_:") -> str:
    """Outside sub-selects, blank node labels are written after `blank`."""
    match member:
        case Triple(subject, predicate, value):
            first, last = (blank + term[2:] if term[0] == "_" else term for term in (subject, value))
            return f"{first} {path(predicate)} {last} ."
        case Group([Query() as query]):
            return pattern(query)
        case Group(members):
            return f"{{ {' '.join(pattern(part, blank) for part in members)} }}"
        case Union(arms):
            return " UNION ".join(pattern(arm, blank) for arm in arms)
        case Optional(group):
            return f"OPTIONAL {pattern(group, blank)}"
        case Minus(group):
            return f"MINUS {pattern(group, blank)}"
        case Graph(name, group):
            return f"GRAPH {name} {pattern(group, blank)}"
        case Service(name, group, silent):
            return f"SERVICE {'SILENT ' * silent}{name} {pattern(group, blank)}"
        case Filter(condition):
            return f"FILTER {expression(condition, blank)}"
        case Bind(value, variable):
            return f"BIND({expression(value, blank)} AS {variable})"
        case Values(variables, rows):
            table = " ".join(f"({' '.join(row)})" for row in rows)
            return f"VALUES ({' '.join(variables)}) {{ {table} }}"
        case Query():
            return f"{{ {around(member, pattern(member.where))} }}"


def path(predicate: Path | str) -> str:
    if isinstance(predicate, str):
        return predicate
    operator, parts = predicate
    inner = [f"({path(part)})" if isinstance(part, Path) else part for part in parts]
    if operator in "/|":
        return f" {operator} ".join(inner)
    return f"{operator}{inner[0]}" if operator in "^!" else f"{inner[0]}{operator}"


def expression(value: Expression, blank: str = "_:") -> str:
    return joined(part if isinstance(part, str) else pattern(part, blank) for part in value.parts)


def around(query: Query, where: str) -> str:
    """The query's form and modifiers around the group `where`. Its dataset is given to Oxigraph apart."""
    parts = [_head(query), "WHERE", where]
    for name, conditions in (("GROUP BY", query.group_by), ("HAVING", query.having), ("ORDER BY", query.order_by)):
        if conditions:
            parts += [name, *map(expression, conditions)]
    if query.limit is not None:
        parts.append(f"LIMIT {query.limit}")
    if query.offset:
        parts.append(f"OFFSET {query.offset}")
    if query.values:
        parts.append(pattern(query.values))
    return " ".join(parts)


def _head(query: Query) -> str:
    if query.form == "CONSTRUCT":
        return f"CONSTRUCT {{ {' '.join(map(pattern, query.template))} }}"
    if query.form == "DESCRIBE":
        return f"DESCRIBE {_listed(query.described or ())}"
    if query.form == "SELECT":
        items = (f"({expression(value)} AS {name})" if value else name for name, value in query.projection or ())
        return f"SELECT {query.duplicates} {_listed(items)}"
    return query.form


def _listed(items: Iterable[str]) -> str:
    return " ".join(items) or "*"
