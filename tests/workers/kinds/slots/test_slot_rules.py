import functools
import math
import random
from itertools import combinations, permutations

import numpy as np
import pytest

from floorwright.kinds import check_layout
from floorwright.v1 import Rule
from floorwright_workers.kinds.slots.encoding import to_layout
from floorwright_workers.kinds.slots.instance import prepare
from floorwright_workers.kinds.slots.moves import swaps
from floorwright_workers.kinds.slots.rules import total_violation
from tests.problems import assigned, flow, random_flows, rect, slots
from tests.workers.engines import solve

RULES = ("inside", "outside", "min_gap", "max_gap")


def ruled_slots(seed, count=4, side=6, rule_count=3, planted=False):
    """The first seeds have one kind of rule each. With `planted`, some layout keeps them all."""
    rng, names = random.Random(seed), [f"m{at}" for at in range(count)]
    cells = [(x, y) for x in range(side + 1) for y in range(side + 1)]
    places = rng.sample(cells, count + seed % 2)
    flows = [*random_flows(rng, names, 3 * count), flow("door", "m1", 5), flow("door", "dock", 1)]
    problem = slots(names, places, flows, {"m0": "s0"} if seed % 3 == 0 else {})
    problem.floor.width = problem.floor.height = side
    spots = dict(zip(names, places, strict=False)) | {"door": (0, 2), "dock": (side, 3)}
    for name in ("door", "dock"):
        problem.floor.points.add(id=name, x=spots[name][0], y=spots[name][1])
    items, pairs = rng.sample(names, count), list(combinations([*names, "door"], 2))
    rng.shuffle(pairs)
    for at in range(rule_count):
        rule = RULES[seed % 4] if seed < 8 else rng.choice(RULES)
        if rule.endswith("gap"):
            first, second = pairs.pop()
            gap = max(abs(a - b) for a, b in zip(spots[first], spots[second], strict=True))
            value = gap if planted else rng.randint(2, 4)
            problem.rules.pairs.add(first=first, second=second, **{rule: value})
            continue
        name, half = items.pop(), side // 2
        while True:
            corners = [(rng.randint(0, half), rng.randint(0, half)) for _ in "ab"]
            gap = min(
                max(abs(spots[name][i] - one[i] - half / 2) for i in (0, 1)) for one in corners
            )
            if not planted or (gap <= half / 2) == (rule == "inside"):
                break
        problem.floor.zones.add(id=f"z{at}", rects=[rect(*one, half, half) for one in corners])
        problem.rules.items.add(id=name, **{rule: [f"z{at}"]})
    return problem


@functools.cache
def optimum(seed):
    problem = ruled_slots(seed)
    names = [machine.id for machine in problem.slot_layout.machines]
    evaluations = (
        check_layout(problem, assigned(**dict(zip(names, order, strict=True))))
        for order in permutations([slot.id for slot in problem.slot_layout.slots], len(names))
    )
    return min((one.objective for one in evaluations if one.feasible), default=math.inf)


@pytest.mark.parametrize("seed", range(40))
def test_both_engines_find_what_brute_force_finds(seed):
    proven, searched = (solve(ruled_slots(seed), *run) for run in (("branch", 1), ("search", 0.03)))
    assert (proven.cost, proven.bound, searched.cost) == pytest.approx((optimum(seed),) * 3)
    assert searched.bound <= optimum(seed) + 1e-9


@pytest.mark.parametrize("seed", range(8))
def test_subset_bounds_stay_below_the_optimum(seed):
    assert 0 < solve(ruled_slots(seed), "subsets", 0.2).bound <= optimum(seed) + 1e-9


def test_the_seeds_include_problems_with_and_without_a_layout():
    assert 4 <= sum(optimum(seed) == math.inf for seed in range(40)) <= 20


@pytest.mark.parametrize("seed", range(8, 12))
def test_the_running_cost_is_the_checkers_with_the_penalty_after_many_swaps(seed):
    problem = ruled_slots(seed, 14, rule_count=14, planted=True)
    instance = prepare(problem)
    state = swaps.new_state(instance.free, instance.rules, instance.costs.granularity, seed)
    swaps.load(state, instance.free, np.arange(instance.free.slots)[::-1].copy(), 0.7)
    assert swaps.anneal(state, 5.0, 1.0, 100) > 100
    swaps.tabu(state, 5)
    for slot, cost in zip((state.slot, state.best_slot), state.cost, strict=True):
        evaluation = check_layout(problem, to_layout(instance, slot))
        violation = total_violation(instance.rules, slot)
        assert len(evaluation.violations) <= violation <= 5 * len(evaluation.violations)
        assert evaluation.objective == pytest.approx((cost - 0.7 * violation) * instance.costs.unit)


def test_the_search_keeps_sixty_tight_rules_and_beats_the_planted_layout():
    problem = ruled_slots(9, 60, side=12, rule_count=60, planted=True)
    planted = check_layout(problem, assigned(**{f"m{at}": f"s{at}" for at in range(60)}))
    assert planted.feasible
    assert solve(problem, "search", 0.5).cost < 0.8 * planted.objective


def test_a_search_without_a_layout_keeps_what_its_nearest_attempt_broke():
    problem = slots("abc", [(0, 0), (1, 0), (2, 0)], [flow("a", "b", 1)])
    for first, second in ("ab", "bc"):
        problem.rules.pairs.add(first=first, second=second, min_gap=2)
    (broken,) = solve(problem, "search", 0.01).attempt.violations
    assert (broken.rule, broken.amount) == (Rule.RULE_MIN_GAP, 1)
