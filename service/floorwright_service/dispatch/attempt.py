"""Runs one claimed job, and writes its progress to the store."""

import asyncio
import logging
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from floorwright.drawing.summary import state_word
from floorwright.v1 import Job, JobState, Limit
from floorwright_service import logs
from floorwright_service.dispatch.reporter import Reporter
from floorwright_service.dispatch.writer import Writer
from floorwright_service.solving.journal import EVENT_PAUSE, Journal
from floorwright_service.store.leases import Claim, Ending, Update
from floorwright_workers.coordination.coordinator import Coordinator
from floorwright_workers.coordination.fanout import (
    EnginesFailedError,
    Fanout,
    Progress,
    RunInterruptedError,
)

_log = logging.getLogger(__name__)

# The solving time is stored this often, so that a job that resumes knows what is left.
_CHECKPOINT_SECONDS = 2.0
_LONGEST_ERROR = 1000
_STATE_WORDS = {state: state_word(state) for state in JobState.values()}


@dataclass(frozen=True)
class AttemptContext:
    coordinator: Coordinator
    writer: Writer
    reporter: Reporter
    # These are apart from the store's threads, so that no lease waits for a simulation.
    compute_threads: ThreadPoolExecutor


class Attempt:
    def __init__(self, claim: Claim, job: Job, cpus: int, context: AttemptContext) -> None:
        self.claim, self.study_id, self.wanted_cpus = claim, job.study_id, job.options.cpus
        self.can_resume = not job.options.HasField("work_limit")  # A work limit starts anew.
        self.error = ""  # This says why the attempt was interrupted, if a fault did that.
        self._kind, self._cpus, self._context = job.kind, cpus, context
        self._journal = journal = Journal(job, context.compute_threads)
        self._checkpointed, self._event_count = journal.latest, 0
        self._timer: asyncio.TimerHandle | None = None
        self._is_writing = self._has_news = self._is_suspended = self._has_ended = False
        self._pause, self._limit, self._fatal_error = 0.0, Limit.LIMIT_UNSPECIFIED, ""
        self.fanout = Fanout(
            context.coordinator, journal.problem, job.options, cpus, journal.latest, self._observe
        )

    def cancel(self) -> None:
        self.fanout.cancel()

    def suspend(self) -> None:
        """Stops the engines and returns the job to the queue."""
        self._is_suspended = True
        self.fanout.cancel()

    @property
    def must_run_again(self) -> bool:
        is_suspended = self._is_suspended and self._limit == Limit.LIMIT_CANCELLED
        return bool(self.error or is_suspended)

    async def solve(self) -> None:
        logs.job_id.set(self.claim.job_id)
        if not self.study_id:
            self._say(f"attempt {self.claim.fencing_token} starts, with CPUs: {self._cpus}")
        try:
            self._limit = await self.fanout.run()
        except EnginesFailedError as failure:
            self._fatal_error = str(failure)
        except Exception as failure:
            is_known = isinstance(failure, RunInterruptedError)
            prefix = "" if is_known else f"{type(failure).__name__}: "
            self.error = f"{prefix}{failure}"[:_LONGEST_ERROR]
            _log.warning("the job was interrupted: %s", self.error, exc_info=not is_known)
            self._context.reporter.note("retries", 1)
        self._has_ended = True
        if self._timer:
            self._timer.cancel()

    async def last_update(self) -> Update:
        """The caller stores this after `solve`, and then gives it to `report_end`."""
        journal = self._journal
        update, error = self._next_update(), self._fatal_error or journal.contradiction()
        if error:
            self._say(f"the job failed: {error}", logging.ERROR)
        elif self.must_run_again:
            seconds, warnings = self.fanout.seconds_to_resume_from, journal.latest.state.warnings
            return update._replace(seconds=seconds, warnings=warnings, release=self.error)
        state, result = await journal.final_result(self._limit, has_failed=bool(error))
        return update._replace(ending=Ending(state, result, error))

    def report_end(self, update: Update, is_stored: bool) -> None:
        reporter = self._context.reporter
        reporter.announce(self.claim.job_id, is_urgent=not self.study_id)
        if not is_stored:
            self._say("the job was not stored; another gateway may have it", logging.WARNING)
        elif update.ending:
            state, result, _ = update.ending
            reporter.note("jobs_ended", 1, self._kind, _STATE_WORDS[state])
            reporter.note("solve_seconds", result.seconds, self._kind)
            if result.HasField("gap"):
                reporter.note("final_gap_ratio", result.gap, self._kind)
            if not self.study_id:
                self._say(f"the job has ended as {_STATE_WORDS[state]}, after {result.seconds:g} s")
        elif not self.study_id:
            self._say("the job is back in the queue")

    def _observe(self, progress: Progress) -> None:
        if better := self._journal.observe(progress):
            self._context.reporter.note("improvements", 1, self._kind, better.engine)
        self._has_news = True
        if self.study_id:  # This keeps a run's history as fine as that of a single job.
            self._journal.take_note(EVENT_PAUSE)
        else:
            self._write_soon()

    def _write_soon(self) -> None:
        if self._has_news and not (self._timer or self._has_ended or self.study_id):
            self._timer = asyncio.get_running_loop().call_later(self._pause, self.write_progress)

    def write_progress(self) -> None:
        """A single job calls this by itself. Few watch the run of a study, so that one does not.

        One write is under way at a time, so that a slow store gets fewer and not a backlog.
        """
        self._timer = None
        if self._is_writing or self._has_ended or not self._has_news:
            return
        self._has_news = False
        latest, stored = self._journal.latest, self._checkpointed
        update = self._next_update()
        is_due = latest.seconds >= stored.seconds + _CHECKPOINT_SECONDS
        if is_due or latest.state.warnings != stored.state.warnings:
            update = update._replace(seconds=latest.seconds, warnings=latest.state.warnings)
            self._checkpointed = latest
        elif not update.events:
            return
        self._is_writing, self._pause = True, EVENT_PAUSE
        self._context.writer.put([update]).add_done_callback(self._on_written)

    def _next_update(self) -> Update:
        update = Update(self.claim, self._journal.take_events(), self._event_count)
        self._event_count += len(update.events)
        return update

    def _on_written(self, unstored: "asyncio.Future[set[Claim]]") -> None:
        self._is_writing = False
        self._context.reporter.announce(self.claim.job_id, is_urgent=not self.study_id)
        if self.claim in unstored.result():
            self.suspend()
        self._write_soon()

    def _say(self, text: str, level: int = logging.INFO) -> None:
        _log.log(level, text, extra={"job_id": self.claim.job_id})
