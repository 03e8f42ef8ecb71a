"""Holds the connections to the worker processes, lends them to jobs, and notices silent ones.

A worker that is given up loses its connection first. So whatever it does on waking reaches nobody.
"""

import asyncio
import math
from collections import deque
from collections.abc import Callable
from typing import Any, Protocol

from floorwright_workers.coordination.link import Link, encoded
from floorwright_workers.coordination.messages import (
    HEARTBEAT_SECONDS,
    Answer,
    Failure,
    Signal,
    TaskResult,
)

# A worker may miss so many heartbeats: while it loads its engines, since importing holds Python's
# lock; while it solves; and when its node does not answer either.
LOADING_PATIENCE, SOLVING_PATIENCE, _PATIENCE_ON_A_SILENT_NODE = 30, 6, 2

_HEARTBEAT = encoded(Signal.HEARTBEAT)


class WorkerLostError(Exception):
    """A worker has died, has fallen silent or could not be started."""


class WorkerSilentError(WorkerLostError):
    def __init__(self) -> None:
        super().__init__("a worker stopped answering")


class Launcher(Protocol):
    """Starts worker processes, and gives each to `Coordinator.admit` once it has connected."""

    idle_seconds: float  # An idle worker is dismissed after this long.

    def want(self, workers: int) -> None:
        """Sees to it that at least so many are on their way."""

    def is_silent(self, node: str) -> bool:
        """Says whether the node has not answered of late."""

    async def answers(self, node: str) -> bool:
        """Asks the node now."""


class Worker:
    """One worker process, which does one thing at a time."""

    def __init__(self, node: str, end_process: Callable[[], None]) -> None:
        self.node, self.link = node, Link(self._hear, self._on_closed)
        self.patience = LOADING_PATIENCE
        self.is_gone = False
        self._end_process = end_process
        self._reply: asyncio.Future[Any] | None = None
        self._listener: Callable[[Any], None] | None = None

    def ask(
        self, *messages: bytes, listener: Callable[[Any], None] | None = None
    ) -> "asyncio.Future[TaskResult | Answer | Failure]":
        """Sends a task or a call. `listener` hears all that the worker says before its reply."""
        self._reply, self._listener = asyncio.get_running_loop().create_future(), listener
        if self.is_gone:
            self._reply.set_exception(WorkerLostError("a worker died"))
        self.link.send(*messages)
        return self._reply

    @property
    def is_busy(self) -> bool:
        return self._listener is not None or bool(self._reply and not self._reply.done())

    def kill(self, error: WorkerLostError | None = None) -> None:
        if not self.is_gone:
            self.is_gone = True
            self.link.close(at_once=True)
            self._end_process()
        if self._reply and not self._reply.done():
            self._reply.set_exception(error or WorkerLostError("a worker died"))

    def dismiss(self) -> None:
        self.is_gone = True
        self.link.send(encoded(Signal.DISMISS))

    def _hear(self, message: Any) -> None:
        if isinstance(message, TaskResult | Answer | Failure):
            self._listener = None
            if self._reply and not self._reply.done():
                self._reply.set_result(message)
        elif self._listener and message is not Signal.HEARTBEAT:
            self._listener(message)

    def _on_closed(self) -> None:
        self.kill()


class Coordinator:
    """It lives in one event loop, and serves all the jobs of its process."""

    def __init__(self, launcher: Launcher) -> None:
        self._loop = asyncio.get_running_loop()
        self._workers: set[Worker] = set()
        self._idle: dict[Worker, float] = {}  # since when, with the latest last
        self._requests: deque[asyncio.Future[Worker | None]] = deque()
        self._heartbeat = self._loop.call_later(HEARTBEAT_SECONDS, self._beat)
        self._dismissal: asyncio.TimerHandle | None = None
        self.launcher = launcher

    def request(self) -> "asyncio.Future[Worker | None]":
        """Asks for a worker, which must be given back to `release`. It gives None if withdrawn."""
        request: asyncio.Future[Worker | None] = self._loop.create_future()
        self._requests.append(request)
        self._lend()
        if self._requests:
            self.launcher.want(len(self._requests))
        return request

    def withdraw(self, request: "asyncio.Future[Worker | None]") -> None:
        if not request.done():
            self._requests.remove(request)
            request.set_result(None)

    def admit(self, worker: Worker) -> None:
        self._workers.add(worker)
        self.release(worker)

    def refuse(self, reason: str) -> None:
        """Tells the oldest request that a worker could not be started."""
        if self._requests and not (request := self._requests.popleft()).done():
            request.set_exception(WorkerLostError(f"a worker could not start ({reason})"))

    def release(self, worker: Worker) -> None:
        if worker.is_busy:
            worker.kill()
        if not worker.is_gone:
            worker.patience, self._idle[worker] = LOADING_PATIENCE, self._loop.time()
            self._lend()
            if not self._dismissal and self.launcher.idle_seconds < math.inf:
                self._dismiss_idle_workers()

    def nodes_heard(self) -> set[str]:
        """Returns the nodes on which a worker has just spoken."""
        return {one.node for one in self._workers if one.link.missed_heartbeats <= 1}

    def close(self, *, at_once: bool = False) -> None:
        self._heartbeat.cancel()
        for worker in self._workers:
            if at_once or worker not in self._idle:
                worker.kill()
            else:
                worker.dismiss()

    def _lend(self) -> None:
        while self._requests and self._idle:
            if self._requests[0].done():
                self._requests.popleft()
            elif not (worker := self._idle.popitem()[0]).is_gone:
                self._requests.popleft().set_result(worker)

    def _dismiss_idle_workers(self) -> None:
        self._dismissal = None
        for worker, since in list(self._idle.items()):
            if (left := since + self.launcher.idle_seconds - self._loop.time()) > 0:
                self._dismissal = self._loop.call_later(left, self._dismiss_idle_workers)
                return
            del self._idle[worker]
            worker.dismiss()

    def _beat(self) -> None:
        self._heartbeat = self._loop.call_later(HEARTBEAT_SECONDS, self._beat)
        for worker in list(self._workers):
            link, is_cut_off = worker.link, self.launcher.is_silent(worker.node)
            link.missed_heartbeats += 1
            if worker.is_gone:
                self._workers.remove(worker)
                link.close()
            elif link.missed_heartbeats > (
                _PATIENCE_ON_A_SILENT_NODE if is_cut_off else worker.patience
            ):
                worker.kill(WorkerSilentError())
            else:
                link.send(_HEARTBEAT)
        self.launcher.want(len(self._requests))
