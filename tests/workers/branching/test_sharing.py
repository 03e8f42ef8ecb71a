import pkgutil

import pytest

from floorwright import generate_process_layout, limits
from floorwright_workers.branching import network_stack
from floorwright_workers.core.budget import Budget, Rank
from floorwright_workers.core.solution_pool import SolutionPool
from floorwright_workers.kinds import portfolio_of
from tests.problems import random_aisles, random_blocks, random_process
from tests.workers.engines import solve

PROBLEMS = {
    "rectangles": lambda: generate_process_layout(departments=7),
    "wings": lambda: random_process(0, 3, 4, allow_l_t_shapes=True, perimeter_factor=1.3),
    "blocks": lambda: random_blocks(1, 7, 1.0, False),
    "aisles": lambda: random_aisles(1, 5),
}


def share(problem, rank, start=None):
    """Runs one worker's share of the proof alone, and returns its state and its work."""
    portfolio, pool = portfolio_of(problem), SolutionPool(problem)
    if start:
        pool.add(start.layout)
    instance = pkgutil.resolve_name(portfolio.presolve).prepare(problem)
    budget = Budget(60, counts_work=True, rank=rank)
    pkgutil.resolve_name(portfolio.engines["branch"].function)(instance, budget, 0, pool)
    return pool.state, budget.spent


@pytest.mark.slow
@pytest.mark.parametrize("kind", PROBLEMS)
def test_two_workers_with_different_cutoffs_find_and_prove_the_optimum_between_them(kind):
    problem = PROBLEMS[kind]()
    start = solve(problem, "search", 0.02).incumbent
    whole, _ = share(problem, Rank(), start)
    first, second = (share(problem, Rank(at, 2), one)[0] for at, one in enumerate([start, None]))
    both = first.merged(second)
    assert both.is_solved(limits.OPTIMAL_GAP)
    assert both.cost == pytest.approx(whole.cost, rel=2 * limits.OPTIMAL_GAP)


@pytest.mark.parametrize("kind", ["rectangles", "blocks"])
def test_each_of_two_workers_does_about_half_of_the_work(kind):
    problem = PROBLEMS[kind]()
    best = solve(problem, "search", 0.1).incumbent
    whole = share(problem, Rank(), best)[1]
    assert max(share(problem, Rank(at, 2), best)[1] for at in range(2)) < 0.7 * whole


@pytest.mark.parametrize("kind", ["rectangles", "aisles"])
def test_a_tree_that_is_deeper_than_its_stack_of_bases_proves_the_same(kind, monkeypatch):
    problem = PROBLEMS[kind]()
    start = solve(problem, "search", 0.05).incumbent
    whole, _ = share(problem, Rank(), start)
    monkeypatch.setattr(network_stack, "_MOST_ARCS", 1500)
    short, _ = share(problem, Rank(), start)
    assert (short.cost, short.bound) == pytest.approx((whole.cost, whole.bound), rel=2e-4)
