"""Chooses the plan that a pattern allows."""

from sparqlk.context.dataset_view import View
from sparqlk.context.tuning import Tuning
from sparqlk.matching.branches import Branch, core_of
from sparqlk.matching.candidates import Variable
from sparqlk.matching.join import Join
from sparqlk.matching.matcher import Matcher
from sparqlk.matching.plans import CorePlan, Plan, StorePlan
from sparqlk.syntax import scope
from sparqlk.syntax.model import Clause, Group


def choose(
    view: View, pattern: Group, clause: Clause, wanted: list[str], distinct: bool, tuning: Tuning
) -> Plan | None:
    """None if the pattern surely has no solution."""
    counted: list[str] = [term for term in clause.on if scope.is_variable(term)]
    has_constants = len(counted) < len(clause.on)
    branches = core_of(view, pattern, counted)
    if not branches:
        return None
    counted = [name for name in counted if any(_may_be_vertex(branch, name) for branch in branches)]
    matcher = Matcher(view, pattern, counted, wanted, distinct)
    certain = scope.certain(pattern)
    anchors = [name for name in counted if name in certain]
    if tuning.anchoring and anchors:
        # One variable alone needs no edge: a value that is no vertex gives no row, unless a constant counts too.
        alone = len(counted) == 1 and not has_constants
        decided = alone or all(_decides(branch, counted, anchors) for branch in branches)
        if tuning.core_join and decided and matcher.chain(anchors):
            joins = [Join(view, branch, counted, anchors[0], tuning.stars) for branch in branches]
            return CorePlan(matcher, tuning, joins, anchors)
        if anchors == counted and all(matcher.chain([name]) for name in counted):
            variables = [[Variable(view, branch, name, tuning.stars) for branch in branches] for name in counted]
            estimate = min(sum(variable.estimate for variable in alternatives) for alternatives in variables)
            return StorePlan(matcher, tuning, variables, estimate)
    return StorePlan(matcher, tuning, [], 0)


def _may_be_vertex(branch: Branch, name: str) -> bool:
    return (name in branch.loose or name in branch.ends) and len(branch.domains.get(name, [name])) > 0


def _decides(branch: Branch, counted: list[str], anchors: list[str]) -> bool:
    """Whether the branch's edges connect the anchors and every other counted variable that it can bind."""
    needed = {*anchors, *(name for name in counted if _may_be_vertex(branch, name))}
    return anchors[0] in branch.ends and needed <= branch.connected_to(anchors[0])
