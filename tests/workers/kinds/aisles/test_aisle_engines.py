import math

import pytest

from floorwright import evaluate
from floorwright_workers.branching.iterative_deepening import UnfinishedLpError
from floorwright_workers.core.budget import Budget
from floorwright_workers.core.solution_pool import SolutionPool
from floorwright_workers.kinds.aisles import PORTFOLIO, branch, exact
from floorwright_workers.kinds.aisles.branch_tree import new_tree
from floorwright_workers.kinds.aisles.heuristic import Annealer
from floorwright_workers.kinds.aisles.instance import prepare
from floorwright_workers.kinds.aisles.moves.annealing import anneal
from floorwright_workers.search.adaptive_penalty import COST, VIOLATION
from tests.problems import (
    aisles,
    example,
    facility,
    flow,
    placed,
    random_aisles,
    scaled,
    transposed,
)
from tests.workers.engines import run, solve
from tests.workers.kinds.aisles import brute_force


@pytest.mark.parametrize("seed", range(8))
def test_the_engines_find_what_brute_force_finds(seed):
    problem = random_aisles(seed, max_horizontal_aisles=2)
    optimum = brute_force.optimum(problem)
    assert (optimum == math.inf) == (seed == 4)  # Only that problem has no layout.
    for engine in ("milp", "branch"):
        state = solve(problem, engine, 30)
        assert (state.cost, state.bound) == pytest.approx((optimum,) * 2, rel=2e-4)
    assert solve(problem, "search", 0.3).cost == pytest.approx(optimum, rel=2e-4)
    assert solve(problem, "cpsat", 1).cost <= 1.1 * optimum


@pytest.mark.parametrize("seed", range(10, 15))
def test_both_proofs_agree_over_every_number_of_aisles(seed):
    problem = random_aisles(seed, 3)
    milp, branch = (solve(problem, engine, 100) for engine in ("milp", "branch"))
    assert (milp.is_solved(1e-4), branch.is_solved(1e-4)) == (True, True)
    assert milp.cost < math.inf
    assert milp.cost == pytest.approx(branch.cost, rel=2e-4)


@pytest.mark.parametrize("seed", range(30, 39))
def test_the_tree_claims_no_more_than_the_search_finds_with_any_limit_on_the_aisles(seed):
    problem = random_aisles(seed, 4, max_horizontal_aisles=seed // 3 % 3)
    searched = solve(problem, "search", 0.1).incumbent
    proven = solve(problem, "branch", 30)
    assert proven.is_solved(1e-4)
    assert proven.bound <= (searched.cost if searched else math.inf) * (1 + 1e-6)


@pytest.mark.parametrize("seed", range(20, 24))
def test_no_technique_changes_an_optimum_with_fixed_facilities_and_obstacles(seed):
    problem = random_aisles(seed, 3, anchors=True, max_horizontal_aisles=2)
    full, bare = (solve(problem, "milp", 100, without=off) for off in ([], PORTFOLIO.techniques))
    assert (full.is_solved(1e-4), bare.is_solved(1e-4)) == (True, True)
    assert (full.cost == math.inf) == (seed == 21)  # Only that problem has no layout.
    assert full.cost == pytest.approx(bare.cost, rel=2e-4)
    assert solve(problem, "search", 0.5).cost == pytest.approx(full.cost, rel=0.01)


@pytest.mark.parametrize("count", [1, 2, 4])
def test_the_decoded_cost_and_traffic_are_the_checkers(count):
    problem = random_aisles(count, 12)
    problem.floor.width, problem.floor.height = 60, 70
    instance = prepare(problem)
    annealer, checked = Annealer(instance, 0), 0
    decoder, state = annealer.started(annealer.random_genes(count))
    for _ in range(30):
        anneal(decoder, state, 30.0, 0.0, 1.5, 300)
        if state.penalty[VIOLATION] == 0:
            layout = annealer.decoded(decoder, state, state.genes).state.to_layout()
            evaluation, checked = evaluate(problem, layout), checked + 1
            assert list(evaluation.violations) == []
            assert evaluation.objective == pytest.approx(
                state.penalty[COST] * instance.costs.unit, rel=1e-4
            )
            at = {one.id: one.aisle for one in layout.placements} | {"in": 0, "out": 2 * count}
            spans = [
                (*sorted((at[one.source], at[one.target])), one.amount) for one in problem.flows
            ]
            assert [aisle.traffic for aisle in layout.aisles] == pytest.approx(
                [sum(amount for a, b, amount in spans if a <= c <= b) for c in range(2 * count + 1)]
            )
    assert checked > 10


def test_an_aisle_is_widened_where_that_brings_pickups_to_the_doors():
    facilities = [facility(name, 8, 2, "SIDE_LONG") for name in "ab"]
    problem = aisles(
        facilities, [flow("in", "a", 1), flow("b", "out", 1)], (10, 7), ranges=[(1, 1)] * 2
    )
    # Each pickup is 2 from its wall and 5 from its door, so the aisle between them is 3 wide.
    state = solve(problem, "branch", 10)
    assert (state.cost, state.incumbent.layout.aisles[1].width) == pytest.approx((14, 3))


def test_side_doors_and_another_unit_give_the_same_cost():
    problem = random_aisles(1, 7, anchors=True)
    one, *others = (
        solve(each, "search", 0.2).cost
        for each in (problem, transposed(problem), scaled(problem, 1000))
    )
    assert others == pytest.approx([one, 1000 * one], rel=1e-7)
    assert one < math.inf


def test_search_packs_the_papers_tight_floor():
    assert solve(example("aisles-8-tight"), "search", 0.5).incumbent


@pytest.mark.parametrize(
    ("problem", "reason"),
    [
        # Each aisle carries 10 and is 3 wide: 3 × 20 across, and 3 × 17 along.
        (
            aisles(
                [facility(name, 17, 9) for name in "ab"],
                [flow("in", "a", 10), flow("a", "out", 30)],
                sizing=(2, 0.1),
            ),
            "the facilities (306) and the aisles (at least 111) need an area of 417, "
            "but 400 is free",
        ),
        (aisles([facility("crane", 21, 1)]), '"crane" does not fit'),
        (aisles([facility(name, 2, 2, fixed={}) for name in "ab"]), 'overlaps facility "b"'),
        (aisles([facility("a", 2, 2)], ranges=[(0, 0.5), (0, 20)]), "cannot lie from 0 to 0.5"),
    ],
)
def test_trivial_infeasibility_is_explained(problem, reason):
    state = solve(problem, "search", 1)
    assert (state.bound, reason in state.reason) == (math.inf, True)


@pytest.mark.parametrize("engine", ["branch", "milp"])
def test_infeasibility_that_needs_a_proof_is_proven(engine):
    assert solve(aisles([facility(name, 10, 10) for name in "ab"]), engine, 30).bound == math.inf


@pytest.mark.parametrize("engine", ["branch", "milp"])
def test_no_proof_passes_over_a_layout_that_the_polish_loses(engine, monkeypatch):
    problem = random_aisles(0, max_horizontal_aisles=2)
    optimum = brute_force.optimum(problem)
    monkeypatch.setattr(exact, "add_polished", lambda encoding, budget, pool: math.inf)
    state = run(problem, engine, 30)
    assert state.incumbent is None
    assert state.bound <= optimum * (1 + 1e-6) < math.inf


def test_a_tree_whose_lps_do_not_finish_proves_nothing(monkeypatch):
    def tree_without_pivots(*arguments):
        tree = new_tree(*arguments)
        return tree._replace(nets=tree.nets._replace(most_passes=0))

    monkeypatch.setattr(branch, "new_tree", tree_without_pivots)
    problem = random_aisles(0, max_horizontal_aisles=2)
    pool = SolutionPool(problem)
    with pytest.raises(UnfinishedLpError):
        branch.branch(prepare(problem), Budget(30, counts_work=True), 0, pool)
    assert pool.state.bound <= brute_force.optimum(problem)


def test_a_start_without_aisles_is_repaired():
    start = placed(("f0", 0, 0, 3, 3), ("f1", 1, 0, 3, 3))
    assert solve(random_aisles(0, 4), "search", 0, start=start).incumbent.engine == "start"
