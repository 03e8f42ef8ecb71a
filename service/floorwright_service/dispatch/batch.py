"""Runs the jobs of one grant of CPUs in turn: a single job, or a batch of a study's short runs.

The ends of a batch are stored together. Runs that turn out to be long must not wait behind each
other while CPUs are free, so a batch that takes too long hands back those that have not begun.
"""

import asyncio
import logging
import time
from collections import deque
from collections.abc import Iterator

from floorwright_service.dispatch.attempt import Attempt, AttemptContext
from floorwright_service.store.leases import Claim, Update
from floorwright_service.store.queue import Grant

_log = logging.getLogger(__name__)

_BATCH_SECONDS, _LONGEST_BATCH_SECONDS = 0.3, 1.0  # A batch is meant to take the first.
_LARGEST_BATCH = 64
_SMOOTHING = 0.1  # The latest run has this weight in the mean length of a study's runs.
_RUNS_SEEN_FOR_EACH = 4  # A batch has at most one run for so many that have ended.
_KEPT_STUDIES = 100


class BatchSizes:
    """Learns from each study's runs how many of them fill a batch."""

    def __init__(self) -> None:
        self._seen: dict[str, tuple[int, float]] = {}  # the number of runs, and their mean length

    def note(self, study_id: str, seconds: float) -> None:
        count, mean = self._seen.pop(study_id, (0, seconds))
        self._seen[study_id] = count + 1, mean + _SMOOTHING * (seconds - mean)
        if len(self._seen) > _KEPT_STUDIES:
            del self._seen[next(iter(self._seen))]

    def by_study(self) -> dict[str, int]:
        return {
            name: int(min(_LARGEST_BATCH, count / _RUNS_SEEN_FOR_EACH, _BATCH_SECONDS / mean))
            for name, (count, mean) in self._seen.items()
            if mean > 0
        }


class Batch:
    def __init__(self, grant: Grant, context: AttemptContext, sizes: BatchSizes) -> None:
        self.cpus, self.began = grant.cpus, time.monotonic()
        self._context, self._sizes, self._waiting = context, sizes, deque(grant.jobs)
        self.attempt = Attempt(*self._waiting.popleft(), self.cpus, context)  # the present one
        self._ended: list[tuple[Attempt, Update]] = []
        self._storing: dict[asyncio.Future[set[Claim]], list[Update]] = {}
        self._cancelled: set[str] = set()

    def claims(self) -> Iterator[Claim]:
        """Lists the claims whose leases must be kept."""
        yield self.attempt.claim
        yield from (one.claim for one in self._waiting)
        yield from (attempt.claim for attempt, _ in self._ended)
        yield from (one.claim for updates in self._storing.values() for one in updates)

    def cancel(self, job_ids: set[str]) -> None:
        self._cancelled.update(one.claim.job_id for one in self._waiting if one.job.id in job_ids)
        if self.attempt.claim.job_id in job_ids:
            self.attempt.cancel()

    def suspend(self) -> None:
        """Stops the engines, and returns the jobs to the queue."""
        self._hand_back()
        self.attempt.suspend()

    async def run(self) -> None:
        timer = asyncio.get_running_loop().call_later(_LONGEST_BATCH_SECONDS, self._hand_back)
        try:
            while True:
                attempt, began = self.attempt, time.monotonic()
                update = await attempt.run()
                if attempt.study_id and update.ending:
                    self._sizes.note(attempt.study_id, time.monotonic() - began)
                if not update.ending:
                    self._hand_back()
                self._ended.append((attempt, update))
                if not self._waiting:
                    break
                self.attempt = Attempt(*self._waiting.popleft(), self.cpus, self._context)
                if self.attempt.claim.job_id in self._cancelled:
                    self.attempt.cancel()
        except Exception:
            _log.exception("the job was dropped, and resumes when its lease ends")
        timer.cancel()
        self._store([])
        await asyncio.wait(self._storing)

    def _hand_back(self) -> None:
        if self._waiting:
            returned = [Update(one.claim, is_handed_back=True) for one in self._waiting]
            self._waiting.clear()
            self._store([Update(self.attempt.claim, cpus=self.cpus), *returned])

    def _store(self, further: list[Update]) -> None:
        ended, self._ended = self._ended, []
        updates = [update for _, update in ended] + further

        def report(unstored: "asyncio.Future[set[Claim]]") -> None:
            del self._storing[unstored]
            for attempt, update in ended:
                attempt.report_end(update, attempt.claim not in unstored.result())

        unstored = self._context.writer.put(updates, is_urgent=True)
        self._storing[unstored] = updates
        unstored.add_done_callback(report)
