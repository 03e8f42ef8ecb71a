"""The Ray task: one lane of one job, on one CPU, linked to the hub."""

import threading
import time
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import ray

from floorwright.v1 import Problem, SolveOptions
from floorwright_workers import lane
from floorwright_workers.board import Board
from floorwright_workers.budget import Budget
from floorwright_workers.cluster.crew import RayCrew
from floorwright_workers.cluster.hub import Bulletin
from floorwright_workers.explaining import explain
from floorwright_workers.portfolio import Lane
from floorwright_workers.standing import Standing

# Bounds what a flood of news can take from the engine.
_LISTENING_PAUSE = 0.03


@dataclass(frozen=True)
class Order:
    """With `work` the lane hears nothing from the others, so that its result is repeatable."""

    run_id: str
    lane: Lane
    number: int
    opens: bool
    gap_limit: float
    standing: Standing
    work: float | None = None
    crew: int = 1  # the CPUs that it may use


class Ending(NamedTuple):
    standing: Standing
    errors: list[str]  # of its engines
    ran_out: bool


class _Link(threading.Thread):
    """Brings the hub's news to the board while the engine holds the task's own thread."""

    def __init__(self, hub: Any, order: Order, board: Board) -> None:
        super().__init__(daemon=True)
        self.may_begin = threading.Event()
        self.stopped = False
        self.deadline = 0.0
        self._hub, self._order, self._board = hub, order, board

    def run(self) -> None:
        seen = -1
        try:
            while not self.stopped:
                # Not ray.get: a task that blocks in it lends its CPU to other tasks.
                request = self._hub.next_bulletin.remote(self._order.run_id, seen)
                bulletin: Bulletin = request.future().result()
                if bulletin.stopped:
                    return
                seen = bulletin.version
                if self._order.work is None:
                    self._board.receive(bulletin.standing)
                if self.may_begin.is_set():
                    time.sleep(_LISTENING_PAUSE)
                elif bulletin.seconds_left is not None:
                    self.deadline = time.monotonic() + bulletin.seconds_left
                    self.may_begin.set()
        except ray.exceptions.RayError:
            return  # without a hub there is nobody to work for
        finally:
            self.stopped = True
            self.may_begin.set()


def explain_infeasibility(job: tuple[bytes, bytes], seconds: float) -> str:
    return explain(Problem.FromString(job[0]), Budget(seconds))


def run_lane(hub: Any, job: tuple[bytes, bytes], order: Order) -> Ending:
    problem, options = Problem.FromString(job[0]), SolveOptions.FromString(job[1])
    assignment = lane.Assignment(problem, options, order.lane, order.number, order.opens)
    lane.warm_up(assignment, lambda: hub.report_compiling.remote(order.run_id))
    crew = RayCrew(order.crew)
    crew.warm_up(partial(lane.warm_up, on_compile=lambda: None), assignment)
    board = Board(problem, order.gap_limit, lambda news: hub.post.remote(order.run_id, news))
    board.receive(order.standing)
    link = _Link(hub, order, board)
    hub.report_ready.remote(order.run_id)
    link.start()
    try:
        link.may_begin.wait()
        if order.work is None:
            seconds = link.deadline - time.monotonic()
            budget = Budget(
                seconds,
                stop=lambda: link.stopped or (board.is_settled() and not options.alternatives),
                crew=crew,
            )
        else:
            budget = Budget(order.work, counts_work=True, stop=lambda: link.stopped, crew=crew)
        errors = [] if link.stopped else lane.run(assignment, budget, board)
    finally:
        link.stopped = True
    return Ending(board.standing, errors, budget.ran_out)
