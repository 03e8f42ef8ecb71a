"""The gateway's periodic work: it recovers lost jobs, removes old ones, and reports health."""

import asyncio
import logging
import time
from contextlib import suppress

from grpc_health.v1 import health, health_pb2

from floorwright_service.gateway.metrics import Metrics
from floorwright_service.gateway.rpc_context import RpcContext
from floorwright_service.store.database import StoreError
from floorwright_service.store.job_repository import JobRepository
from floorwright_service.store.leases import Leases
from floorwright_service.store.studies import Studies

_log = logging.getLogger(__name__)

_ROUND_SECONDS = 1.0
_SILENCE_SECONDS = 5.0  # The store counts as down after this long without an answer.
_RETENTION_CHECK_SECONDS = 60.0
_RENEWING_SECONDS = 4.0

# The gRPC health service that reports on each part alone.
HEALTH_SERVICES = {"store": "floorwright.store", "ray": "floorwright.ray"}


class Housekeeper:
    def __init__(self, rpc: RpcContext, metrics: Metrics, service: str) -> None:
        self.checks = health.aio.HealthServicer()
        self.is_draining = False
        self._rpc, self._metrics, self._service = rpc, metrics, service
        self._leases = Leases(rpc.database, rpc.settings.lease_seconds)
        self._store_seen, self._back_since = time.monotonic(), -float("inf")

    def health_by_part(self) -> dict[str, bool]:
        has_store = time.monotonic() < self._store_seen + _SILENCE_SECONDS
        return {"store": has_store, "ray": self._rpc.supervisor.has_ray}

    async def run(self) -> None:
        tasks = asyncio.gather(self._recover_jobs(), self._apply_retention())
        try:
            while True:
                await self.publish()
                await asyncio.sleep(_ROUND_SECONDS / 2)
        finally:
            tasks.cancel()
            await asyncio.gather(tasks, return_exceptions=True)

    async def publish(self) -> None:
        health_by_part = self.health_by_part()
        for part, is_up in health_by_part.items():
            self._metrics.note(f"{part}_up", is_up)
        named = {HEALTH_SERVICES[part]: is_up for part, is_up in health_by_part.items()}
        for name, is_up in (
            named | dict.fromkeys(("", self._service), all(named.values()))
        ).items():
            answer = health_pb2.HealthCheckResponse
            await self.checks.set(name, answer.SERVING if is_up else answer.NOT_SERVING)

    async def _recover_jobs(self) -> None:
        while True:
            try:
                for job_id in await asyncio.to_thread(self._round):
                    self._metrics.note_retry(job_id)
                    self._rpc.notifier.announce(job_id)
                    self._rpc.supervisor.wake()
                self._store_seen = time.monotonic()
            except Exception as error:
                if self._store_seen > 0:
                    _log.error("%s", error, exc_info=not isinstance(error, StoreError))
                self._store_seen = -_SILENCE_SECONDS
            await asyncio.sleep(_ROUND_SECONDS)

    def _round(self) -> list[str]:
        """After an outage of the store, living owners first get time to renew their leases."""
        if time.monotonic() > self._store_seen + _SILENCE_SECONDS:
            self._back_since = time.monotonic()
        with self._rpc.database.writing():
            had_time = time.monotonic() > self._back_since + _RENEWING_SECONDS
        recovered = self._leases.recover() if had_time else []
        self._rpc.database.require_room()
        return recovered

    async def _apply_retention(self) -> None:
        database, retention = self._rpc.database, self._rpc.settings.retention_seconds
        while retention:
            with suppress(StoreError):
                await asyncio.to_thread(JobRepository(database).delete_older_than, retention)
                await asyncio.to_thread(Studies(database).delete_older_than, retention)
            await asyncio.sleep(min(_RETENTION_CHECK_SECONDS, max(1.0, retention / 10)))
