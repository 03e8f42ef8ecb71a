import math
import random

import numpy as np
import pytest

from floorwright import evaluate
from floorwright.v1 import Rule
from floorwright_workers.core.budget import Budget
from floorwright_workers.kinds.blocks.encoding import NO_BAYS, from_layout, to_layout
from floorwright_workers.kinds.blocks.heuristic import Annealers
from floorwright_workers.kinds.blocks.instance import prepare
from floorwright_workers.kinds.blocks.moves import tree_annealing
from floorwright_workers.kinds.blocks.polish.shape_lp import solve_shape_lp
from floorwright_workers.search.adaptive_penalty import COST
from tests.problems import (
    blocks,
    department,
    flow,
    placed,
    random_blocks,
    random_flows,
    rect,
    scaled,
)
from tests.workers.engines import solve
from tests.workers.kinds.blocks import brute_force

METRICS = ["METRIC_RECTILINEAR", "METRIC_EUCLIDEAN"]


def agree_with(optimum, problem):
    assert optimum < math.inf
    proven, searched = solve(problem, "milp", 30), solve(problem, "search", 0.3)
    assert proven.is_solved(1e-4)
    assert (proven.cost, proven.bound) == pytest.approx((optimum,) * 2, rel=3e-4)
    assert searched.cost == pytest.approx(optimum, rel=1e-3)
    assert searched.bound <= optimum * (1 + 3e-4)
    return searched


@pytest.mark.parametrize("seed", range(12))
def test_the_engines_find_what_brute_force_finds(seed):
    problem = random_blocks(seed, metric=METRICS[seed % 3 == 0])
    optimum, proven = brute_force.free_optimum(problem), solve(problem, "branch", 30)
    agree_with(optimum, problem)
    assert (proven.cost, proven.bound) == pytest.approx((optimum,) * 2, rel=3e-4)


@pytest.mark.parametrize("seed", range(6))
def test_both_engines_find_the_best_bays(seed):
    problem = random_blocks(seed, 4, 1.0, False, structure="STRUCTURE_BAYS")
    layout = agree_with(brute_force.bay_optimum(problem), problem).incumbent.layout
    listed = sorted(name for bay in layout.bays for name in bay.departments)
    assert listed == ["d0", "d1", "d2", "d3"]


@pytest.mark.parametrize("seed", range(20, 26))
@pytest.mark.parametrize("structure", ["STRUCTURE_FREE", "STRUCTURE_BAYS"])
def test_no_cut_and_no_symmetry_breaking_changes_an_optimum(seed, structure):
    problem = random_blocks(seed, 4, structure=structure)
    full, bare = (solve(problem, "milp", 60, without=off) for off in ([], ["cuts", "symmetry"]))
    assert (full.is_solved(1e-4), bare.is_solved(1e-4)) == (True, True)
    assert full.cost < math.inf
    assert full.cost == pytest.approx(bare.cost, rel=2e-4)


@pytest.mark.parametrize("links", [30, 900])
@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize("bay_axis", [NO_BAYS, 0, 1])
def test_the_running_cost_of_a_tree_is_the_checkers(links, metric, bay_axis):
    names = [str(number) for number in range(30)]
    rng = random.Random(links)
    problem = blocks(
        [department(name, rng.randint(1, 9)) for name in names],
        random_flows(rng, names, links),
        (15, 13),
        metric=metric,
        structure="STRUCTURE_FREE" if bay_axis == NO_BAYS else "STRUCTURE_BAYS",
    )
    instance = prepare(problem)
    annealers = Annealers(instance, 0)
    tree, cells, state = annealers.new_tree(annealers.random_start(Budget(0)), bay_axis)
    for _ in range(10):
        tree_annealing.anneal(tree, cells, state, 20.0, 0.0, 1.0, 500)
        evaluation = evaluate(problem, to_layout(instance, tree.box, bay_axis))
        # A cell may be larger than its department, but nothing else may be wrong.
        assert {one.rule for one in evaluation.violations} <= {Rule.RULE_SHAPE}
        assert (tree.box[:30, 2:].prod(axis=1) > instance.area * (1 - 1e-9)).all()
        cost = state.totals[COST] * instance.costs.unit
        assert cost == pytest.approx(evaluation.objective, rel=1e-4)


@pytest.mark.parametrize("seed", range(2))
def test_screened_swaps_lay_out_fewer_nodes_and_end_as_cheap(seed):
    names, rng = [str(number) for number in range(42)], random.Random(seed)
    areas = [rng.randint(4, 9) for _ in names]
    departments = [department(*one) for one in zip(names, areas, strict=True)]
    problem = blocks(departments, random_flows(rng, names, 900), (16, sum(areas) / 16))
    instance, outcomes = prepare(problem), []
    annealers = Annealers(instance, seed)
    start = annealers.random_start(Budget(0))
    for screens in (True, False):
        tree, cells, state = annealers.new_tree(start, NO_BAYS)
        assert state.screens_swaps
        state = state._replace(screens_swaps=screens)
        nodes = tree_annealing.anneal(tree, cells, state, 0.0, 0.0, 1.0, 60_000)
        evaluation = evaluate(problem, to_layout(instance, tree.box, NO_BAYS))
        assert state.totals[COST] * instance.costs.unit == pytest.approx(evaluation.objective, 1e-4)
        outcomes.append((nodes, evaluation.objective))
    (nodes, cost), (all_nodes, cost_without) = outcomes
    assert nodes < 0.8 * all_nodes
    assert cost < 1.05 * cost_without


def test_the_shape_lp_builds_a_pinwheel_that_no_slicing_tree_holds():
    departments = [*(department(name, 2, 2) for name in "abcd"), department("hub", 1, 1)]
    instance = prepare(blocks(departments, [flow("hub", name, 1) for name in "abcd"], (3, 3)))
    rows = ("a", 0, 0, 2.1, 1), ("b", 2, 0, 1, 1.9), ("c", 1, 2, 2, 0.8), ("d", 0, 1, 1.1, 2)
    rough, _ = from_layout(instance, placed(*rows, ("hub", 1.1, 1, 0.9, 0.9)))
    boxes = solve_shape_lp(instance, rough, NO_BAYS, np.random.default_rng(0), Budget(9))
    evaluation = evaluate(instance.problem, to_layout(instance, boxes, NO_BAYS))
    assert (evaluation.feasible, evaluation.objective) == (True, pytest.approx(4 * 1.5))


@pytest.mark.parametrize("structure", ["STRUCTURE_FREE", "STRUCTURE_BAYS"])
def test_an_l_shaped_hall_is_filled_exactly(structure):
    departments = [department(str(at), area, 5) for at, area in enumerate([12, 12, 16, 8, 8, 8])]
    flows = [flow(str(at), str(at * 5 % 6), 3) for at in range(6)]
    problem = blocks(departments, flows, (10, 8), [rect(6, 4, 4, 4)], structure=structure)
    assert solve(problem, "search", 0.5).incumbent


def test_departments_find_room_between_columns():
    problem = random_blocks(0, 20, 0.7, False)
    for x, y in np.ndindex(3, 3):
        problem.floor.obstacles.add(**rect(3 + 4 * x, 2.5 + 3.5 * y, 0.3, 0.3))
    assert solve(problem, "search", 0.5).incumbent


def test_the_unit_of_length_changes_no_cost():
    small, large = (scaled(random_blocks(1, 9), by) for by in (1, 1000))
    one, other = (solve(problem, "search", 0.1).incumbent for problem in (small, large))
    assert other.cost == pytest.approx(1000 * one.cost, rel=1e-9)
    evaluation = evaluate(large, scaled(one.layout, 1000))
    assert (evaluation.feasible, evaluation.objective) == (True, pytest.approx(other.cost))


@pytest.mark.parametrize(
    ("departments", "flows", "cost"),
    [
        ([department("a", 100)], [], 0),
        ([department(name, 9, 2) for name in "abc"], [], 0),
        ([department(str(x), 4, fixed=rect(x, 0, 2, 2)) for x in (0, 5)], [flow("0", "5", 2)], 10),
    ],
)
def test_a_trivial_problem_is_solved_at_once(departments, flows, cost):
    state = solve(blocks(departments, flows), "search", 1000)
    assert (state.cost, state.bound) == pytest.approx((cost, cost))


def test_a_partial_start_that_overlaps_is_repaired():
    start = placed(("d0", 0, 0, 3, 3), ("d1", 1, 0, 3, 3))
    assert solve(random_blocks(0, 6), "search", 0, start=start).incumbent.engine == "start"
