"""Runs one CPU's share of a job: the stages of a worker's schedule, one after the other."""

import importlib
import logging
import math
import pkgutil
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from floorwright.problem.relocation import start_of
from floorwright.v1 import Problem, SolveOptions
from floorwright_workers.core.budget import Budget, Rank
from floorwright_workers.core.portfolio import Stage, WorkerSchedule
from floorwright_workers.core.solution_pool import SolutionPool
from floorwright_workers.jit.cache import load_kernels
from floorwright_workers.kinds import portfolio_of
from floorwright_workers.solving.subsolve import without_costs

_log = logging.getLogger(__name__)
# These stages serve every kind, and are no engines that a job could name.
_FUNCTIONS = {
    "alternatives": "floorwright_workers.solving.alternatives:collect",
    "conflicts": "floorwright_workers.solving.conflicts:search",
    "prices": "floorwright_workers.solving.prices:price",
}
_GO_ON_AFTER_A_PROOF = ("alternatives", "prices")
# Alternatives are collected before all other stages, since a proof would end the job.
_ALTERNATIVES_STAGE = Stage("alternatives", 0.3)
# A search whose attempts all break rules gives way to the search for a conflict after this share of
# its worker's budget, or after this much. Conflicts get a second turn near the end.
_PATIENCE_SHARE, _MOST_PATIENCE = 0.1, 3.0
_EARLY_CONFLICTS, _LATE_CONFLICTS = Stage("conflicts", 0.15, 10.0), Stage("conflicts", 0.8)
_SHARE_BEFORE_LATE_CONFLICTS = 0.8

_Turn = tuple[Stage, Callable[[], bool] | None]  # a stage, and what stops it early


@dataclass(frozen=True)
class WorkerSpec:
    """What one worker is to do. `number` makes its seed differ from all others of the job."""

    problem: Problem
    options: SolveOptions
    worker: WorkerSchedule
    number: int
    opens: bool  # whether this worker computes the root bound
    pricing: Rank | None = None  # its place among the workers that price the rules, if it is one


def warm_up(spec: WorkerSpec, on_compile: Callable[[int, int], None]) -> None:
    """Imports the worker's solvers and loads its kernels, compiling them the first time."""
    portfolio = portfolio_of(spec.problem)
    load_kernels(portfolio.presolve, on_compile)
    if spec.problem.rules.ByteSize():
        # A conflict is sought without the vehicle, and so with the kernels of another portfolio.
        load_kernels(portfolio_of(without_costs(spec.problem)).presolve, on_compile)
    for stage in spec.worker:
        pkgutil.resolve_name(portfolio.engines[stage.engine].function)


def run(spec: WorkerSpec, budget: Budget, pool: SolutionPool) -> list[str]:
    """Returns the errors of the engines that failed. A failure does not stop the later stages."""
    problem, options = spec.problem, spec.options
    portfolio = portfolio_of(problem)
    presolve = importlib.import_module(portfolio.presolve)
    instance = presolve.prepare(problem)
    if reason := presolve.trivial_infeasibility(instance):
        pool.raise_bound(math.inf, reason)
        return []
    pool.engine, pool.options = "start", options
    start = start_of(problem, options)
    if start is not None and not pool.try_add(start):
        fault = "the current layout is partial or breaks a rule"
        if options.HasField("start"):
            fault = "the start layout is not feasible as given"
        pool.warn(f"{fault}; it was used as a guide")
    if spec.opens or start is not None:
        presolve.initialise(instance, start, pool)
    errors = []
    for turn, (stage, stop) in enumerate(_turns(spec, budget, pool)):
        if budget.is_over() or (pool.is_solved() and stage.engine not in _GO_ON_AFTER_A_PROOF):
            break
        pool.engine = stage.engine
        function = _FUNCTIONS.get(stage.engine) or portfolio.engines[stage.engine].function
        engine = pkgutil.resolve_name(function)
        seed = int(np.random.SeedSequence([options.seed, spec.number, turn]).generate_state(1)[0])
        portion = budget.portion(min(stage.most, stage.share * budget.left), stage.rank, stop)
        try:
            engine(instance, portion, seed, pool)
        except Exception as error:
            _log.exception("engine %s failed", stage.engine)
            errors.append(f"{stage.engine} failed: {type(error).__name__}: {error}")
    return errors


def _turns(spec: WorkerSpec, budget: Budget, pool: SolutionPool) -> Iterator[_Turn]:
    """Yields the worker's schedule, and the stages that the state of the job adds to it."""
    if spec.pricing and pool.state.incumbent:
        yield Stage("prices", rank=spec.pricing), None
    elif spec.options.alternatives:
        yield _ALTERNATIVES_STAGE, None
    # Only one worker looks for conflicts, so that the others search on without a break.
    searches = [at for at, one in enumerate(spec.worker) if one.engine == "search"]
    if not (
        searches and spec.worker[searches[0]].rank.index == 0 and spec.problem.rules.ByteSize()
    ):
        yield from ((stage, None) for stage in spec.worker)
        return
    deadline, is_stuck = budget.spent + min(_PATIENCE_SHARE * budget.left, _MOST_PATIENCE), False

    def gives_way() -> bool:
        nonlocal is_stuck
        is_stuck = is_stuck or (pool.state.attempt is not None and budget.spent > deadline)
        return is_stuck

    def has_layout() -> bool:
        return bool(pool.state.elite)

    for at, stage in enumerate(spec.worker):
        if at == searches[0]:
            yield stage, gives_way
            if not has_layout():
                yield _EARLY_CONFLICTS, has_layout
            if not (is_stuck and at == searches[-1]):
                continue
        if at == searches[-1] and not has_layout():
            yield replace(stage, share=_SHARE_BEFORE_LATE_CONFLICTS * stage.share), None
            if not has_layout():
                yield _LATE_CONFLICTS, has_layout
        yield stage, None
