"""Stores the updates of all of a dispatcher's jobs, as many as have gathered in one transaction."""

import asyncio
import logging
import time
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

from floorwright_service.store.database import StoreError
from floorwright_service.store.leases import Claim, Leases, Update

_log = logging.getLogger(__name__)

_TIMEOUT_SECONDS = 60.0  # How long an update is held for a store that is away.
_RETRY_SECONDS = 0.5
_MOST_AT_ONCE = 500


class _Entry(NamedTuple):
    updates: Sequence[Update]
    unstored: "asyncio.Future[set[Claim]]"


class Writer:
    """Updates are stored in the order in which they come. Engines go on while the store is away."""

    def __init__(self, leases: Leases) -> None:
        self._leases, self._entries = leases, deque[_Entry]()
        self._has_entries = asyncio.Event()

    def put(self, updates: Sequence[Update]) -> "asyncio.Future[set[Claim]]":
        """The answer has the claims whose updates could not be stored."""
        self._entries.append(entry := _Entry(updates, asyncio.get_running_loop().create_future()))
        self._has_entries.set()
        return entry.unstored

    async def run(self) -> None:
        while True:
            await self._has_entries.wait()
            taken, count = list[_Entry](), 0
            while self._entries and count < _MOST_AT_ONCE:
                taken.append(self._entries.popleft())
                count += len(taken[-1].updates)
            if not self._entries:
                self._has_entries.clear()
            unstored = await self._store([update for one in taken for update in one.updates])
            for entry in taken:
                entry.unstored.set_result(unstored)

    async def _store(self, updates: list[Update]) -> set[Claim]:
        deadline = time.monotonic() + _TIMEOUT_SECONDS
        while True:
            try:
                return await asyncio.to_thread(self._leases.write, updates)
            except StoreError as error:
                if time.monotonic() > deadline:
                    _log.error("jobs were not stored, and resume when their leases end: %s", error)
                    return {update.claim for update in updates}
                await asyncio.sleep(_RETRY_SECONDS)
            except Exception:
                if len(updates) == 1:
                    extra = {"job_id": updates[0].claim.job_id}
                    _log.exception("the job could not be stored", extra=extra)
                    return {updates[0].claim}
                # One bad update must not take the others with it.
                return {claim for one in updates for claim in await self._store([one])}
