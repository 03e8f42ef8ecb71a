"""Gives queued work the cluster's free CPUs, and keeps its leases alive."""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor

from ray.exceptions import RayError

from floorwright_service.admission.studies import admitted_run
from floorwright_service.change_notifier import wait_at_most
from floorwright_service.dispatch.attempt import AttemptContext
from floorwright_service.dispatch.batch import Batch, BatchSizes
from floorwright_service.dispatch.reporter import Reporter
from floorwright_service.dispatch.writer import Writer
from floorwright_service.settings import DispatchSettings
from floorwright_service.store.database import Database, StoreError
from floorwright_service.store.fair_share import Load
from floorwright_service.store.leases import Leases
from floorwright_service.store.queue import Capacity, Grant, Queue, Round
from floorwright_workers.cluster.autoscaling import Autoscaling
from floorwright_workers.cluster.launcher import RayLauncher
from floorwright_workers.cluster.nodes import Nodes
from floorwright_workers.coordination.coordinator import Coordinator

_log = logging.getLogger(__name__)

# How soon jobs and cancellations that came through another gateway are noticed.
_TICK_SECONDS = 0.5
_NODES_SECONDS, _AUTOSCALING_SECONDS, _RUN_PROGRESS_SECONDS = 1.0, 2.0, 1.0
# Leases are renewed several times in their length. After an outage of the store, the other gateways
# wait only a little longer than this for an owner to do so.
_RENEWALS_A_LEASE, _LONGEST_RENEWAL_SECONDS = 4, 1.5
# How long a single job waits for a run of a study to end, before one has to give way.
_PREEMPTION_SECONDS = 1.5
_RESIZE_SECONDS = 10.0  # A job runs this long before it may start again with more CPUs.
_COMPUTE_THREADS = 2


class Dispatcher:
    def __init__(
        self, owner: str, settings: DispatchSettings, database: Database, reporter: Reporter
    ):
        self._owner, self._settings, self._nodes = owner, settings, Nodes()
        self._launcher = RayLauncher(self._nodes, settings.lease_seconds)
        self._leases = Leases(database, settings.lease_seconds)
        self._context = AttemptContext(
            Coordinator(self._launcher),
            Writer(self._leases),
            reporter,
            ThreadPoolExecutor(_COMPUTE_THREADS),
        )
        self._queue = Queue(database, settings.lease_seconds, admitted_run)
        self._batches: dict[Batch, asyncio.Task[None]] = {}
        self._batch_sizes, self._autoscaling = BatchSizes(), Autoscaling()
        self._wake = asyncio.Event()
        self._closing = False
        self._cpus = 0
        self._ray_seen_at = self._last_error_at = 0.0
        self._wanted_since: float | None = None

    def wake(self) -> None:
        self._wake.set()

    def cancel(self, *job_ids: str) -> None:
        wanted = set(job_ids)
        for batch in self._batches if wanted else ():
            batch.cancel(wanted)

    def close(self) -> None:
        """Makes `run` return the running jobs to the queue, and end."""
        self._closing = True
        self.wake()

    async def listen(self) -> None:
        await self._launcher.listen(self._settings.coordinator_port, self._context.coordinator)

    async def run(self) -> None:
        renewal = min(_LONGEST_RENEWAL_SECONDS, self._settings.lease_seconds / _RENEWALS_A_LEASE)
        routines = {
            self._watch_ray: _NODES_SECONDS,
            self._probe_nodes: _NODES_SECONDS,
            self._renew: renewal,
            self._store_progress_of_runs: _RUN_PROGRESS_SECONDS,
            self._look_for_cancellations: _TICK_SECONDS,
        }
        if self._settings.ray:
            routines[self._ask_for_nodes] = _AUTOSCALING_SECONDS
        tasks = [asyncio.create_task(_regularly(*routine)) for routine in routines.items()]
        tasks.append(asyncio.create_task(self._context.writer.run()))
        while not self._closing:
            self._wake.clear()
            await _despite_errors(self._start_jobs)
            await wait_at_most(self._wake, _TICK_SECONDS)
        await self._suspend(list(self._batches))
        for task in tasks:
            task.cancel()
        self._context.coordinator.close()

    async def _watch_ray(self) -> None:
        asked = time.monotonic()
        await self._nodes.refresh()
        if self._nodes.is_own_node_sound:
            used = sum(batch.cpus for batch in self._batches)
            self._context.reporter.send("alive", self._nodes.cpus, used)
            self._ray_seen_at = asked
        if self._nodes.cpus > self._cpus or self._last_error_at:
            self.wake()
        self._cpus = self._nodes.cpus

    async def _probe_nodes(self) -> None:
        before = self._nodes.silent
        await self._nodes.probe(self._context.coordinator.nodes_heard())
        for node in self._nodes.silent - before:
            _log.warning("Ray's node %s does not answer", node)

    async def _renew(self) -> None:
        if claims := {claim for batch in self._batches for claim in batch.claims()}:
            lost = await asyncio.to_thread(self._leases.renew, claims)
            for batch in self._batches if lost else ():
                batch.cancel({claim.job_id for claim in lost.intersection(batch.claims())})

    async def _store_progress_of_runs(self) -> None:
        for batch in self._batches:
            if batch.attempt.study_id:
                batch.attempt.write_progress()

    async def _look_for_cancellations(self) -> None:
        if self._batches:
            self.cancel(*await asyncio.to_thread(self._leases.cancelled, self._owner))

    async def _ask_for_nodes(self) -> None:
        demand = await asyncio.to_thread(self._queue.demand, self._nodes.cluster_id)
        await asyncio.to_thread(self._autoscaling.ask_for, demand, self._nodes.cpus)

    async def _start_jobs(self) -> None:
        # After an error Ray must answer first, or a dead Ray would use up a job's retries.
        if self._ray_seen_at <= self._last_error_at or not self._nodes.is_own_node_sound:
            return
        self._last_error_at, nodes, sizes = 0.0, self._nodes, self._batch_sizes.by_study()
        most = self._settings.most_cpus
        capacity = Capacity(self._owner, nodes.cluster_id, nodes.cpus, most, sizes)
        outcome = await asyncio.to_thread(self._queue.claim, capacity)
        for grant in outcome.grants:
            self._start(grant)
        if outcome.grants:
            self._wanted_since = None
        if outcome.has_more:
            self.wake()
        elif not outcome.grants:
            load = outcome.load
            await self._suspend(
                self._without_a_cpu(load) or self._to_preempt(outcome) or self._too_small(load)
            )

    def _without_a_cpu(self, load: Load) -> list[Batch]:
        """When nodes have gone, picks the jobs that wait for CPUs which no longer exist."""
        if load.free >= 0:
            return []
        lacking = [one for one in self._batches if one.attempt.fanout.lacks_a_worker]
        return _newest([one for one in lacking if one.attempt.can_resume], -load.free)

    def _to_preempt(self, outcome: Round) -> list[Batch]:
        """Picks what to preempt for a single job that has waited.

        The jobs of tenants above their share go first, and then the runs of studies.
        """
        self._wanted_since = (self._wanted_since or time.monotonic()) if outcome.wanted else None
        if not self._wanted_since or time.monotonic() < self._wanted_since + _PREEMPTION_SECONDS:
            return []
        self._wanted_since, greedy = None, outcome.load.over_share()
        runs = [one for one in self._batches if one.attempt.study_id]
        jobs = [
            one
            for one in self._batches
            if one.attempt.claim.tenant in greedy
            and one.attempt.can_resume
            and not one.attempt.study_id
        ]
        return _newest(sorted(runs, key=lambda one: one.attempt.can_resume) + jobs, outcome.wanted)

    def _too_small(self, load: Load) -> list[Batch]:
        """Picks a job that would have twice its CPUs if it started again now."""
        if load.waiting or load.free <= 0:
            return []
        return [
            one
            for one in self._batches
            if one.attempt.can_resume
            and 2 * one.cpus <= min(load.grant(one.attempt.wanted_cpus), one.cpus + load.free)
            and time.monotonic() > one.began + _RESIZE_SECONDS
        ][:1]

    async def _suspend(self, batches: list[Batch]) -> None:
        for batch in batches:
            batch.suspend()
        await asyncio.gather(*(self._batches[batch] for batch in batches))

    def _start(self, grant: Grant) -> None:
        batch, job = Batch(grant, self._context, self._batch_sizes), grant.jobs[0].job
        self._batches[batch] = asyncio.create_task(batch.run())
        self._batches[batch].add_done_callback(lambda _: self._forget(batch))
        if job.attempts == 1 and not job.study_id:
            waited = job.start_time.ToMilliseconds() - job.create_time.ToMilliseconds()
            self._context.reporter.note("queue_wait_seconds", waited / 1000, job.kind)

    def _forget(self, batch: Batch) -> None:
        del self._batches[batch]
        if batch.attempt.error:
            self._last_error_at = time.monotonic()
        self.wake()


def _newest(batches: list[Batch], cpus: int) -> list[Batch]:
    """Picks from the end of the list until so many CPUs are freed."""
    chosen = []
    while batches and cpus > 0:
        chosen.append(batches.pop())
        cpus -= chosen[-1].cpus
    return chosen


async def _regularly(routine: Callable[[], Awaitable[None]], seconds: float) -> None:
    while True:
        due = time.monotonic() + seconds
        await _despite_errors(routine)
        await asyncio.sleep(due - time.monotonic())


async def _despite_errors(routine: Callable[[], Awaitable[None]]) -> None:
    try:
        await routine()
    except (StoreError, RayError):
        pass  # The gateway's health reports these.
    except Exception:
        _log.exception("dispatching failed, and will be tried again")
