"""Solves on this machine, without Ray, a gateway or a store.

It runs the same portfolio, checker and deadline as the service, through the same `Fanout`. Its
event loop has a thread of its own, so the caller may be in any thread, or in another loop.
"""

import asyncio
import queue
import threading
import uuid
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Self

from floorwright.errors import JobFailedError
from floorwright.kinds import kind_name
from floorwright.v1 import Job, JobEvent, JobState, Problem, Result, SolveOptions
from floorwright_service.admission.jobs import validate_job
from floorwright_service.solving.local_job import LocalJob
from floorwright_workers.coordination.local_launcher import LocalLauncher, usable_cpus

_COMPUTE_THREADS = 2


class LocalSolver:
    """Its workers stay warm until it is closed. Jobs that come at once take turns at the CPUs."""

    def __init__(self) -> None:
        self._cpus = self._free_cpus = usable_cpus()
        self._threads, self._loop = ThreadPoolExecutor(_COMPUTE_THREADS), asyncio.new_event_loop()
        self._launcher: LocalLauncher | None = None
        self._jobs: dict[LocalJob, asyncio.Task[None] | None] = {}
        self._changed = asyncio.Event()
        # The workers die with this thread, which starts them.
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._thread.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        try:
            asyncio.run_coroutine_threadsafe(self._close(), self._loop).result()
        finally:
            self._loop.call_soon_threadsafe(self._loop.stop)
            self._thread.join()
            self._loop.close()
            self._threads.shutdown(wait=False)

    def solve(
        self,
        problem: Problem,
        options: SolveOptions,
        on_event: Callable[[JobEvent], object] | None = None,
    ) -> Result:
        """Calls `on_event` in this thread. A first Ctrl-C ends the job with its best layout."""
        validate_job(problem, options).raise_if_any()
        events: queue.SimpleQueue[JobEvent | None] = queue.SimpleQueue()
        name, kind = problem.name, kind_name(problem)
        job = Job(id=str(uuid.uuid4()), name=name, kind=kind, problem=problem, options=options)
        local, is_stopping = LocalJob(job, events.put, self._threads), False
        end = asyncio.run_coroutine_threadsafe(self._run(local), self._loop)
        end.add_done_callback(lambda _: events.put(None))
        while True:
            try:
                while not (end.done() and events.empty()) and (event := events.get()):
                    if on_event:
                        on_event(event)
                break
            except BaseException as error:
                self._loop.call_soon_threadsafe(self._cancel, local)
                if is_stopping or not isinstance(error, KeyboardInterrupt):
                    raise
                is_stopping = True
        end.result()
        if job.state == JobState.JOB_STATE_FAILED:
            raise JobFailedError(job)
        return job.result

    async def _run(self, local: LocalJob) -> None:
        self._launcher = self._launcher or LocalLauncher()
        self._jobs[local] = asyncio.current_task()
        cpus = min(local.job.options.cpus or self._cpus, self._cpus)
        while self._free_cpus < cpus and not local.is_cancelled:
            await self._changed.wait()
        self._free_cpus -= cpus
        try:
            await local.run(self._launcher.coordinator, cpus)
        finally:
            self._free_cpus += cpus
            del self._jobs[local]
            self._wake_the_waiting()

    def _cancel(self, local: LocalJob) -> None:
        local.cancel()
        self._wake_the_waiting()

    def _wake_the_waiting(self) -> None:
        self._changed.set()
        self._changed = asyncio.Event()

    async def _close(self) -> None:
        for local in self._jobs:
            self._cancel(local)
        if self._launcher:
            await self._launcher.close()
        await asyncio.gather(*filter(None, self._jobs.values()), return_exceptions=True)
