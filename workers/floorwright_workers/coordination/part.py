"""Runs one CPU's share of a job to its end, on another worker if the first is lost.

Each part has a clock of its own, which counts only the solving time that its worker has confirmed.
A part that starts again goes on from the last confirmed reading, so a fault takes no time from it.
"""

import asyncio
import math
from typing import Any, Protocol

from floorwright_workers.coordination.coordinator import (
    SOLVING_PATIENCE,
    Coordinator,
    Worker,
    WorkerLostError,
    WorkerSilentError,
)
from floorwright_workers.coordination.link import encoded
from floorwright_workers.coordination.messages import (
    Begin,
    Failure,
    Report,
    Signal,
    Task,
    TaskResult,
)

# Engines get this long to stop before they are killed, which costs a loaded worker process.
GRACE_SECONDS = 0.6
# A worker is asked to stop if it has not confirmed the time limit this long after it was due.
_OVERDUE_SECONDS = 0.2
_MOST_TASKS = 3  # A part that has lost so many workers is given up.
# An engine that holds Python's lock is as silent as a frozen one. If it was silent on a sound node,
# it gets so many times the patience on its second try, and no third.
_PATIENCE_GROWTH, _MOST_HANGS = 5, 2

_STOP = encoded(Signal.STOP)


class Job(Protocol):
    """What a part needs of the job that it belongs to."""

    coordinator: Coordinator
    data: bytes  # the encoded `JobData`
    time_limit: float

    def current(self, task: Task) -> Task:
        """Brings a task up to date, just before it is sent."""

    def hear(self, part: "Part", message: Any) -> None: ...

    def note_fault(self, fault: str) -> None: ...

    def make_room(self) -> None:
        """A part is about to ask for another worker."""


class Part:
    def __init__(self, task: Task, job: Job) -> None:
        self.seconds = task.seconds
        self.is_behind = False  # It lost a worker after it had begun, and has time to make up.
        self.given_up_for = ""  # the last fault, if there were too many
        self.hangs = 0  # how often its worker fell silent on a node that answered
        self._task, self._job = task, job
        self._request: asyncio.Future[Worker | None] | None = None
        self._worker: Worker | None = None
        self._timer: asyncio.TimerHandle | None = None
        self._has_begun = self._is_stopping = self._has_answered = False
        self._is_time_up = self._is_ended = False

    @property
    def lacks_a_worker(self) -> bool:
        return self._worker is None

    async def run(self) -> TaskResult | Failure | None:
        """Returns None if no worker brought it to an end."""
        for tasks_left in reversed(range(_MOST_TASKS)):
            try:
                return await self._try()
            except WorkerLostError as error:
                is_silent = isinstance(error, WorkerSilentError)
                if self._is_over():
                    if is_silent and not self._is_ended:
                        self._job.note_fault(str(error))
                    return None
                if not tasks_left or self.hangs >= _MOST_HANGS:
                    self.given_up_for = str(error)
                    self._job.note_fault(f"{error} once too often, and its part was given up")
                    return None
                self._job.note_fault(f"{error}; its part resumed, with the lost time given back")
                self._job.make_room()
        return None

    def begin(self, seconds: float) -> None:
        """Lets a ready worker start, at the job's clock unless the part is behind that."""
        self.seconds, self._has_begun = self.seconds if self.is_behind else seconds, True
        self.send(encoded(Begin(self.seconds)))
        self._watch_the_time()

    def send(self, message: bytes) -> None:
        if self._worker:
            self._worker.link.send(message)

    def end(self) -> None:
        """The job needs no more of this part."""
        self._is_ended = True
        self._stop()

    def note_time_is_up(self) -> None:
        """Another part has reached the time limit. This one goes on only if it is behind."""
        self._is_time_up = True
        if not self.is_behind:
            self._stop()

    def _is_over(self) -> bool:
        is_spent = self.seconds >= self._job.time_limit or (self._is_time_up and not self.is_behind)
        return self._is_ended or is_spent

    async def _try(self) -> TaskResult | Failure | None:
        coordinator = self._job.coordinator
        if self._is_over():
            return None
        self._request = coordinator.request()
        if not (worker := await self._request):
            return None
        try:
            if self._is_over():
                return None
            task = self._job.current(self._task)
            if self.is_behind:
                task = task._replace(seconds=self.seconds)
            self._worker, self.seconds = worker, task.seconds
            reply = await worker.ask(self._job.data, encoded(task), listener=self._hear)
            return reply if isinstance(reply, TaskResult | Failure) else None
        except WorkerLostError as error:
            is_silent = isinstance(error, WorkerSilentError)
            self.is_behind |= self._has_begun and (is_silent or not self._is_stopping)
            self._forget_the_worker()
            if is_silent and not self._is_over():
                self.hangs += await coordinator.launcher.answers(worker.node)
            raise
        finally:
            self._forget_the_worker()
            coordinator.release(worker)

    def _forget_the_worker(self) -> None:
        if self._timer:
            self._timer.cancel()
        self._worker = self._timer = None
        self._has_begun = self._is_stopping = self._has_answered = False

    def _hear(self, message: Any) -> None:
        if self._worker and (message is Signal.READY or isinstance(message, Report)):
            self._worker.patience = SOLVING_PATIENCE * _PATIENCE_GROWTH**self.hangs
        if isinstance(message, Report):
            self.seconds, self._has_begun = message.seconds, True
            self._has_answered = self._is_stopping or self.seconds >= self._job.time_limit
            if self.seconds >= self._job.time_limit:
                self._stop()
            self._watch_the_time()
        self._job.hear(self, message)

    def _watch_the_time(self) -> None:
        left = self._job.time_limit - self.seconds + _OVERDUE_SECONDS
        if not self._timer and left < math.inf:
            self._timer = asyncio.get_running_loop().call_later(left, self._stop)

    def _stop(self) -> None:
        if self._request:
            self._job.coordinator.withdraw(self._request)
        if self._worker and not self._is_stopping:
            if self._timer:
                self._timer.cancel()
            self._is_stopping = True
            self._timer = asyncio.get_running_loop().call_later(GRACE_SECONDS, self._kill)
            self.send(_STOP)

    def _kill(self) -> None:
        if self._worker:
            is_silent = self._has_begun and not self._has_answered
            self._worker.kill(WorkerSilentError() if is_silent else None)
