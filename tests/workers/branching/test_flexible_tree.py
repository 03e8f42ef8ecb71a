import math
import random

import pytest

from floorwright import limits
from floorwright_workers.branching.least_distances import least_distances
from floorwright_workers.core.budget import Budget
from floorwright_workers.kinds.process.branch import _flexible_problem
from floorwright_workers.kinds.process.instance.arrays import prepare
from tests.problems import (
    blocks,
    department,
    flow,
    machines,
    process,
    random_blocks,
    random_process,
    rect,
)
from tests.sites import tiny_site
from tests.workers.engines import solve
from tests.workers.kinds.process import brute_force as by_lp
from tests.workers.rules import brute_force
from tests.workers.rules.test_exact_engines import exact_site, with_wings

WINGS = {"allow_l_t_shapes": True, "perimeter_factor": 1.3}
BLOCK_RULES = ["gap", "wall_gap", "min_gap", "inside", "outside", "points"]


def assert_proven(problem, optimum, **options):
    state = solve(problem, "branch", 20, **options)
    assert (state.cost, state.bound) == pytest.approx((optimum,) * 2, rel=2 * limits.OPTIMAL_GAP)


@pytest.mark.parametrize("seed", range(12))
def test_square_blocks_with_rules_cost_what_brute_force_finds(seed):
    rules = random.Random(seed).sample(BLOCK_RULES, 3)
    problem = exact_site("blocks", seed, rules, count=3 + seed % 2, may_conflict=True)
    assert_proven(problem, brute_force.optimum(problem))


@pytest.mark.parametrize("seed", range(3))
def test_free_blocks_with_rules_cost_what_the_milp_proves(seed):
    problem = tiny_site("blocks", seed, BLOCK_RULES)
    assert_proven(problem, solve(problem, "milp", 20).bound)


@pytest.mark.parametrize("seed", range(6))
def test_blocks_that_fill_the_floor_are_proven_with_and_without_symmetry_breaking(seed):
    problem = random_blocks(seed, 5, 1.0, False)
    bare, searched = (
        solve(problem, "branch", 20, without=["symmetry"]),
        solve(problem, "search", 0.05),
    )
    assert bare.bound <= searched.cost * (1 + 1e-6) < math.inf
    assert_proven(problem, bare.cost)


def test_blocks_that_fit_by_their_area_but_in_no_shape_are_infeasible():
    assert_proven(blocks([department(name, 36, 1.2) for name in "ab"]), math.inf)


@pytest.mark.parametrize("seed", range(10, 16))
def test_l_and_t_shapes_with_rules_cost_what_brute_force_finds(seed):
    problem = with_wings(seed)
    assert_proven(problem, by_lp.optimum(problem))


@pytest.mark.parametrize("seed", [0, 3, 4, 8])
def test_three_l_and_t_shapes_are_proven_with_and_without_symmetry_breaking(seed):
    problem = random_process(seed, 3, 4, **WINGS)
    bare, searched = (
        solve(problem, "branch", 20, without=["symmetry"]),
        solve(problem, "search", 0.1),
    )
    assert bare.bound <= searched.cost * (1 + 1e-6) < math.inf
    assert_proven(problem, bare.cost)


def test_a_machine_goes_into_the_notch_of_a_fixed_l():
    body, wing = rect(0, 0, 2, 1) | {"machines": 2}, rect(0, 1, 1, 1) | {"machines": 1}
    departments = [machines("a", 3, 1, 1, fixed=body, fixed_wing=wing), machines("b", 1, 1, 1)]
    # From (5/6, 5/6) to (1.5, 1.5).
    assert_proven(process(departments, [flow("a", "b", 3)], **WINGS), 4)


def test_the_least_distance_of_a_machine_from_an_l_is_that_to_its_notch():
    departments = [machines("a", 3, 1, 1), machines("b", 1, 1, 1)]
    instance = prepare(
        process(departments, [flow("a", "b", 1)], max_aspect_ratio=1, allow_l_t_shapes=True)
    )
    least = least_distances(_flexible_problem(instance, True), Budget(1, counts_work=True))
    to_machine = least[:-1, -1] * instance.lengths.unit
    # The square of 2 × 2 keeps "b" 1 + 1/2 away. Each L has its notch 2/3 + 2/3 away.
    assert to_machine == pytest.approx([1.5] + [4 / 3] * 4, rel=1e-5)
