"""Answers the lookups that come at the same time with one query."""

import asyncio
import time
from collections.abc import Callable, Collection, Hashable, Mapping
from itertools import islice
from typing import Generic, TypeVar

_Key = TypeVar("_Key", bound=Hashable)
_Found = TypeVar("_Found")
_KEYS_A_QUERY = 500
_LEAST_INTERVAL = 0.01  # in seconds, between two queries while lookups keep coming


class BatchLoader(Generic[_Key, _Found]):
    """A lookup never joins a query that has begun, so it sees all that was stored before it."""

    def __init__(self, fetch: Callable[[Collection[_Key]], Mapping[_Key, _Found]]) -> None:
        self._fetch = fetch
        self._waiting: dict[_Key, list[asyncio.Future[_Found | None]]] = {}
        self._fetching: asyncio.Task[None] | None = None

    async def get(self, key: _Key) -> _Found | None:
        answer: asyncio.Future[_Found | None] = asyncio.get_running_loop().create_future()
        self._waiting.setdefault(key, []).append(answer)
        if self._fetching is None or self._fetching.done():
            self._fetching = asyncio.create_task(self._serve())
        return await answer

    async def _serve(self) -> None:
        while keys := list(islice(self._waiting, _KEYS_A_QUERY)):
            began = time.monotonic()
            batch = [(key, answer) for key in keys for answer in self._waiting.pop(key)]
            query = asyncio.ensure_future(asyncio.to_thread(self._fetch, keys))
            await asyncio.wait([query])
            error = query.exception()
            for key, answer in batch:
                if answer.cancelled():
                    continue
                if error:
                    answer.set_exception(error)
                else:
                    answer.set_result(query.result().get(key))
            # A query costs as much as several calls, so under load they must not follow closely.
            await asyncio.sleep(began + _LEAST_INTERVAL - time.monotonic() if self._waiting else 0)
