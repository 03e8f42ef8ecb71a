"""Keeps a dispatcher process running, and talks to it in lines of JSON."""

import asyncio
import json
import logging
import sys
import time
import uuid
from contextlib import suppress
from dataclasses import asdict
from typing import Any

from floorwright.errors import FloorwrightError
from floorwright_service.change_notifier import ChangeNotifier, wait_at_most
from floorwright_service.gateway.metrics import Metrics
from floorwright_service.settings import Settings
from floorwright_service.store.database import StoreError
from floorwright_service.store.leases import Leases

_log = logging.getLogger(__name__)

_SILENCE_SECONDS = 4.0  # Ray counts as down after this long without an answer.
_STARTING_SECONDS = 180.0
_CLOSING_SECONDS = 15.0


class DispatcherSupervisor:
    def __init__(
        self, settings: Settings, leases: Leases, metrics: Metrics, notifier: ChangeNotifier
    ):
        self._settings, self._leases = settings, leases
        self._metrics, self._notifier = metrics, notifier
        self._child: asyncio.subprocess.Process | None = None
        self._heard: float | None = None  # When this child last reached Ray.
        self._closing = asyncio.Event()
        self.started: asyncio.Future[None] = asyncio.get_running_loop().create_future()

    @property
    def has_ray(self) -> bool:
        return self._heard is not None and time.monotonic() < self._heard + _SILENCE_SECONDS

    def wake(self) -> None:
        self._send("wake")

    def cancel(self, job_id: str) -> None:
        self._send("cancel", job_id)

    def close(self) -> None:
        """Makes `run` wait until the running jobs are back in the queue, and end."""
        self._closing.set()
        if self._child and self._child.stdin:
            self._child.stdin.close()

    async def run(self) -> None:
        while not self._closing.is_set():
            owner = uuid.uuid4().hex
            failure = await self._run_child(owner)
            if not self.started.done():
                self.started.set_exception(FloorwrightError(failure))
                return
            with suppress(StoreError):  # Then the leases run out.
                for job_id in await asyncio.to_thread(self._leases.recover, owner):
                    self._metrics.note_retry(job_id)
                    self._notifier.announce(job_id)
            if not self._closing.is_set():
                _log.error("%s; starting again", failure)
                await wait_at_most(self._closing, 1.0)

    async def _run_child(self, owner: str) -> str:
        """Runs one dispatcher to its end, and says why that came."""
        pipe, failure = asyncio.subprocess.PIPE, "the dispatcher or its Ray has died"
        child = self._child = await asyncio.create_subprocess_exec(
            *(sys.executable, "-P", "-m", "floorwright_service.dispatch"),
            stdin=pipe,
            stdout=pipe,
            # A Ctrl-C is for the gateway alone. In a session of their own, Linux would give the
            # workers as much CPU time as the gateway, whatever their priority.
            process_group=0,
        )
        # A password must not be in argv.
        self._send(owner, asdict(self._settings.for_dispatcher()))
        if self._closing.is_set():
            self.close()
        watchdog = asyncio.create_task(self._watch(child))
        while child.stdout and (line := await child.stdout.readline()).endswith(b"\n"):
            for word, *details in json.loads(line):
                if word == "failed":
                    failure = details[0]
                else:
                    self._hear(word, details)
        self._heard = None
        self._metrics.note("cluster_cpus", 0)
        await child.wait()
        watchdog.cancel()
        return failure

    async def _watch(self, child: asyncio.subprocess.Process) -> None:
        """Kills a silent dispatcher, since Ray waits a minute or more for a head that has gone."""
        began, closed = time.monotonic(), 0.0
        while True:
            await asyncio.sleep(0.5)
            closed += 0.5 * self._closing.is_set()
            timeout = self._settings.lease_seconds if self._heard else _STARTING_SECONDS
            if time.monotonic() > (self._heard or began) + timeout or closed > _CLOSING_SECONDS:
                with suppress(ProcessLookupError):
                    child.kill()

    def _hear(self, word: str, details: list[Any]) -> None:
        if word == "changed":
            self._notifier.announce(details[0])
        elif word == "metric":
            self._metrics.note(*details)
        else:
            self._heard = time.monotonic()
            self._metrics.note("cluster_cpus", details[0])
            self._metrics.note("cpus_in_use", details[1])
            if not self.started.done():
                self.started.set_result(None)

    def _send(self, *message: Any) -> None:
        if self._child and self._child.stdin and not self._child.stdin.is_closing():
            self._child.stdin.write(json.dumps(message).encode() + b"\n")
