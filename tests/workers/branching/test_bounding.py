import math

import pytest

from floorwright.v1 import SolveOptions
from floorwright_workers.branching import flexible_lp
from floorwright_workers.core.budget import Budget
from floorwright_workers.core.solution_pool import SolutionPool
from floorwright_workers.kinds import portfolio_of
from floorwright_workers.lp import network_simplex
from floorwright_workers.solving import worker
from tests.problems import (
    aisles,
    blocks,
    department,
    equipment,
    facility,
    flow,
    machines,
    process,
    unit,
)

FLOWS = [flow("a", "b", 3), flow("b", "c", 2), flow("a", "c", 1)]
PROBLEMS = {
    "equipment": equipment([unit(name, 3, 2) for name in "abc"], FLOWS),
    "process": process([machines(name, 2, 2, 1) for name in "abc"], FLOWS),
    "aisles": aisles([facility(name, 4, 3) for name in "abc"], FLOWS),
    "blocks": blocks([department(name, 6, 3) for name in "abc"], FLOWS),
}


def branch(problem):
    (schedule,) = portfolio_of(problem).schedules(problem, ["branch"], 1)
    pool, spec = (
        SolutionPool(problem),
        worker.WorkerSpec(problem, SolveOptions(), schedule, 0, True),
    )
    return pool, lambda: worker.run(spec, Budget(20, counts_work=True), pool)


@pytest.mark.parametrize("kind", PROBLEMS)
def test_a_tree_whose_lp_does_not_finish_proves_nothing(kind, monkeypatch):
    pool, run = branch(PROBLEMS[kind])
    assert run() == []
    optimum = pool.state.cost
    assert pool.is_solved()
    assert optimum < math.inf
    monkeypatch.setattr(network_simplex, "_MOST_PASSES", 0)
    monkeypatch.setattr(flexible_lp, "MOST_PIVOTS", 0)
    pool, run = branch(PROBLEMS[kind])
    assert "did not finish" in " ".join(run())
    assert pool.state.bound <= optimum
    assert not pool.is_solved()


@pytest.mark.parametrize("kind", PROBLEMS)
def test_a_tree_whose_layouts_are_refused_proves_nothing(kind):
    pool, run = branch(PROBLEMS[kind])
    pool.try_add = lambda *layout: False
    assert run() == []
    assert pool.state.bound < math.inf
    assert any("the proof was given up" in text for text in pool.state.warnings)
