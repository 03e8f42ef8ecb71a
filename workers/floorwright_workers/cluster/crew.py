"""A crew on Ray: an engine's batches go out as tasks, and its own CPU takes the first."""

import concurrent.futures
import time
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import ray

from floorwright_workers.budget import Crew

_Batch = TypeVar("_Batch")
_Answer = TypeVar("_Answer")

_WARM_UP_SECONDS = 10.0
_PATIENCE_SECONDS = 0.1


def _call(function: Callable[[Any], Any], batch: Any) -> Any:
    return function(batch)


_remote_call: Any = ray.remote(num_cpus=1, max_retries=0)(_call)


class RayCrew(Crew):
    def __init__(self, size: int) -> None:
        self.size = size

    def warm_up(self, function: Callable[[Any], None], argument: Any) -> None:
        tasks = [_remote_call.remote(function, argument) for _ in range(self.size - 1)]
        concurrent.futures.wait([task.future() for task in tasks], _WARM_UP_SECONDS)

    def map(
        self, function: Callable[[_Batch], _Answer], batches: Sequence[_Batch]
    ) -> list[_Answer]:
        """What a helper does not deliver in time is done here, so a busy cluster stalls no job."""
        began = time.monotonic()
        tasks = [_remote_call.remote(function, batch) for batch in batches[1:]]
        # Not ray.get: a task that blocks in it lends its CPU to other tasks.
        futures = [task.future() for task in tasks]
        answers = [function(batches[0])]
        concurrent.futures.wait(futures, time.monotonic() - began + _PATIENCE_SECONDS)
        for task, future, batch in zip(tasks, futures, batches[1:], strict=True):
            if future.done() and not future.exception():
                answers.append(future.result())
            else:
                ray.cancel(task)
                answers.append(function(batch))
        return answers
