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

_BATCH_SECONDS, _LONGEST_BATCH_SECONDS = 0.5, 1.5  # A batch is meant to take the first.
_LARGEST_BATCH = 128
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
    """It prepares and concludes its jobs together, while their code is in the processor's cache."""

    def __init__(self, grant: Grant, context: AttemptContext, sizes: BatchSizes) -> None:
        self.cpus, self.began = grant.cpus, time.monotonic()
        self._writer, self._sizes = context.writer, sizes
        self._waiting = deque(Attempt(*one, self.cpus, context) for one in grant.jobs)
        self._held = {one.claim.job_id: one for one in self._waiting}  # until they are stored
        self.attempt = self._waiting.popleft()  # the present one
        self._solved: list[Attempt] = []
        self._storing: list[asyncio.Task[None]] = []

    def claims(self) -> Iterator[Claim]:
        """Lists the claims whose leases must be kept."""
        return (one.claim for one in self._held.values())

    def cancel(self, job_ids: set[str]) -> None:
        for job_id in job_ids.intersection(self._held):
            self._held[job_id].cancel()

    def suspend(self) -> None:
        """Stops the engines, and returns the jobs to the queue."""
        self._hand_back()
        self.attempt.suspend()

    async def run(self) -> None:
        timer = asyncio.get_running_loop().call_later(_LONGEST_BATCH_SECONDS, self._hand_back)
        while True:
            attempt, began = self.attempt, time.monotonic()
            await attempt.solve()
            if attempt.must_run_again:
                self._hand_back()
            elif attempt.study_id:
                self._sizes.note(attempt.study_id, time.monotonic() - began)
            self._solved.append(attempt)
            if not self._waiting:
                break
            self.attempt = self._waiting.popleft()
        timer.cancel()
        solved, self._solved = self._solved, []
        await self._store(solved)
        await asyncio.gather(*self._storing)

    def _hand_back(self) -> None:
        if self._waiting:
            returned = [Update(one.claim, is_handed_back=True) for one in self._waiting]
            self._waiting.clear()
            self._writer.put([Update(self.attempt.claim, cpus=self.cpus), *returned])
            for update in returned:
                del self._held[update.claim.job_id]
        if self._solved:
            self._storing.append(asyncio.create_task(self._store(self._solved)))
            self._solved = []

    async def _store(self, attempts: list[Attempt]) -> None:
        updates = {}
        for attempt in attempts:
            try:
                updates[attempt] = await attempt.last_update()
            except Exception as error:
                _log.exception(
                    "the result could not be made", extra={"job_id": attempt.claim.job_id}
                )
                failure = f"its result could not be made ({type(error).__name__})"
                updates[attempt] = Update(attempt.claim, release=failure)
        unstored = await self._writer.put(list(updates.values()))
        for attempt, update in updates.items():
            del self._held[attempt.claim.job_id]
            attempt.report_end(update, attempt.claim not in unstored)
