"""Rewrites a pattern as a chain of LATERAL steps, in a good order, so that Oxigraph can match it from given vertices.

LATERAL shows a step the bindings made before it, which plain SPARQL does not. So a pattern is rewritten only where
that cannot change its solutions: whatever tests a variable from outside must be sure to have bound it itself.
"""

from collections.abc import Set
from itertools import groupby

from sparqlk.context.dataset_view import View
from sparqlk.matching.estimates import fanout
from sparqlk.syntax import render, scope
from sparqlk.syntax.model import Bind, Filter, Graph, Group, Member, Minus, Optional, Path, Triple, Union, Values

_MOST_MEMBERS = 100
_JOINED = (Triple, Values, Group, Union, Graph)  # these commute


class _UnsafeError(Exception):
    pass


def chain(view: View, pattern: Group, anchors: Set[str]) -> str | None:
    """A group that, where `anchors` are already bound, gives the pattern's solutions that agree. None if unsafe."""
    if sum(1 for _ in scope.walk(pattern)) > _MOST_MEMBERS:
        return None
    try:
        return _Chain(view).group(pattern, anchors, anchors)
    except _UnsafeError:
        return None


def _require(condition: object) -> None:
    if not condition:
        raise _UnsafeError


class _Chain:
    """`outer` are the unknowns that may be bound from outside, and `bound` those that surely are."""

    def __init__(self, view: View) -> None:
        self.view = view
        self.tables = 0

    def group(self, group: Group, outer: Set[str], bound: Set[str], left: Set[str] = frozenset()) -> str:
        """`left` are the unknowns that the group's filters see by right, as those of an OPTIONAL do."""
        steps = []
        own: set[str] = set()
        visible = set(outer)
        others = [member for member in group.members if not isinstance(member, Filter)]
        for joined, run in groupby(others, lambda member: isinstance(member, _JOINED)):
            members = list(run)
            while members:
                known = bound | own
                rows = [self._rows(member, known) for member in members] if joined and len(members) > 1 else [0.0]
                member = members.pop(rows.index(min(rows)))
                if not joined:
                    _require(scope.mentioned(member) & outer <= own)
                steps.append(self._step(member, visible, known, own))
                own |= scope.certain(member)
                visible.update(scope.possible(member))
        for condition in group.members:
            if isinstance(condition, Filter):
                _require(scope.mentioned(condition) & outer <= own | left)
                steps.append(self._expression(condition))
        return f"{{ {' '.join(steps)} }}"

    def _step(self, member: Member, outer: Set[str], bound: Set[str], own: Set[str]) -> str:
        match member:
            case Triple(subject, predicate, value):
                # Oxigraph's answer for these paths depends on which ends are bound when it reaches them.
                _require(not _uses(predicate, "!"))
                _require(not (_uses(predicate, "*?") and (outer - bound) & {subject, value}))
                text = self._text(member)
            case Values():
                text = self._values(member, outer, bound)
            case Group():
                text = self.group(member, outer, bound)
            case Union(arms):
                text = " UNION ".join(self.group(arm, outer, bound) for arm in arms)
            case Graph(name, group):
                _require(_is_plain(group) and not (scope.is_variable(name) and name in scope.mentioned(group)))
                text = f"GRAPH {name} {self.group(group, outer, bound)}"
            case Optional(group):
                text = f"OPTIONAL {self.group(group, outer, bound, left=outer)}"
            case Minus(group):
                _require(scope.certain(group) & own)
                text = f"FILTER NOT EXISTS {self.group(group, outer, bound)}"
            case Bind(_, variable):
                _require(variable not in outer)
                return self._expression(member)
            case _:
                raise _UnsafeError
        return f"LATERAL {{ {text} }}"

    def _values(self, values: Values, outer: Set[str], bound: Set[str]) -> str:
        """LATERAL forbids VALUES for a variable that is bound already, so such a column is renamed and compared."""
        _require(outer & {*values.variables} <= bound)
        self.tables += 1
        own = {name: f"{self.view.hidden}v{self.tables}_{name[1:]}" for name in values.variables if name in bound}
        tests = "".join(f" FILTER(!BOUND({new}) || sameTerm({new}, {name}))" for name, new in own.items())
        return render.pattern(Values([own.get(name, name) for name in values.variables], values.rows)) + tests

    def _expression(self, member: Filter | Bind) -> str:
        """An EXISTS is left as it is; extra bindings reach its body, which a MINUS or a sub-select would notice."""
        _require(all(isinstance(part, (*_JOINED, Optional, Filter, Bind)) for part in scope.walk(member)))
        return self._text(member)

    def _text(self, member: Member) -> str:
        """With variables for blank nodes: those cannot span two groups, and make Oxigraph's row order random."""
        return render.pattern(member, f"{self.view.hidden}blank_")

    def _rows(self, member: Member, bound: Set[str]) -> float:
        match member:
            case Triple():
                return fanout(self.view, *member, bound)
            case Values(variables, rows):
                return 1 if bound & {*variables} else len(rows)
            case Union(arms):
                return sum(self._rows(arm, bound) for arm in arms)
            case Group(members) | Graph(_, Group(members)):
                return min((self._rows(part, bound) for part in members if isinstance(part, _JOINED)), default=1)
        return 1


def _uses(path: Path | str, operators: str) -> bool:
    return isinstance(path, Path) and (path.operator in operators or any(_uses(part, operators) for part in path.parts))


def _is_plain(group: Group) -> bool:
    """Whether the body of a GRAPH starts with a triple, so that it surely matches in one graph and names it."""
    return bool(group.members) and isinstance(group.members[0], Triple) and isinstance(group.members[0].predicate, str)
