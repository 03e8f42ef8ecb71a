import functools
import math
from itertools import permutations

import numpy as np
import pytest

from floorwright import evaluate
from floorwright.kinds import check_layout
from floorwright_workers.core import solution_pool
from floorwright_workers.kinds.slots import branch
from floorwright_workers.kinds.slots.bounds import gilmore_lawler, projection
from floorwright_workers.kinds.slots.encoding import to_layout
from floorwright_workers.kinds.slots.instance import prepare
from floorwright_workers.kinds.slots.moves import swaps
from tests.problems import assigned, flow, placed, random_slots, scaled, slots
from tests.workers.engines import run, solve


@functools.cache
def optimum(seed):
    problem = random_slots(seed)
    names = [machine.id for machine in problem.slot_layout.machines]
    evaluations = (
        evaluate(problem, assigned(**dict(zip(names, order, strict=True))))
        for order in permutations([slot.id for slot in problem.slot_layout.slots], len(names))
    )
    return min(evaluation.objective for evaluation in evaluations if evaluation.feasible)


@pytest.mark.parametrize("seed", range(18))
def test_both_engines_find_what_brute_force_finds(seed):
    proven, searched = (solve(random_slots(seed), name, 0.3) for name in ("branch", "search"))
    assert (proven.cost, searched.cost) == pytest.approx((optimum(seed),) * 2, rel=1e-4)
    assert proven.is_solved(1e-4)
    assert max(proven.bound, searched.bound) <= optimum(seed) + 1e-9


@pytest.mark.parametrize("seed", range(4))
def test_a_proof_that_is_split_by_a_remote_slot_finds_what_brute_force_finds(seed):
    rng, names = np.random.default_rng(seed), "abcdef"
    distance = rng.integers(1, 4, (6, 6)) ** 3
    distance[seed] *= 30
    flows = [flow(a, b, int(rng.integers(1, 9))) for a, b in permutations(names, 2)]
    problem = slots(names, distance.tolist(), flows)
    instance = prepare(problem)
    assert branch._first_branching(instance) == (branch.MACHINE, seed)
    least = min(instance.free.cost(np.array(order)) for order in permutations(range(6)))
    state = solve(problem, "branch", 1)
    assert (state.cost, state.bound) == pytest.approx((least * instance.costs.unit,) * 2, rel=1e-4)


def test_a_proof_does_not_pass_over_a_leaf_that_the_checker_refuses(monkeypatch):
    def refuse_the_optimum(problem, layout):
        evaluation = check_layout(problem, layout)
        evaluation.feasible &= evaluation.objective > least * 1.001
        return evaluation

    least = optimum(0)
    monkeypatch.setattr(solution_pool, "check_layout", refuse_the_optimum)
    state = run(random_slots(0), "branch", 5)
    assert state.bound <= least + 1e-9 < state.cost < math.inf
    assert not state.is_solved(1e-4)
    assert "the checker refused a layout of branch" in state.warnings


def test_a_machine_that_stands_in_no_slot_pays_for_moving_in_the_proof():
    problem = slots("ab", [(0, 0), (1, 2), (9, 9)], [flow("a", "b", 2)])
    problem.slot_layout.machines[0].move_cost = 5
    problem.current.CopyFrom(placed(("a", 0, 0, 1, 1)))
    state = solve(problem, "branch", 1)
    assert (state.cost, state.bound) == (2 * 3 + 5, 2 * 3 + 5)


@pytest.mark.parametrize("seed", range(0, 18, 3))
def test_both_bounds_hold(seed):
    instance = prepare(random_slots(seed))
    for bound in (gilmore_lawler, projection):
        assert bound(instance.free.symmetric()) * instance.costs.unit <= optimum(seed) + 1e-9


@pytest.mark.parametrize("seed", range(4))
def test_a_paused_proof_claims_no_more_than_the_optimum(seed):
    problem = random_slots(seed, 11)
    best = solve(problem, "branch", 60)
    assert best.is_solved(1e-4)
    assert solve(problem, "branch", 0.05).bound <= best.cost + 1e-9
    assert solve(problem, "search", 0.2).cost == pytest.approx(best.cost, rel=1e-4)


@pytest.mark.parametrize("seed", range(9))
def test_the_running_cost_is_the_checkers_after_many_swaps(seed):
    problem = random_slots(seed, 20)
    instance = prepare(problem)
    state = swaps.new_state(instance.free, instance.rules, instance.costs.granularity, seed)
    swaps.load(state, instance.free, np.arange(instance.free.slots))
    assert swaps.anneal(state, 1.0, 1.0, 100) > 100
    swaps.tabu(state, 100)
    for slot, cost in zip((state.slot, state.best_slot), state.cost, strict=True):
        evaluation = evaluate(problem, to_layout(instance, slot))
        assert evaluation.feasible
        assert evaluation.objective == pytest.approx(cost * instance.costs.unit)


def test_the_unit_of_length_changes_no_layout():
    one, other = (solve(scaled(random_slots(3, 25), by), "search", 0.05) for by in (1, 1000))
    assert one.incumbent.data == other.incumbent.data


@pytest.mark.parametrize(
    ("problem", "reason"),
    [
        (slots("abc", [(0, 0), (1, 0)]), "3 machines do not fit into 2 slots"),
        (slots("ab", [(0, 0), (1, 0)], fixed={"a": "s1", "b": "s1"}), 'both fixed to slot "s1"'),
    ],
)
def test_trivial_infeasibility_is_explained(problem, reason):
    state = solve(problem, "search", 1)
    assert (state.bound, reason in state.reason) == (math.inf, True)


@pytest.mark.parametrize(
    ("problem", "cost"),
    [
        (slots("a", [(0, 0)]), 0),
        (slots("abc", [(0, 0), (1, 0), (5, 0)]), 0),
        (slots("ab", [(0, 0), (1, 2)], [flow("a", "b", 2)], {"a": "s1", "b": "s0"}), 6),
    ],
)
def test_a_trivial_problem_is_solved_at_once(problem, cost):
    state = solve(problem, "search", 1000)
    assert (state.cost, state.bound) == (cost, cost)


def test_a_start_with_a_clash_is_repaired():
    problem, start = random_slots(0), assigned(m0="s3", m1="s3", m2="s0")
    repaired = solve(problem, "search", 0, start=start).incumbent.layout
    assert [one.slot for one in repaired.placements[0:3:2]] == ["s3", "s0"]
