"""An executor that sends an engine's batches to the job's other workers, each to the next free."""

import concurrent.futures
import pickle
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeVar

from floorwright_workers.coordination.coordinator_client import CoordinatorClient
from floorwright_workers.core.budget import Executor

_Batch = TypeVar("_Batch")
_Answer = TypeVar("_Answer")
_Pending = concurrent.futures.Future[bytes | None]

_EXTRA_WAIT_SECONDS = 0.1


class SharingExecutor(Executor):
    def __init__(self, size: int, client: CoordinatorClient) -> None:
        self.size, self._client = size, client

    def map(
        self, function: Callable[[_Batch], _Answer], batches: Sequence[_Batch]
    ) -> list[_Answer]:
        """A batch that comes back late is computed here, so a busy cluster stalls no job."""
        began, waiting = time.monotonic(), deque(range(len(batches)))
        sent: dict[int, _Pending] = {}
        lock, answers = threading.RLock(), {}

        def send_next(ended: _Pending | None = None) -> None:
            with lock:
                if waiting and (ended is None or ended.result()):
                    at = waiting.popleft()
                    sent[at] = self._client.call(pickle.dumps(partial(function, batches[at])))
                    sent[at].add_done_callback(send_next)

        def take_next() -> int | None:
            with lock:
                return waiting.popleft() if waiting else None

        own = take_next()
        for _ in range(self.size - 1):
            send_next()
        while own is not None:
            answers[own], own = function(batches[own]), take_next()
        concurrent.futures.wait(sent.values(), time.monotonic() - began + _EXTRA_WAIT_SECONDS)
        for at, pending in sent.items():
            value = pending.result() if pending.done() else None
            answers[at] = pickle.loads(value) if value else function(batches[at])
        return [answers[at] for at in range(len(batches))]
