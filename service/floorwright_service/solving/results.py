"""Converts between what the engines know and the Result that users see."""

import math
from itertools import islice

from floorwright import limits
from floorwright.checking.comparing import comparison, distinct, set_costs
from floorwright.kinds import complete_layout, kind_of
from floorwright.problem.rule_list import rules_of
from floorwright.v1 import Limit, Problem, Report, Result, Status
from floorwright_service.solving.layouts import NO_LAYOUT_MESSAGES
from floorwright_workers.core.solve_state import ParetoPoint, Solution, SolveState


def contradiction(state: SolveState) -> str:
    """A bound above a checked layout means a fault in an engine. Returns "" if there is none."""
    if state.bound > state.cost * (1 + limits.OPTIMAL_GAP) + 1e-9:
        return (
            f"an engine claimed a bound of {state.bound:g}, but a checked layout costs "
            f"{state.cost:g}; please report this, with the job file"
        )
    return ""


def to_result(
    state: SolveState,
    seconds: float,
    seconds_to_best: float,
    limit: Limit.ValueType = Limit.LIMIT_UNSPECIFIED,
) -> Result:
    result = Result(limit=limit, seconds=round(seconds, 3), warnings=state.warnings)
    if math.isfinite(state.bound) and not contradiction(state):
        result.bound = min(state.bound, state.cost)
    if best := state.incumbent:
        result.layout.ParseFromString(best.data)
        result.layout.SetInParent()
        if best.report:
            result.report.MergeFromString(best.report)
        result.objective, result.engine = best.cost, best.engine
        result.seconds_to_best = round(seconds_to_best, 3)
        result.status = Status.STATUS_FEASIBLE
        if result.HasField("bound"):
            result.gap = state.gap
            if state.is_solved(limits.OPTIMAL_GAP):
                result.status = Status.STATUS_OPTIMAL
    elif state.bound == math.inf:
        result.status = Status.STATUS_INFEASIBLE
        result.message = state.reason or "an exact engine proved that no layout keeps every rule"
        if state.conflict:
            result.message = state.conflict.message
            result.conflict.extend(state.conflict.rules)
    else:
        result.status, result.message = Status.STATUS_NO_SOLUTION, NO_LAYOUT_MESSAGES.get(limit, "")
        result.unmet_rules.extend(state.attempt.violations if state.attempt else ())
    for design in state.pareto_front:
        result.report.network.trade_offs.add(**design._asdict())
    return result


def complete(
    result: Result, problem: Problem, state: SolveState, wanted: int, before: float | None
) -> None:
    """Adds the ways, the comparison and the alternatives.

    `before` is a simulated current layout's cost.
    """
    if not state.incumbent:
        return
    _add_ways(result, problem)
    if problem.HasField("current"):
        result.comparison.CopyFrom(comparison(problem, result.layout))
        if before is not None:
            set_costs(result.comparison, before, result.objective)
    if not wanted:
        return
    others = sorted((*state.elite[1:], *state.alternatives), key=lambda solution: solution.cost)
    solutions = [state.incumbent, *others]
    for at, difference in islice(
        distinct(problem, (one.layout for one in solutions)), 1, wanted + 1
    ):
        other = result.alternatives.add(objective=solutions[at].cost, difference=difference)
        other.layout.MergeFromString(solutions[at].data)
        other.report.MergeFromString(solutions[at].report)
        _add_ways(other, problem)
    if len(result.alternatives) < wanted:
        found = len(result.alternatives)
        result.warnings.append(
            f"only {found} of {wanted} alternatives that really differ were found"
        )


def _add_ways(found: Result | Result.Alternative, problem: Problem) -> None:
    if kind_of(problem).complete:
        layout, report = complete_layout(problem, found.layout)
        found.layout.CopyFrom(layout)
        found.report.ways.CopyFrom(report.ways)


def add_rule_prices(result: Result, problem: Problem, state: SolveState) -> None:
    """A saving within the gap of an optimal layout is no evidence that a rule binds."""
    if not state.incumbent:
        return
    rules, costs = rules_of(problem), state.lifted_costs
    priced = sorted(
        (rule for rule in rules if rule.field in costs), key=lambda rule: costs[rule.field].cost
    )
    for rule in priced:
        cost, is_optimal = costs[rule.field]
        if (saving := state.cost - cost) > limits.OPTIMAL_GAP * state.cost:
            proven = is_optimal and result.status == Status.STATUS_OPTIMAL
            result.rule_prices.add(rule=rule, objective=cost, saving=saving, proven=proven)
    if not rules:
        result.warnings.append("the problem has no rules to price")
    elif len(priced) < len(rules):
        result.warnings.append(f"only {len(priced)} of {len(rules)} rules were priced in the limit")


def to_state(result: Result) -> SolveState:
    """Returns the state from which a job resumes."""
    report, front = Report(), result.report.network.trade_offs
    report.CopyFrom(result.report)
    if front:
        del report.network.trade_offs[:]
    data = result.layout.SerializeToString(), report.SerializeToString()
    solution = Solution(result.objective, result.engine, *data)
    return SolveState(
        elite=(solution,) if result.HasField("objective") else (),
        global_bound=result.bound if result.HasField("bound") else -math.inf,
        warnings=tuple(result.warnings),
        pareto_front=tuple(
            ParetoPoint(one.aisle_length, one.handling_cost, one.largest_area_loss) for one in front
        ),
    )
