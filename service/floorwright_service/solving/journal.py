"""Follows the progress of one attempt at a job, and makes its events and its final result."""

import asyncio
import math
from concurrent.futures import Executor
from itertools import pairwise

from floorwright.problem.relocation import start_of, with_current
from floorwright.v1 import EventType, Job, JobState, Limit, Result
from floorwright_service.evaluation import simulate_result, simulated_current_cost
from floorwright_service.solving.results import (
    add_rule_prices,
    complete,
    contradiction,
    to_result,
    to_state,
)
from floorwright_workers.coordination.fanout import NOTHING, Progress
from floorwright_workers.core.solve_state import Solution

Events = list[tuple[EventType.ValueType, Result]]

EVENT_PAUSE = 0.1  # Improvements that come faster than this are one event.
_BEFORE_SOLVING = EventType.EVENT_TYPE_COMPILING, EventType.EVENT_TYPE_STARTED


class Journal:
    def __init__(self, job: Job, threads: Executor) -> None:
        """What takes long to compute is left to `threads`."""
        self.problem = with_current(job.problem, start_of(job.problem, job.options))
        known = to_state(job.result) if job.HasField("result") else NOTHING
        self.latest = Progress(known, job.result.seconds)
        self._options, self._threads = job.options, threads
        self._seconds_to_best = job.result.seconds_to_best
        # Each note is a progress with its seconds to the best. The first has had its events.
        self._notes = [(self.latest, self._seconds_to_best)]
        self._noted_at = -math.inf
        self._current_cost = (
            threads.submit(simulated_current_cost, self.problem, job.options.seed)
            if self.problem.HasField("simulated_layout") and self.problem.HasField("current")
            else None
        )

    def observe(self, progress: Progress) -> Solution | None:
        """Returns the incumbent if it is new."""
        is_better = progress.state.is_ahead_of(self.latest.state)
        self.latest = progress
        if is_better:
            self._seconds_to_best = progress.seconds
        return progress.state.incumbent if is_better else None

    def take_note(self, pause: float) -> None:
        """Keeps the present for an event, unless a finding was kept within `pause` seconds."""
        now, noted = self.latest, self._notes[-1][0].state
        is_first_layout = now.state.elite and not noted.elite
        if is_first_layout or (now.seconds >= self._noted_at + pause and now.state is not noted):
            self._notes.append((now, self._seconds_to_best))
            self._noted_at = now.seconds

    def take_events(self) -> Events:
        """Returns the events of the notes, and of what has changed since."""
        notes, events = [*self._notes, (self.latest, self._seconds_to_best)], Events()
        self._notes = notes[-1:]
        for before, after in pairwise(notes):
            for event_type in _changes(before[0], after[0]) if before[0] is not after[0] else ():
                progress, seconds_to_best = before if event_type in _BEFORE_SOLVING else after
                result = to_result(progress.state, progress.seconds, seconds_to_best)
                if event_type == EventType.EVENT_TYPE_COMPILING and (
                    compiling := after[0].compiling
                ):
                    result.message = f"{compiling.done} of {compiling.steps} steps are compiled"
                events.append((event_type, result))
        return events

    def contradiction(self) -> str:
        return contradiction(self.latest.state)

    async def final_result(
        self, limit: Limit.ValueType, *, has_failed: bool
    ) -> tuple[JobState.ValueType, Result]:
        state = JobState.JOB_STATE_SUCCEEDED
        if has_failed:
            state, limit = JobState.JOB_STATE_FAILED, Limit.LIMIT_UNSPECIFIED
        elif limit == Limit.LIMIT_CANCELLED:
            state = JobState.JOB_STATE_CANCELLED
        problem, options, found = self.problem, self._options, self.latest.state
        result = to_result(found, self.latest.seconds, self._seconds_to_best, limit)
        wanted = options.alternatives
        compute = asyncio.get_running_loop().run_in_executor
        is_driven = problem.equipment_layout.HasField("transport")
        if wanted or is_driven or problem.HasField("current"):
            before = await asyncio.wrap_future(self._current_cost) if self._current_cost else None
            await compute(self._threads, complete, result, problem, found, wanted, before)
        if is_driven and state == JobState.JOB_STATE_SUCCEEDED:
            await compute(self._threads, simulate_result, problem, result, options.seed)
        if options.price_rules:
            add_rule_prices(result, problem, found)
        return state, result


def _changes(noted: Progress, now: Progress) -> list[EventType.ValueType]:
    better_layout = now.state.is_ahead_of(noted.state)
    happened = {
        EventType.EVENT_TYPE_COMPILING: now.compiling != noted.compiling,
        EventType.EVENT_TYPE_STARTED: now.started and not noted.started,
        EventType.EVENT_TYPE_INCUMBENT: better_layout,
        EventType.EVENT_TYPE_BOUND: now.state.bound > noted.state.bound and not better_layout,
    }
    return [event_type for event_type, did in happened.items() if did]
