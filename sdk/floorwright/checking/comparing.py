"""Compares layouts: how much one saves over another, and whether two really differ."""

from collections.abc import Iterable, Iterator, Mapping

from floorwright.kinds import asks_for_aisles, kind_of
from floorwright.problem.relocation import added, middle, moves
from floorwright.v1 import Comparison, Layout, Problem, Rule

# Layouts count as distinct from this relative difference on. Two random ones differ by about 0.5.
LEAST_DIFFERENCE = 0.15
# Each item is measured against about this many others at most, so that large layouts stay quick.
_MOST_PARTNERS = 24


def comparison(problem: Problem, layout: Layout) -> Comparison:
    """Compares a layout with the problem's current one."""
    kind = kind_of(problem)
    before, after = kind.check(problem, problem.current), kind.check(problem, layout)
    missing = [one for one in before.violations if one.rule == Rule.RULE_MISSING]
    found = Comparison(moves=moves(problem, layout), added=added(problem, layout))
    found.violations_before = len(before.violations) - len(missing)
    found.moving_cost = sum(move.cost for move in found.moves)
    if kind.complete and not missing:
        found.ways_before.CopyFrom(kind.complete(problem, problem.current)[1].ways)
    if not after.HasField("objective"):
        return found
    costs = [before.objective, after.objective]
    if missing or (layout.aisles and not problem.current.aisles and not kind.complete):
        trips = [list(kind.trips(problem, one)) for one in (problem.current, layout)]
        known = {(flow.source, flow.target) for flow, _ in trips[0]}
        if not known:
            return found
        costs = [
            sum(flow.amount * way for flow, way in own if (flow.source, flow.target) in known)
            for own in trips
        ]
    set_costs(found, *costs)
    return found


def set_costs(found: Comparison, before: float, after: float) -> None:
    found.cost_before, found.cost_after = before, after
    found.saving = before - after - found.moving_cost


def distinct(problem: Problem, layouts: Iterable[Layout]) -> Iterator[tuple[int, float]]:
    """Picks the layouts that differ from all those picked before them.

    It yields the index of each, with its least difference from those. Layouts are compared by the
    distances between their items, which do not change when a layout is mirrored, turned or shifted.
    """
    taken: list[tuple[dict[str, str], dict[tuple[str, str], float]]] = []
    for index, layout in enumerate(layouts):
        structures, spacing = dict(layout.structures), _spacing(problem, layout)
        rivals = (_difference(spacing, other) for chosen, other in taken if chosen == structures)
        if (least := min(rivals, default=1.0)) >= LEAST_DIFFERENCE:
            taken.append((structures, spacing))
            yield index, least


def _spacing(problem: Problem, layout: Layout) -> dict[tuple[str, str], float]:
    """The distances between items. In slots and networks, the flows' lengths are used instead."""
    is_network = problem.HasField("aisle_network") or asks_for_aisles(problem)
    if is_network or problem.HasField("slot_layout"):
        trips = kind_of(problem).trips(problem, layout)
        return {(flow.source, flow.target): way for flow, way in trips}
    spots = sorted((one.id, middle(one)) for one in layout.placements)
    stride = 1 + len(spots) // _MOST_PARTNERS
    return {
        (name, other): abs(x - u) + abs(y - v)
        for at, (name, (x, y)) in enumerate(spots)
        for other, (u, v) in spots[at + 1 :: stride]
    }


def _difference(
    one: Mapping[tuple[str, str], float], other: Mapping[tuple[str, str], float]
) -> float:
    pairs = [(way, other[ends]) for ends, way in one.items() if ends in other]
    return 2 * sum(abs(a - b) for a, b in pairs) / (sum(map(sum, pairs)) or 1.0)
