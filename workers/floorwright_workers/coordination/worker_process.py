"""What a worker process does: the tasks and calls that its coordinator sends, one at a time.

The engines are imported only when they are needed, so that a new process answers at once.
"""

import logging
import pickle
import time

from floorwright.v1 import Problem
from floorwright_workers.coordination.coordinator_client import Assignment, CoordinatorClient
from floorwright_workers.coordination.executor import SharingExecutor
from floorwright_workers.coordination.messages import Answer, Call, Compiling, Failure, TaskResult
from floorwright_workers.core.budget import Budget
from floorwright_workers.core.solution_pool import SolutionPool
from floorwright_workers.core.solve_state import Conflict, SolveState
from floorwright_workers.jit.startup import start_numba
from floorwright_workers.kinds import portfolio_of

_log = logging.getLogger(__name__)


def serve(client: CoordinatorClient) -> None:
    """Returns when the worker is dismissed."""
    while order := client.next_order():
        try:
            if isinstance(order, Call):
                client.reply(Answer(pickle.dumps(pickle.loads(order.function)()), order.number))
            else:
                client.reply(_solve(order, client))
        except Exception as error:
            _log.exception("a worker failed")
            client.reply(Failure(f"a worker failed: {type(error).__name__}: {error}"))


def load_engines(problem: bytes) -> None:
    from floorwright_workers.jit.cache import load_kernels

    load_kernels(portfolio_of(Problem.FromString(problem)).presolve)


def explain_infeasibility(
    problem: bytes, known: SolveState, amount: float, counts_work: bool
) -> Conflict | None:
    from floorwright_workers.solving.conflicts import explain

    return explain(Problem.FromString(problem), Budget(amount, counts_work=counts_work), known)


def _solve(assignment: Assignment, client: CoordinatorClient) -> TaskResult:
    from floorwright_workers.solving import worker

    start_numba()
    task, options = assignment.task, assignment.options
    problem = Problem.FromString(assignment.job.problem)
    schedule = assignment.job.schedules[task.number % len(assignment.job.schedules)]
    spec = worker.WorkerSpec(
        problem, options, schedule, task.number, task.adds_root_bound, task.pricing
    )
    worker.warm_up(spec, lambda done, steps: client.send(Compiling(done, steps)))
    pool = SolutionPool(problem, task.gap_limit, assignment.publish)
    pool.receive(task.state or SolveState())

    def is_done() -> bool:
        goes_on = options.alternatives or task.pricing
        is_solved = task.work is None and pool.is_solved() and not goes_on
        return assignment.is_stopped or is_solved or assignment.seconds_left <= 0

    assignment.begin(pool.receive)
    cpu_before, executor = time.process_time(), SharingExecutor(task.cpus, client)
    amount = assignment.seconds_left - task.reserved_seconds if task.work is None else task.work
    budget = Budget(amount, counts_work=task.work is not None, stop=is_done, executor=executor)
    errors = [] if assignment.is_stopped else worker.run(spec, budget, pool)
    cpu_seconds = time.process_time() - cpu_before
    return TaskResult(pool.state, errors, budget.ran_out, assignment.seconds, cpu_seconds)
