"""Gives queued jobs the cluster's free CPUs, and keeps their leases alive."""

import asyncio
import logging
import time

from floorwright.v1 import Job
from floorwright_service.attempt import Attempt, Surroundings
from floorwright_service.signals import wait_at_most
from floorwright_service.store.leases import Claim

_log = logging.getLogger(__name__)

# How soon jobs and cancellations that came through another gateway are noticed.
_TICK_SECONDS = 0.5


class Dispatcher:
    def __init__(self, around: Surroundings) -> None:
        self._around = around
        self._attempts: dict[Attempt, asyncio.Task[None]] = {}
        self._wake = asyncio.Event()
        self._closing = False
        self._cluster_cpus = 0
        self._next_tick = 0.0

    def wake(self) -> None:
        self._wake.set()

    def cancel(self, job_id: str) -> None:
        for attempt in self._attempts:
            if attempt.claim.job_id == job_id:
                attempt.cancel()

    def close(self) -> None:
        """Makes `run` return the running jobs to the queue, and end."""
        self._closing = True
        self.wake()

    async def run(self) -> None:
        while not self._closing:
            self._wake.clear()
            try:
                if time.monotonic() >= self._next_tick:
                    self._next_tick = time.monotonic() + _TICK_SECONDS
                    await self._keep_house()
                await self._start_jobs()
            except Exception:
                _log.exception("dispatching failed, and will be tried again")
            await wait_at_most(self._wake, _TICK_SECONDS)
        for attempt in self._attempts:
            attempt.suspend()
        await asyncio.gather(*self._attempts.values())

    async def _keep_house(self) -> None:
        leases = self._around.leases
        attempts = {attempt.claim: attempt for attempt in self._attempts}
        for claim in await asyncio.to_thread(leases.renew, attempts):
            attempts[claim].cancel()
        for job_id in await asyncio.to_thread(leases.recover_expired):
            self._around.signals.announce(job_id)
        self._cluster_cpus = await asyncio.to_thread(self._around.cluster.cpus)

    async def _start_jobs(self) -> None:
        while not self._closing:
            free = self._cluster_cpus - sum(attempt.cpus for attempt in self._attempts)
            if free <= 0 or not (
                claimed := await asyncio.to_thread(self._around.leases.claim_next)
            ):
                return
            self._start(*claimed, free)

    def _start(self, claim: Claim, job: Job, free: int) -> None:
        attempt = Attempt(claim, job, min(free, job.options.cpus or free), self._around)
        self._attempts[attempt] = asyncio.create_task(attempt.run())
        self._attempts[attempt].add_done_callback(lambda _: self._forget(attempt))
        if claim.number == 1:
            waited = job.start_time.ToMilliseconds() - job.create_time.ToMilliseconds()
            self._around.metrics.queue_wait.labels(job.kind).observe(waited / 1000)

    def _forget(self, attempt: Attempt) -> None:
        del self._attempts[attempt]
        self.wake()
