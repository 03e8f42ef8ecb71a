"""Runs engines directly, without Ray."""

import pkgutil
import re

from floorwright.v1 import SolveOptions
from floorwright_workers.core.budget import Budget
from floorwright_workers.core.solution_pool import SolutionPool
from floorwright_workers.kinds import portfolio_of
from floorwright_workers.solving import worker

# These warnings are about a test's input. Any other one reports a failure of an engine.
_INPUT_WARNING = re.compile(
    "the start layout is not feasible as given; it was used as a guide"
    "|the current layout is partial or breaks a rule; it was used as a guide"
    '|(machine "[^"]*"|the fleet) is overloaded: .*'
)


def reason_for(problem):
    """Returns why the problem evidently has no layout, or "" if only an engine could tell."""
    presolve = pkgutil.resolve_name(portfolio_of(problem).presolve)
    return presolve.trivial_infeasibility(presolve.prepare(problem))


def run(problem, engine, work, seed=0, **options):
    """Returns what the engines, named with commas, know after `work`. None may fail."""
    (stages,) = portfolio_of(problem).schedules(problem, engine.split(","), 1)
    pool = SolutionPool(problem)
    spec = worker.WorkerSpec(problem, SolveOptions(seed=seed, **options), stages, 0, True)
    assert worker.run(spec, Budget(work, counts_work=True), pool) == []
    return pool.state


def solve(problem, engine, work, seed=0, **options):
    """Like `run`, but the engines may warn only about their input."""
    state = run(problem, engine, work, seed, **options)
    assert [text for text in state.warnings if not _INPUT_WARNING.fullmatch(text)] == []
    return state
