"""A worker's connection to the coordinator. A thread of its own keeps it, while engines run."""

import asyncio
import concurrent.futures
import itertools
import math
import os
import queue
import threading
import time
from collections import deque
from collections.abc import Awaitable, Callable
from functools import reduce
from typing import Any

from floorwright.v1 import SolveOptions
from floorwright_workers.coordination.link import Link, encoded
from floorwright_workers.coordination.messages import (
    BATCH_SECONDS,
    HEARTBEAT_SECONDS,
    Answer,
    Begin,
    Call,
    JobData,
    Report,
    Signal,
    Task,
)
from floorwright_workers.core.budget import time_limit
from floorwright_workers.core.solve_state import SolveState

Connect = Callable[[Link], Awaitable[object]]


class Assignment:
    """A task in progress: its clock, and the updates that are on their way in and out."""

    def __init__(self, job: JobData, task: Task, client: "CoordinatorClient") -> None:
        self.job, self.task, self.options = job, task, SolveOptions.FromString(job.options)
        self.is_stopped = False
        self._client, self._time_limit = client, time_limit(self.options)
        self._earlier, self._began = task.seconds, math.inf
        self._may_begin, self._lock = threading.Event(), threading.Lock()
        self._early_updates: list[SolveState] = []
        self._receive: Callable[[SolveState], None] = self._early_updates.append
        self._unsent: deque[SolveState] = deque()
        self._is_report_due = True
        self._timers: list[asyncio.TimerHandle] = []

    @property
    def seconds(self) -> float:
        """The job's clock as this worker reads it. It stands still until the worker begins."""
        return self._earlier + max(0.0, time.monotonic() - self._began)

    @property
    def seconds_left(self) -> float:
        return self._time_limit - self.seconds

    def begin(self, receive: Callable[[SolveState], None]) -> None:
        """Returns when the engines may start. `receive` is told what other workers find."""
        with self._lock:
            self._receive = receive
            for update in self._early_updates:
                receive(update)
        if self.task.waits:
            self._client.send(Signal.READY)
            self._may_begin.wait()
        self._began = time.monotonic()
        self._client.loop.call_soon_threadsafe(self._set_timers)

    def publish(self, update: SolveState) -> None:
        self._unsent.append(update)
        if not self._is_report_due:
            self._is_report_due, loop = True, self._client.loop
            loop.call_soon_threadsafe(loop.call_later, BATCH_SECONDS, self.report)

    def hear(self, message: Any) -> None:
        if isinstance(message, SolveState):
            with self._lock:
                self._receive(message)
            return
        if isinstance(message, Begin):
            self._earlier = message.seconds
        else:
            self.is_stopped = True
            self.report()  # This tells an engine that overruns from a worker that is lost.
        self._may_begin.set()

    @property
    def has_begun(self) -> bool:
        return self._began < math.inf

    def report(self) -> None:
        if self._client.assignment is self and self.has_begun:
            self._is_report_due = False
            updates = [self._unsent.popleft() for _ in range(len(self._unsent))]
            update = reduce(SolveState.merged, updates) if updates else None
            self._client.link.send(encoded(Report(self.seconds, update)))

    def close(self) -> None:
        for timer in self._timers:
            timer.cancel()

    def _set_timers(self) -> None:
        """A report just after the time limit ends the job even if the engine overruns."""
        delays = BATCH_SECONDS, self.seconds_left + BATCH_SECONDS
        loop = self._client.loop
        self._timers = [loop.call_later(one, self.report) for one in delays if one < math.inf]


class CoordinatorClient:
    """The process ends when the coordinator hangs up, or misses more heartbeats than `patience`.

    An engine may not stop when asked, and only the end of the process is sure to free its CPU.
    """

    def __init__(self, connect: Connect, patience: float = math.inf) -> None:
        self.loop, self.link = asyncio.new_event_loop(), Link(self._hear, self._on_closed)
        self.assignment: Assignment | None = None
        self._patience, self._is_dismissed = patience, False
        self._orders: queue.SimpleQueue[Assignment | Call | None] = queue.SimpleQueue()
        self._job = JobData(b"", b"", [])
        self._calls: dict[int, concurrent.futures.Future[bytes | None]] = {}
        self._call_numbers = itertools.count()
        try:
            self.loop.run_until_complete(connect(self.link))
        except BaseException:
            self.loop.close()
            raise
        self.loop.call_later(HEARTBEAT_SECONDS, self._beat)
        threading.Thread(target=self._keep_the_link, daemon=True).start()

    def next_order(self) -> Assignment | Call | None:
        """Waits for the next thing to do. None dismisses the worker."""
        return self._orders.get()

    def send(self, message: object) -> None:
        self.loop.call_soon_threadsafe(self.link.send, encoded(message))

    def reply(self, message: object) -> None:
        """Ends the present order. What has not been reported by now travels in this reply."""
        self.loop.call_soon_threadsafe(self._reply, encoded(message))

    def call(self, function: bytes) -> "concurrent.futures.Future[bytes | None]":
        """Has another worker of the job run a pickled function."""
        number = next(self._call_numbers)
        answer = self._calls[number] = concurrent.futures.Future()
        self.send(Call(function, number))
        return answer

    def _keep_the_link(self) -> None:
        self.loop.run_forever()
        self.loop.close()
        self._orders.put(None)

    def _reply(self, data: bytes) -> None:
        if self.assignment:
            self.assignment.close()
        self.assignment = None
        self._calls.clear()
        self.link.send(data)

    def _hear(self, message: Any) -> None:
        if isinstance(message, JobData):
            self._job = message
        elif isinstance(message, Task):
            self.assignment = Assignment(self._job, message, self)
            self._orders.put(self.assignment)
        elif isinstance(message, Call):
            self._orders.put(message)
        elif isinstance(message, Answer):
            if answer := self._calls.pop(message.number, None):
                answer.set_result(message.value)
        elif message is Signal.DISMISS:
            self._is_dismissed = True
            self.link.close(at_once=True)
        elif self.assignment and message is not Signal.HEARTBEAT:
            self.assignment.hear(message)

    def _beat(self) -> None:
        self.loop.call_later(HEARTBEAT_SECONDS, self._beat)
        self.link.missed_heartbeats += 1
        if self.link.missed_heartbeats > self._patience:
            os._exit(1)
        if self.assignment and self.assignment.has_begun:
            self.assignment.report()
        else:
            self.link.send(encoded(Signal.HEARTBEAT))

    def _on_closed(self) -> None:
        if not self._is_dismissed:
            os._exit(0)
        self.loop.stop()
