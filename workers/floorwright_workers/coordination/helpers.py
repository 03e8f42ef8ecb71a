"""The further workers of a job whose engine shares out batches, and does the rest on one CPU."""

import asyncio
import pickle
from collections.abc import Callable
from functools import partial

from floorwright_workers.coordination.coordinator import (
    SOLVING_PATIENCE,
    Coordinator,
    Worker,
    WorkerLostError,
)
from floorwright_workers.coordination.link import encoded
from floorwright_workers.coordination.messages import Answer, Call
from floorwright_workers.coordination.part import GRACE_SECONDS
from floorwright_workers.coordination.worker_process import load_engines

_MOST_WORKERS = 3  # A helper that has lost so many workers is given up.

_Batch = tuple[Call, Callable[[bytes], None]]  # a call, and where its encoded answer goes


class Helpers:
    """The engine computes a batch itself if no helper does, so a lost helper loses nothing."""

    def __init__(
        self,
        coordinator: Coordinator,
        count: int,
        problem: bytes,
        on_ready: Callable[[], None],
        on_fault: Callable[[str], None],
    ) -> None:
        self._coordinator, self._on_ready, self._on_fault = coordinator, on_ready, on_fault
        self._load = encoded(Call(pickle.dumps(partial(load_engines, problem))))
        self._idle: list[asyncio.Future[_Batch | None]] = []
        self._requests: list[asyncio.Future[Worker | None]] = []
        self._is_closed = self._owes_a_worker = False
        self._tasks = [asyncio.create_task(self._help()) for _ in range(count)]

    @property
    def idle(self) -> int:
        return len(self._idle)

    def pass_on(self, call: Call, send_back: Callable[[bytes], None]) -> None:
        if self._idle:
            self._idle.pop().set_result((call, send_back))
        else:
            send_back(encoded(Answer(None, call.number)))

    def give_way(self) -> None:
        """Lets the engine's own part have a worker, since there may be no other CPU left."""
        self._owes_a_worker = True
        if self._idle:
            self._idle.pop().set_result(None)

    async def close(self) -> None:
        self._is_closed = True
        for request in self._requests:
            self._coordinator.withdraw(request)
        while self._idle:
            self._idle.pop().set_result(None)
        for task in (await asyncio.wait(self._tasks, timeout=GRACE_SECONDS))[1]:
            task.cancel()

    async def _help(self) -> None:
        losses = 0
        while losses < _MOST_WORKERS and not self._is_closed:
            self._requests.append(request := self._coordinator.request())
            try:
                if worker := await request:
                    await self._work_on(worker)
            except WorkerLostError as error:
                losses += 1
                self._on_fault(f"{error}; the others took over its batches")

    async def _work_on(self, worker: Worker) -> None:
        try:
            await worker.ask(self._load)
            worker.patience = SOLVING_PATIENCE
            while not (self._is_closed or self._owes_a_worker):
                self._idle.append(waiting := asyncio.get_running_loop().create_future())
                self._on_ready()
                if batch := await waiting:
                    reply = await worker.ask(encoded(batch[0]))
                    has_failed = not isinstance(reply, Answer)
                    batch[1](encoded(Answer(None, batch[0].number) if has_failed else reply))
            self._owes_a_worker = False
        except asyncio.CancelledError:
            worker.kill()
            raise
        finally:
            self._coordinator.release(worker)
