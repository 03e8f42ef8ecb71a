from itertools import permutations

import numpy as np
import pytest

from floorwright.v1 import GeneticOptions, Report
from floorwright_service.evaluation import evaluate
from floorwright_workers.core.budget import Budget
from floorwright_workers.kinds.simulated import ga
from floorwright_workers.kinds.simulated.encoding import Encoding, to_layout
from floorwright_workers.kinds.simulated.heuristic.starts import of_least_distance
from floorwright_workers.kinds.simulated.instance import Instance
from tests.problems import assigned, example, product, random_simulated, simulated
from tests.workers.engines import solve


def tiny(seed):
    problem = random_simulated(seed, count=3)
    problem.floor.width, problem.floor.height = 26, 12
    return problem


@pytest.mark.parametrize("seed", range(6))
def test_without_randomness_search_finds_what_brute_force_finds(seed):
    problem = tiny(seed)
    instance = Instance(problem)
    least = min(
        evaluate(problem, to_layout(instance, Encoding(at, slots))).objective
        for at, grid in enumerate(instance.grids)
        for slots in permutations(range(grid.slots), 3)
    )
    assert len(instance.grids) > 1
    assert solve(problem, "search", 5, seed).cost == least


@pytest.mark.parametrize("engine", ["search", "ga", "ga,search"])
@pytest.mark.slow
def test_the_reported_cost_is_that_of_an_evaluation_with_the_jobs_seed(engine):
    problem = example("shop-12")
    best = solve(problem, engine, 1, seed=5).incumbent
    evaluation = evaluate(problem, best.layout, seed=5)
    assert (evaluation.feasible, evaluation.objective) == (True, best.cost)
    assert Report.FromString(best.report) == evaluation.report
    in_order = assigned(**{str(at): str(at) for at in range(1, 13)})
    assert best.cost < evaluate(problem, in_order, seed=5).objective


@pytest.mark.slow
def test_choosing_the_winner_does_not_flatter_its_cost():
    problem = random_simulated(3, is_random=True)
    problem.simulated_layout.replications = 2
    leads = []
    for seed in range(12):
        best = solve(problem, "ga", 0.1, seed).incumbent
        others = [evaluate(problem, best.layout, 100 * seed + at).objective for at in range(50, 60)]
        leads.append(np.mean(np.array(others) > best.cost))
    assert 0.25 < np.mean(leads) < 0.75


def test_spare_floor_widens_the_busiest_aisles_by_whole_lanes():
    counts = {"vertical_aisles": 2, "horizontal_aisles": 3}
    products = [product("near", "ab", 9), product("far", "ac", 1)]
    problem = simulated(dict.fromkeys("abc"), products, (34, 15.5), {"vehicles": 3, "width": 1.5})
    problem.simulated_layout.MergeFrom(type(problem.simulated_layout)(**counts))
    layout = to_layout(Instance(problem), Encoding(0, (3, 4, 0)))
    assert [one.width for one in layout.aisles] == [2, 2, 2, 3, 2]
    assert [one.traffic for one in layout.aisles] == [1, 0, 1, 10, 0]
    assert evaluate(problem, layout).feasible


@pytest.mark.parametrize("engine", ["search", "ga"])
def test_fixed_machines_stay_and_a_partial_start_is_repaired(engine):
    problem = random_simulated(1, is_random=True)
    problem.simulated_layout.machines[2].fixed_slot = "5"
    layout = solve(problem, engine, 0.2, start=assigned(m0="5", m1="99")).incumbent.layout
    assert layout.placements[2].slot == "5"
    assert evaluate(problem, layout).feasible


@pytest.mark.parametrize("engine", ["search", "ga"])
def test_with_nothing_to_decide_it_ends_at_once(engine):
    fixed = {"a": "1", "b": "2", "c": "3"}
    problem = simulated(dict.fromkeys("abc"), [product("p", "ac")], fixed=fixed)
    assert solve(problem, engine, 1e9).cost == 12


def test_the_crossover_keeps_a_head_and_takes_the_rest_in_the_other_order():
    child = ga.crossed(np.array([2, 0, 4, 1, 3]), np.array([4, 3, 2, 1, 0]), 2)
    assert child.tolist() == [2, 0, 4, 3, 1]


def test_only_a_population_that_is_too_alike_gets_reversed_members():
    # Of two machines, the three pairs agree in 2, 1 and 1. Dummies do not count.
    mixed = np.array([[0, 1, 2, 3], [0, 1, 3, 2], [0, 2, 1, 3]])
    alike = np.array([[0, 1, 2, 3]] * 3)
    assert ga.similarity(mixed, 2) == pytest.approx(4 / 6)
    options = GeneticOptions(mutation_share=0.3, similarity_threshold=0.9)
    rng = np.random.default_rng(0)
    assert ga.offspring(mixed, 2, options, rng) == []
    assert [one.tolist() for one in ga.offspring(alike, 2, options, rng)] == [[3, 2, 1, 0]]


@pytest.mark.slow
def test_in_a_congested_shop_search_beats_the_layout_of_least_distance():
    problem = example("shop-12-congested")
    instance = Instance(problem)
    shortest = of_least_distance(instance, 0, Budget(1, counts_work=True), 0)[0]
    layouts = solve(problem, "search", 2).incumbent.layout, to_layout(instance, shortest)
    found, least = (evaluate(problem, layout, seed=99).objective for layout in layouts)
    assert found < 0.97 * least
