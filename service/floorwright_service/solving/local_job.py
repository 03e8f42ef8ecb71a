"""Runs one job to its end in this process's event loop, as a dispatcher and its store would."""

import asyncio
from collections.abc import Callable
from concurrent.futures import Executor

from floorwright.v1 import EventType, Job, JobEvent, JobState, Limit, Result
from floorwright_service.solving.history import history, stride_for
from floorwright_service.solving.interim import Interim
from floorwright_service.solving.journal import EVENT_PAUSE, Journal
from floorwright_service.solving.layouts import EVENTS_WITH_LAYOUT
from floorwright_service.solving.retries import given_up, note_interruption
from floorwright_workers.coordination.coordinator import Coordinator
from floorwright_workers.coordination.fanout import (
    EnginesFailedError,
    Fanout,
    Progress,
    RunInterruptedError,
)


class LocalJob:
    """`job` has the problem and the options, and is brought up to date."""

    def __init__(self, job: Job, emit: Callable[[JobEvent], None], threads: Executor) -> None:
        self.job, self.is_cancelled = job, False
        self._emit, self._threads = emit, threads
        self._results: list[Result] = []  # of its events, without their layouts
        self._fanout: Fanout | None = None
        self._timer: asyncio.TimerHandle | None = None

    def cancel(self) -> None:
        self.is_cancelled = True
        if self._fanout:
            self._fanout.cancel()

    async def run(self, coordinator: Coordinator, cpus: int) -> None:
        job = self.job
        while True:
            self._add_event(EventType.EVENT_TYPE_QUEUED, JobState.JOB_STATE_QUEUED, job.result)
            job.attempts += 1
            journal = Journal(job, self._threads)
            limit, failure = await self._attempt(journal, coordinator, cpus)
            job.error = (
                job.error
                or journal.contradiction()
                or (failure and given_up(job.attempts, failure))
            )
            job.state, result = await journal.final_result(limit, has_failed=bool(job.error))
            job.result.CopyFrom(result)
            if job.error or not failure:
                break
            note_interruption(job.result, failure)
        stride = stride_for(len(self._results))
        job.result.history.extend(history([*self._results[stride - 1 :: stride], job.result]))
        self._add_event(EventType.EVENT_TYPE_ENDED, job.state, job.result)

    async def _attempt(
        self, journal: Journal, coordinator: Coordinator, cpus: int
    ) -> tuple[Limit.ValueType, str]:
        """Returns the limit that ended it, or the fault that did."""

        def observe(progress: Progress) -> None:
            journal.observe(progress)
            interim.follow(progress)
            if not self._timer:
                self._timer = asyncio.get_running_loop().call_later(0, self._tell, journal)

        options = self.job.options
        interim = Interim(journal.problem, options, lambda found: fanout.adopt(found))
        fanout = self._fanout = Fanout(
            coordinator, journal.problem, options, cpus, journal.latest, observe
        )
        if self.is_cancelled:
            fanout.cancel()
        try:
            return await fanout.run(), ""
        except EnginesFailedError as error:
            self.job.error = str(error)
            return Limit.LIMIT_UNSPECIFIED, ""
        except RunInterruptedError as error:
            return Limit.LIMIT_UNSPECIFIED, str(error)
        finally:
            await interim.close()
            self._tell(journal, is_last=True)

    def _tell(self, journal: Journal, is_last: bool = False) -> None:
        """After an event it pauses, so that improvements that come faster are told as one."""
        if self._timer:
            self._timer.cancel()
        self._timer, events = None, journal.take_events()
        for event_type, result in events:
            self._add_event(event_type, JobState.JOB_STATE_RUNNING, result)
        if events and not is_last:
            self._timer = asyncio.get_running_loop().call_later(EVENT_PAUSE, self._tell, journal)

    def _add_event(
        self, event_type: EventType.ValueType, state: JobState.ValueType, result: Result
    ) -> None:
        sequence = len(self._results) + 1
        event = JobEvent(sequence=sequence, type=event_type, state=state)
        if result.ByteSize():
            event.result.CopyFrom(result)
        if event_type not in EVENTS_WITH_LAYOUT and sequence > 1:
            event.result.ClearField("layout")
        figures = {
            name: getattr(result, name) for name in ("objective", "bound") if result.HasField(name)
        }
        self._results.append(Result(seconds=result.seconds, **figures))
        self._emit(event)
