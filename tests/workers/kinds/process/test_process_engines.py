import math

import pytest

from floorwright import evaluate, generate_process_layout
from floorwright_workers.core.budget import Budget
from floorwright_workers.core.solution_pool import SolutionPool
from floorwright_workers.kinds.process.encoding import from_layout, to_layout
from floorwright_workers.kinds.process.instance.arrays import prepare
from floorwright_workers.kinds.process.polish.polisher import Polisher
from tests.problems import flow, machines, placed, process, random_process, rect, scaled
from tests.workers.engines import solve
from tests.workers.kinds.process import brute_force

WINGS = {"allow_l_t_shapes": True, "perimeter_factor": 1.3}


@pytest.mark.parametrize("seed", range(12))
def test_with_rectangles_the_engines_find_what_brute_force_finds(seed):
    problem = random_process(seed, most=4)
    optimum = brute_force.optimum(problem)
    assert optimum < math.inf
    for engine in ("milp", "cpsat", "branch"):
        state = solve(problem, engine, 30)
        assert (state.cost, state.bound) == pytest.approx((optimum,) * 2, rel=1e-4)
    assert solve(problem, "search", 0.2).cost == pytest.approx(optimum)


@pytest.mark.parametrize("seed", range(8))
def test_with_l_and_t_shapes_the_engines_find_what_brute_force_finds(seed):
    problem = random_process(seed, 2 + (seed % 4 == 2), 3, **WINGS)
    optimum = brute_force.optimum(problem)
    assert optimum < math.inf
    for proven in (solve(problem, engine, 60) for engine in ("milp", "branch")):
        assert (proven.cost, proven.bound) == pytest.approx((optimum,) * 2, rel=2e-4)
    assert solve(problem, "search", 0.4).cost == pytest.approx(optimum, rel=1e-6)
    assert solve(problem, "cpsat", 2).cost == pytest.approx(optimum, rel=0.05)


@pytest.mark.parametrize("seed", range(20, 26))
@pytest.mark.parametrize(
    ("engine", "shapes"), [("milp", {}), ("cpsat", {}), ("branch", {}), ("milp", WINGS)]
)
def test_no_cut_and_no_symmetry_breaking_changes_an_optimum(seed, engine, shapes):
    problem = random_process(seed, 2, 4, **shapes) if shapes else random_process(seed, 4)
    full, bare = (solve(problem, engine, 100, without=off) for off in ([], ["cuts", "symmetry"]))
    assert (full.is_solved(1e-4), bare.is_solved(1e-4)) == (True, True)
    assert full.cost < math.inf
    assert full.cost == pytest.approx(bare.cost, rel=2e-4)


@pytest.mark.parametrize("seed", range(4))
def test_the_branch_and_bound_agrees_with_cp_sat_on_six_departments(seed):
    problem = random_process(seed, 6)
    del problem.flows[8:]
    ours, theirs = (solve(problem, engine, 100) for engine in ("branch", "cpsat"))
    assert ours.cost < math.inf
    assert (ours.cost, ours.bound) == pytest.approx((theirs.cost, theirs.bound), rel=1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_a_polished_layout_has_the_checkers_cost_and_every_machine(seed):
    problem = random_process(seed, 9, 8, **WINGS)
    instance, layout = prepare(problem), solve(problem, "search", 0.2).incumbent.layout
    polisher = Polisher(instance, SolutionPool(problem))
    compacted = polisher.compact(from_layout(instance, layout), Budget(9))
    evaluation = evaluate(problem, to_layout(instance, compacted.state))
    assert evaluation.feasible
    assert evaluation.objective == pytest.approx(compacted.cost * instance.costs.unit)
    counts = [one.machines for one in problem.process_layout.departments]
    assert [len(one.machine_rects) for one in layout.placements] == counts


def test_l_and_t_shapes_beat_the_best_rectangles():
    plain, winged = (
        generate_process_layout(departments=5, allow_l_t_shapes=on) for on in (False, True)
    )
    assert solve(winged, "search", 0.5).cost < solve(plain, "branch", 30).bound < math.inf


def test_an_l_shape_fits_where_no_rectangle_does():
    departments = [machines("big", 8, 1, 1), machines("small", 1, 1, 1)]
    plain, winged = (
        process(departments, floor=(3, 3), allow_l_t_shapes=on) for on in (False, True)
    )
    assert (solve(plain, "branch", 5).bound, solve(winged, "search", 1).cost) == (math.inf, 0)


def test_a_fixed_l_shape_stays():
    ell = {
        "fixed": rect(0, 0, 2, 1) | {"machines": 2},
        "fixed_wing": rect(0, 1, 1, 1) | {"machines": 1},
    }
    problem = process(
        [machines("a", 3, 1, 1, **ell), machines("b", 1, 1, 1)], [flow("a", "b", 3)], **WINGS
    )
    # From (5/6, 5/6) into the notch at (1.5, 1.5).
    assert [solve(problem, engine, 1).cost for engine in ("search", "milp")] == pytest.approx(
        [4, 4]
    )


def test_the_unit_of_length_changes_no_cost():
    small, large = (scaled(random_process(1, 7, **WINGS), by) for by in (1, 1000))
    one, other = (solve(problem, "search", 0.1).incumbent for problem in (small, large))
    assert other.cost == pytest.approx(1000 * one.cost, rel=1e-9)
    evaluation = evaluate(large, scaled(one.layout, 1000))
    assert (evaluation.feasible, evaluation.objective) == (True, pytest.approx(other.cost))


def test_a_partial_start_that_overlaps_is_repaired():
    start = placed(("d0", 0, 0, 3, 3), ("d1", 1, 0, 3, 3))
    assert solve(random_process(0, 6), "search", 0, start=start).incumbent.engine == "start"
