"""Solves a CP-SAT model on one core, with live incumbents, bounds and stopping."""

import math
import threading
from collections.abc import Callable
from typing import Any

from ortools.sat.python import cp_model

from floorwright_workers.core.budget import Budget
from floorwright_workers.core.solve_result import SolveParams, SolveResult

Values = Callable[[cp_model.LinearExprT], int]

# Parameter sets that differ in how they bound and branch. Copies of an engine take turns.
STYLES: tuple[dict[str, Any], ...] = (
    {"linearization_level": 1},
    {"linearization_level": 0},
    {"linearization_level": 0, "search_branching": cp_model.PORTFOLIO_WITH_QUICK_RESTART_SEARCH},
    {"linearization_level": 2},
    {"linearization_level": 0, "optimize_with_core": True},
)

_DETERMINISTIC_SECONDS_A_WORK_UNIT = 0.5
_SET_UP_WORK, _SET_UP_WORK_A_CONSTRAINT = 0.005, 5e-5
_WATCH_SECONDS = 0.02


class _Listener(cp_model.CpSolverSolutionCallback):
    def __init__(self, on_solution: Callable[[Values], None]) -> None:
        super().__init__()
        self._on_solution = on_solution

    def on_solution_callback(self) -> None:
        self._on_solution(self.value)


def solve(
    model: cp_model.CpModel,
    objective: cp_model.LinearExprT,
    unit: float,
    style: int,
    budget: Budget,
    params: SolveParams,
    on_solution: Callable[[Values], None],
) -> SolveResult:
    """Minimises `objective`, one step of which is `unit` in the costs of `params`."""
    model.minimize(objective)
    if params.cutoff / unit < 2**62:
        model.add(objective <= math.floor(params.cutoff / unit))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.random_seed = params.seed % 2**31
    solver.parameters.catch_sigint_signal = False
    # In version 9.15 the presolve's search for constraints within others can cut off the optimum
    # (https://github.com/google/or-tools/issues/5293). Our models have what it looks for.
    solver.parameters.presolve_inclusion_work_limit = 0
    for name, value in STYLES[style % len(STYLES)].items():
        setattr(solver.parameters, name, value)
    if len(model.proto.search_strategy):
        solver.parameters.search_branching = cp_model.PARTIAL_FIXED_SEARCH
    if budget.counts_work:
        solver.parameters.max_deterministic_time = budget.left * _DETERMINISTIC_SECONDS_A_WORK_UNIT
    else:
        solver.parameters.max_time_in_seconds = budget.left
    bounds = [-math.inf]

    def on_bound(bound: float) -> None:
        bounds.append(min(params.cutoff, bound * unit))
        params.on_bound(bounds[-1])

    solver.best_bound_callback = on_bound
    finished = threading.Event()

    def watch() -> None:
        # CP-SAT can miss a request that comes before its search has begun, so it is repeated.
        # A stop from this thread lands at no fixed point, which a work limit cannot allow.
        while not finished.wait(_WATCH_SECONDS):
            if budget.is_stopped() or (params.should_stop() and not budget.counts_work):
                solver.stop_search()

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        status = solver.solve(model, _Listener(on_solution))
    finally:
        finished.set()
        watcher.join()
    set_up = _SET_UP_WORK + _SET_UP_WORK_A_CONSTRAINT * len(model.proto.constraints)
    budget.charge(set_up + solver.deterministic_time / _DETERMINISTIC_SECONDS_A_WORK_UNIT)
    if status == cp_model.MODEL_INVALID:
        raise RuntimeError(f"CP-SAT refused the model: {solver.solution_info()}")
    if status == cp_model.INFEASIBLE:
        return SolveResult(params.cutoff, True)
    if status == cp_model.OPTIMAL:
        return SolveResult(min(params.cutoff, solver.objective_value * unit), True)
    return SolveResult(max(bounds), False)
