"""Runs one claimed job, and writes its progress and its end to the store."""

import asyncio
import logging
from dataclasses import dataclass

from floorwright.moves import start_of, with_current
from floorwright.v1 import EventType, Job, JobState, Limit, Result
from floorwright_service.evaluation import simulated_current_cost
from floorwright_service.metrics import Metrics, state_label
from floorwright_service.results import complete, contradiction, to_result, to_standing
from floorwright_service.signals import Signals, wait_at_most
from floorwright_service.store.leases import Claim, ClaimLostError, Leases
from floorwright_workers.cluster.fanout import Cluster, EnginesFailedError, Fanout, Progress

_log = logging.getLogger(__name__)

# Improvements that come faster than this are stored as one.
_WRITE_PAUSE = 0.1
# The solve time is stored this often even without news, so that a resumed job knows what is left.
_CHECKPOINT_SECONDS = 2.0


@dataclass(frozen=True)
class Surroundings:
    cluster: Cluster
    leases: Leases
    metrics: Metrics
    signals: Signals


class Attempt:
    def __init__(self, claim: Claim, job: Job, cpus: int, around: Surroundings) -> None:
        self.claim, self.cpus = claim, cpus
        self._job, self._around = job, around
        self._latest = self._stored = Progress(to_standing(job.result), job.result.seconds)
        self._seconds_to_best = job.result.seconds_to_best
        self._news = asyncio.Event()
        self._ended = asyncio.Event()
        self._suspended = False
        self._checkpoint = job.result.seconds
        self._problem = with_current(job.problem, start_of(job.problem, job.options))
        self._fanout = Fanout(
            around.cluster, self._problem, job.options, cpus, self._latest, self._observe
        )

    def cancel(self) -> None:
        self._fanout.cancel()

    def suspend(self) -> None:
        """Stops the engines and returns the job to the queue."""
        self._suspended = True
        self._fanout.cancel()

    async def run(self) -> None:
        try:
            await self._run()
        except ClaimLostError:
            _log.warning("job %s has passed to another gateway", self._job.id)
        except Exception:
            _log.exception(
                "job %s could not be stored; it resumes when its lease ends", self._job.id
            )
        finally:
            self._around.signals.announce(self._job.id)

    async def _run(self) -> None:
        before = asyncio.ensure_future(
            asyncio.to_thread(simulated_current_cost, self._problem, self._job.options.seed)
        )
        writer = asyncio.create_task(self._write_progress())
        writer.add_done_callback(lambda _: self.suspend() if not self._ended.is_set() else None)
        limit, error, mishap = Limit.LIMIT_UNSPECIFIED, "", ""
        try:
            limit = await self._fanout.run()
        except EnginesFailedError as failure:
            error = str(failure)
        except Exception as failure:
            _log.exception("job %s was interrupted", self._job.id)
            mishap = f"{type(failure).__name__}: {failure}"
        self._ended.set()
        self._news.set()
        await writer
        error = error or contradiction(self._latest.standing)
        if not error and (mishap or (self._suspended and limit == Limit.LIMIT_CANCELLED)):
            await asyncio.to_thread(
                self._around.leases.checkpoint, self.claim, self._fanout.seconds()
            )
            await asyncio.to_thread(self._around.leases.release, self.claim, mishap)
        else:
            await self._finish(limit, error, await before)

    async def _finish(self, limit: Limit.ValueType, error: str, before: float | None) -> None:
        state = JobState.JOB_STATE_SUCCEEDED
        if error:
            _log.error("job %s failed: %s", self._job.id, error)
            state, limit = JobState.JOB_STATE_FAILED, Limit.LIMIT_UNSPECIFIED
        elif limit == Limit.LIMIT_CANCELLED:
            state = JobState.JOB_STATE_CANCELLED
        result, metrics, kind = self._result(limit), self._around.metrics, self._job.kind
        wanted, standing = self._job.options.alternatives, self._latest.standing
        await asyncio.to_thread(complete, result, self._problem, standing, wanted, before)
        await asyncio.to_thread(self._around.leases.finish, self.claim, state, result, error)
        metrics.jobs_ended.labels(kind, state_label(state)).inc()
        metrics.solve_time.labels(kind).observe(result.seconds)
        if result.HasField("gap"):
            metrics.final_gap.labels(kind).observe(result.gap)

    def _observe(self, progress: Progress) -> None:
        best = progress.standing.incumbent
        if best and progress.standing.is_ahead_of(self._latest.standing):
            self._seconds_to_best = progress.seconds
            self._around.metrics.improvements.labels(self._job.kind, best.engine).inc()
        self._latest = progress
        self._news.set()

    async def _write_progress(self) -> None:
        while True:
            await wait_at_most(self._news, _CHECKPOINT_SECONDS)
            self._news.clear()
            last_turn = self._ended.is_set()
            progress, result = self._latest, self._result()
            changes = _changes(self._stored, progress)
            for change in changes:
                early = change in (EventType.EVENT_TYPE_COMPILING, EventType.EVENT_TYPE_STARTED)
                known = self._job.result if early else result
                await asyncio.to_thread(self._around.leases.record, self.claim, change, known)
                self._around.signals.announce(self._job.id)
            if changes:
                self._stored = progress
            elif result.seconds >= self._checkpoint + _CHECKPOINT_SECONDS:
                self._checkpoint = result.seconds
                await asyncio.to_thread(self._around.leases.checkpoint, self.claim, result.seconds)
            if last_turn:
                return
            await wait_at_most(self._ended, _WRITE_PAUSE)

    def _result(self, limit: Limit.ValueType = Limit.LIMIT_UNSPECIFIED) -> Result:
        return to_result(
            self._latest.standing, self._fanout.seconds(), self._seconds_to_best, limit
        )


def _changes(stored: Progress, now: Progress) -> list[EventType.ValueType]:
    better_layout = now.standing.is_ahead_of(stored.standing)
    happened = {
        EventType.EVENT_TYPE_COMPILING: now.compiling and not stored.compiling,
        EventType.EVENT_TYPE_STARTED: now.started and not stored.started,
        EventType.EVENT_TYPE_INCUMBENT: better_layout,
        EventType.EVENT_TYPE_BOUND: now.standing.bound > stored.standing.bound
        and not better_layout,
    }
    return [event_type for event_type, did in happened.items() if did]
