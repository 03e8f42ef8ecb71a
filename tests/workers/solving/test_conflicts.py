import itertools
import math

import pytest

from floorwright.kinds import check_layout
from floorwright.problem.rule_list import rules_of, with_rules_lifted
from floorwright.v1 import Rule, Rules, Status
from floorwright_service.solving.results import to_result
from floorwright_workers.core.budget import Budget
from floorwright_workers.core.solution_pool import SolutionPool
from floorwright_workers.kinds import portfolio_of
from floorwright_workers.solving import conflicts
from tests.problems import assigned, equipment, flow, placed, rect, unit
from tests.sites import KINDS, planted_site
from tests.workers.engines import solve
from tests.workers.kinds.slots.test_slot_rules import optimum, ruled_slots


def explain(problem):
    return conflicts.explain(problem, Budget(20, counts_work=True))


def stretch(problem, left, middle, right):
    """Two items at opposite walls cannot both touch a third, if the floor is wide."""
    problem.rules.items.add(id=left, walls=[Rules.WALL_LEFT])
    problem.rules.items.add(id=right, walls=[Rules.WALL_RIGHT])
    for end in (left, right):
        problem.rules.pairs.add(first=end, second=middle, max_gap=0)
    return problem


def workshop(**more):
    units = [unit(name, 2, 2) for name in ("Saw", "Lathe", "Mill", "Press")]
    problem = equipment(units, [flow("Saw", "Lathe", 1)], (20, 10), **more)
    problem.rules.gap = 1
    problem.rules.pairs.add(first="Lathe", second="Mill", min_gap=3)
    problem.rules.items.add(id="Mill", rotations=[0])
    return stretch(problem, "Saw", "Mill", "Press")


def test_a_conflict_is_told_in_the_planners_words_and_reaches_the_result():
    pool = SolutionPool(workshop())
    pool.add_conflict(explain(workshop()))
    result = to_result(pool.state, 1, 0)
    assert result.status == Status.STATUS_INFEASIBLE
    assert result.message == (
        '"Saw", "Mill", "Press" cannot keep these rules on the 20 × 10 floor: "Saw" at the left '
        'wall, "Press" at the right wall, "Saw" touching "Mill", "Press" touching "Mill"'
    )
    fields = ["items[1].walls", "items[2].walls", "pairs[1].max_gap", "pairs[2].max_gap"]
    assert [rule.field for rule in result.conflict] == [f"rules.{one}" for one in fields]


def test_a_conflict_holds_with_driven_distances_too():
    assert len(explain(workshop(transport={"aisle_width": 1})).rules) == 4


def test_a_pair_whose_rule_is_lifted_need_not_keep_the_general_gap():
    """The two fit only because their rule exempts them from the gap, so there is no conflict."""
    problem = equipment([unit("a", 2, 2), unit("b", 2, 2)], floor=(4, 2))
    problem.rules.gap = 1
    assert [rule.field for rule in explain(problem).rules] == ["rules.gap"]
    problem.rules.pairs.add(first="a", second="b", min_gap=0.5)
    assert [rule.field for rule in explain(problem).rules] == ["rules.pairs[0].min_gap"]


def test_a_fixed_unit_in_the_way_is_named():
    units = [
        unit("a", 2, 2),
        unit("b", 2, 2, fixed={"x": 1, "y": 1}),
        unit("c", 1, 1, fixed={"x": 8}),
    ]
    problem = equipment(units)
    problem.floor.zones.add(id="Crane", rects=[rect(0, 0, 4, 4)])
    problem.rules.items.add(id="a", inside=["Crane"])
    assert explain(problem).message == (
        '"a", "b" cannot keep this rule on the 10 × 10 floor, with "b" fixed: "a" inside "Crane"'
    )


def test_a_conflict_that_every_structure_has_is_found():
    structures = [{"id": name, "units": [name]} for name in "bc"]
    units = [unit(name, 2, 2) for name in "abc"]
    problem = equipment(units, clusters=[{"id": "k", "structures": structures}])
    problem.rules.items.add(id="a", rotations=[0])
    problem.rules.pairs.add(first="a", second="b", min_gap=7)
    assert explain(problem) is None
    problem.rules.pairs.add(first="a", second="c", min_gap=8)
    assert explain(problem).message == (
        "no choice of structures can keep these rules on the 10 × 10 floor: "
        '"a" at least 7 from "b", "a" at least 8 from "c"'
    )


def test_in_slots_brute_force_confirms_that_no_rule_of_a_conflict_can_be_spared():
    def has_layout(problem, ids, rules):
        smaller = with_rules_lifted(problem, {one.field for one in rules_of(problem)} - rules)
        del smaller.flows[:]
        portfolio_of(smaller).decomposition.keep_only(smaller, ids)
        orders = itertools.permutations([one.id for one in problem.slot_layout.slots], len(ids))
        layouts = (assigned(**dict(zip(ids, order, strict=True))) for order in orders)
        return any(check_layout(smaller, layout).feasible for layout in layouts)

    for seed in range(40):
        conflict = explain(problem := ruled_slots(seed))
        assert (conflict is not None) == (optimum(seed) == math.inf)
        if conflict:
            fields = {rule.field for rule in conflict.rules}
            assert not has_layout(problem, conflict.items, fields)
            assert all(has_layout(problem, conflict.items, fields - {one}) for one in fields)


@pytest.mark.parametrize("kind", KINDS)
def test_the_search_proves_a_conflict_of_three_items_among_sixty(kind):
    problem, _ = planted_site(kind, 1, 60, 30, ["gap", "inside", "outside", "min_gap", "max_gap"])
    ruled = {name for rule in rules_of(problem) for name in rule.items}
    three = [name for at in range(60) if (name := f"i{at}") not in ruled][:3]
    state = solve(stretch(problem, *three), "search", 4)
    assert (state.bound, state.conflict.items) == (math.inf, tuple(three))
    assert len(state.conflict.rules) == 4


def test_three_units_that_overfill_a_zone_are_found_without_an_attempt():
    problem = equipment([unit(f"u{at}", 3, 3) for at in range(60)], floor=(60, 60))
    problem.floor.zones.add(id="Crane", rects=[rect(0, 0, 8, 5)])
    problem.floor.zones.add(id="Slab", rects=[rect(20, 0, 30, 30)])
    for at in range(0, 60, 5):
        problem.rules.items.add(id=f"u{at}", inside=["Slab" if at < 45 else "Crane"])
    assert explain(problem).items == ("u45", "u50", "u55")


def test_a_search_for_conflicts_that_has_no_time_to_finish_proves_nothing():
    assert conflicts.explain(workshop(), Budget(0, counts_work=True)) is None


def test_without_a_layout_or_a_proof_the_result_says_what_the_nearest_attempt_broke():
    problem = equipment([unit("a", 2, 2), unit("b", 2, 2)])
    problem.rules.pairs.add(first="a", second="b", min_gap=3)
    pool = SolutionPool(problem)
    for x in (1, 4, 3):
        assert not pool.add_attempt(placed(("a", 0, 0, 2, 2), ("b", x, 0, 2, 2)))
    result = to_result(pool.state, 1, 0)
    assert result.status == Status.STATUS_NO_SOLUTION
    assert [(one.rule, one.amount) for one in result.unmet_rules] == [(Rule.RULE_MIN_GAP, 1)]
    assert pool.add_attempt(placed(("a", 0, 0, 2, 2), ("b", 5, 0, 2, 2)))
    assert (pool.state.attempt, list(to_result(pool.state, 1, 0).unmet_rules)) == (None, [])


def test_a_floor_that_is_too_small_anyway_is_not_blamed_on_the_rules():
    problem = equipment([unit(name, 6, 6) for name in "abc"])
    problem.rules.items.add(id="a", walls=[Rules.WALL_LEFT])
    conflict = conflicts.explain(problem, Budget(20, counts_work=True), solve(problem, "search", 1))
    assert conflict.rules == []
    assert conflict.message.endswith("need an area of 108, but 100 is free")


def test_many_units_that_overfill_a_zone_are_named_without_their_other_rules():
    """The zone has an area of 64, so it takes 17 units of area 4 to overfill it."""
    problem = equipment([unit(f"u{at}", 2, 2) for at in range(20)], floor=(60, 60))
    problem.floor.zones.add(id="Crane", rects=[rect(0, 0, 8, 8)])
    for at in range(18):
        problem.rules.items.add(id=f"u{at}", inside=["Crane"], rotations=[0])
    known = solve(problem, "search", 1)
    conflict = conflicts.explain(problem, Budget(0.5, counts_work=True), known)
    assert [rule.field.rpartition(".")[2] for rule in conflict.rules] == ["inside"] * 17
