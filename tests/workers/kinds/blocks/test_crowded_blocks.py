import numpy as np
import pytest

from floorwright import evaluate
from floorwright_workers.core.budget import Budget
from floorwright_workers.geometry.area import uncovered_area
from floorwright_workers.kinds.blocks.encoding import NO_BAYS, from_layout, to_layout
from floorwright_workers.kinds.blocks.heuristic import Annealers
from floorwright_workers.kinds.blocks.instance import centres, prepare
from floorwright_workers.kinds.blocks.moves import tree_annealing
from floorwright_workers.kinds.blocks.moves.obstacles import disjoint_edges
from floorwright_workers.kinds.blocks.polish.dissection import Dissection
from floorwright_workers.search.adaptive_penalty import COST
from tests.planted import planted
from tests.problems import blocks, department, rect
from tests.workers.engines import solve


@pytest.mark.parametrize("seed", range(3))
def test_obstacles_that_overlap_are_counted_once(seed):
    boxes = np.random.default_rng(seed).integers(1, 6, (8, 4)).astype(float)
    edges, floor = disjoint_edges(boxes), np.array([12.0, 12.0])
    free = uncovered_area(floor, boxes[:, :2], boxes[:, :2] + boxes[:, 2:])
    assert uncovered_area(floor, edges[:, :2], edges[:, 2:]) == free
    assert (edges[:, 2:] - edges[:, :2]).prod(axis=1).sum() == floor.prod() - free


def test_the_cells_of_a_tree_keep_off_the_obstacles_and_cost_what_the_tree_says():
    instance = prepare(planted("blocks", 20, 4, 0)[0])
    annealers = Annealers(instance, 0)
    tree, cells, state = annealers.new_tree(annealers.random_start(Budget(0)), NO_BAYS)
    for _ in range(10):
        tree_annealing.anneal(tree, cells, state, 5.0, 0.0, 1.0, 500)
        boxes = instance.with_fixed_boxes(tree.box)
        low, high = boxes[:, :2], boxes[:, :2] + boxes[:, 2:]
        sides = np.minimum(high[:, None], high) - np.maximum(low[:, None], low)
        assert np.triu(sides.clip(0).prod(axis=2), 1).max() < 1e-6
        assert state.totals[COST] == pytest.approx(instance.cost(boxes), rel=1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_a_dissection_fills_the_floor_from_targets_that_are_a_little_off(seed):
    problem, layout = planted("blocks", 24, 4, seed)
    instance = prepare(problem)
    targets = centres(from_layout(instance, layout)[0][: instance.movable])
    targets += np.random.default_rng(seed).normal(0, 1 / instance.lengths.unit, targets.shape)
    cells = Dissection(instance).near(targets, Budget(2, counts_work=True))
    assert evaluate(problem, to_layout(instance, cells, NO_BAYS)).feasible


def test_a_dissection_finds_nothing_where_the_areas_do_not_add_up():
    # The obstacle leaves two rooms of 8 each.
    departments = [department("a", 7), department("b", 9)]
    instance = prepare(blocks(departments, [], (5, 4), [rect(2, 0, 1, 4)]))
    assert Dissection(instance).near(np.zeros((2, 2)), Budget(1, counts_work=True)) is None


@pytest.mark.slow
@pytest.mark.parametrize(("items", "obstacles", "most"), [(20, 3, 1.1), (120, 0, 1.03)])
def test_search_comes_near_the_layout_from_which_a_full_floor_was_cut(items, obstacles, most):
    problem, layout = planted("blocks", items, obstacles, 1)
    assert solve(problem, "search", 2.5).cost < most * evaluate(problem, layout).objective
