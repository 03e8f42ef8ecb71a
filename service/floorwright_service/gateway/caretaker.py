"""The gateway's rounds: it recovers lost jobs, removes old ones, and keeps the health true."""

import asyncio
import logging
import time
from contextlib import suppress

from grpc_health.v1 import health, health_pb2

from floorwright_service.gateway.desk import Desk
from floorwright_service.gateway.metrics import Metrics
from floorwright_service.store.catalogue import Catalogue
from floorwright_service.store.database import StoreError
from floorwright_service.store.leases import Leases
from floorwright_service.store.studies import Studies

_log = logging.getLogger(__name__)

_ROUND_SECONDS = 1.0
_DOUBT_SECONDS = 5.0  # without an answer from the store, after which it counts as down
_CLEARING_SECONDS = 60.0
_RENEWING_SECONDS = 2.0


class Caretaker:
    def __init__(self, desk: Desk, metrics: Metrics, service: str) -> None:
        self.checks = health.aio.HealthServicer()
        self.is_draining = False
        self._desk, self._metrics, self._service = desk, metrics, service
        self._leases = Leases(desk.database, desk.settings.lease_seconds)
        self._store_seen, self._back_since = time.monotonic(), -float("inf")

    def findings(self) -> dict[str, bool]:
        has_store = time.monotonic() < self._store_seen + _DOUBT_SECONDS
        return {"store": has_store, "ray": self._desk.foreman.has_ray}

    async def run(self) -> None:
        chores = asyncio.gather(self._keep_house(), self._clear_out())
        try:
            while True:
                await self.publish()
                await asyncio.sleep(_ROUND_SECONDS / 2)
        finally:
            chores.cancel()
            await asyncio.gather(chores, return_exceptions=True)

    async def publish(self) -> None:
        findings = self.findings()
        for part, is_up in findings.items():
            self._metrics.note(f"{part}_up", is_up)
        named = {f"floorwright.{part}": is_up for part, is_up in findings.items()}
        for name, is_up in (
            named | dict.fromkeys(("", self._service), all(named.values()))
        ).items():
            answer = health_pb2.HealthCheckResponse
            await self.checks.set(name, answer.SERVING if is_up else answer.NOT_SERVING)

    async def _keep_house(self) -> None:
        while True:
            try:
                for job_id in await asyncio.to_thread(self._round):
                    self._metrics.note_retry(job_id)
                    self._desk.signals.announce(job_id)
                    self._desk.foreman.wake()
                self._store_seen = time.monotonic()
            except Exception as error:
                if self._store_seen > 0:
                    _log.error("%s", error, exc_info=not isinstance(error, StoreError))
                self._store_seen = -_DOUBT_SECONDS
            await asyncio.sleep(_ROUND_SECONDS)

    def _round(self) -> list[str]:
        """After an outage of the store, living owners first get time to renew their leases."""
        if time.monotonic() > self._store_seen + _DOUBT_SECONDS:
            self._back_since = time.monotonic()
        with self._desk.database.writing():
            is_settled = time.monotonic() > self._back_since + _RENEWING_SECONDS
        recovered = self._leases.recover() if is_settled else []
        self._desk.database.demand_room()
        return recovered

    async def _clear_out(self) -> None:
        database, retention = self._desk.database, self._desk.settings.retention_seconds
        while retention:
            with suppress(StoreError):
                await asyncio.to_thread(Catalogue(database).delete_older_than, retention)
                await asyncio.to_thread(Studies(database).delete_older_than, retention)
            await asyncio.sleep(min(_CLEARING_SECONDS, max(1.0, retention / 10)))
