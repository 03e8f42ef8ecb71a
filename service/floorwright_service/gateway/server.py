"""Wires the gateway together and runs it."""

import asyncio
import gc
import signal
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import AsyncExitStack, closing
from dataclasses import replace
from typing import Any

import grpc
from grpc_health.v1 import health, health_pb2_grpc
from grpc_reflection.v1alpha import reflection

from floorwright import limits
from floorwright.errors import FloorwrightError
from floorwright.v1 import layout_service_pb2, layout_service_pb2_grpc
from floorwright_service.gateway.access import Access, demand_safety, server_credentials
from floorwright_service.gateway.caretaker import Caretaker
from floorwright_service.gateway.desk import Desk
from floorwright_service.gateway.foreman import Foreman
from floorwright_service.gateway.interceptor import Interceptor
from floorwright_service.gateway.jobs import JobRpcs
from floorwright_service.gateway.metrics import Metrics
from floorwright_service.gateway.pages import serving_pages
from floorwright_service.gateway.studies import StudyRpcs
from floorwright_service.settings import Address, Settings
from floorwright_service.signals import Signals
from floorwright_service.store.catalogue import Catalogue
from floorwright_service.store.database import THREADS, Database
from floorwright_service.store.keys import Keys
from floorwright_service.store.leases import Leases

SERVICE = layout_service_pb2.DESCRIPTOR.services_by_name["LayoutService"].full_name
_CLOSING_SECONDS = 1.0
_OPTIONS = [
    ("grpc.max_receive_message_length", limits.MAX_REQUEST_BYTES),
    ("grpc.so_reuseport", 0),  # or a second gateway would silently share the port
    ("grpc.http2.min_ping_interval_without_data_ms", 10_000),
]


class _Servicer(JobRpcs, StudyRpcs, layout_service_pb2_grpc.LayoutServiceServicer):
    def __init__(self, desk: Desk) -> None:
        JobRpcs.__init__(self, desk)
        StudyRpcs.__init__(self, desk)


def launch(settings: Settings, on_ready: Callable[[Settings], None]) -> None:
    """Serves until SIGTERM or SIGINT. `on_ready` is told the addresses, with their real ports."""
    with closing(Database(settings.store).migrate()) as database:
        asyncio.run(_serve(settings, database, on_ready))


async def _serve(
    settings: Settings, database: Database, on_ready: Callable[[Settings], None]
) -> None:
    loop, stop, keys = asyncio.get_running_loop(), asyncio.Event(), Keys(database)
    loop.set_default_executor(ThreadPoolExecutor(THREADS))
    for number in (signal.SIGTERM, signal.SIGINT):
        loop.add_signal_handler(number, stop.set)
    await demand_safety(settings, keys)
    metrics, signals = Metrics(Catalogue(database)), Signals()
    foreman = Foreman(settings, Leases(database, settings.lease_seconds), metrics, signals)
    desk = Desk(settings, database, Access(keys), foreman, signals)
    caretaker = Caretaker(desk, metrics, SERVICE)
    server = grpc.aio.server(
        interceptors=[Interceptor(SERVICE, metrics, desk.access)], options=_OPTIONS
    )
    layout_service_pb2_grpc.add_LayoutServiceServicer_to_server(_Servicer(desk), server)
    health_pb2_grpc.add_HealthServicer_to_server(caretaker.checks, server)
    reflection.enable_server_reflection(
        [SERVICE, health.SERVICE_NAME, reflection.SERVICE_NAME], server
    )
    async with AsyncExitStack() as stack:
        listen = _listen(server, settings)
        pages = settings.metrics and stack.enter_context(
            serving_pages(settings.metrics, metrics, caretaker)
        )
        await caretaker.publish()
        await server.start()
        stack.push_async_callback(server.stop, _CLOSING_SECONDS)
        dispatching, rounds = (
            asyncio.create_task(foreman.run()),
            asyncio.create_task(caretaker.run()),
        )
        stopping: asyncio.Future[Any] = asyncio.ensure_future(stop.wait())
        try:
            await asyncio.wait([foreman.started, stopping], return_when=asyncio.FIRST_COMPLETED)
            if not stop.is_set():
                await foreman.started
                await caretaker.publish()
                gc.freeze()  # or each full collection stops all RPCs for a tenth of a second
                on_ready(replace(settings, listen=listen, metrics=pages))
                await asyncio.wait([dispatching, stopping], return_when=asyncio.FIRST_COMPLETED)
        finally:
            caretaker.is_draining = True
            foreman.started.cancel()
            rounds.cancel()
            await caretaker.checks.enter_graceful_shutdown()
            foreman.close()
            await dispatching


def _listen(server: grpc.aio.Server, settings: Settings) -> Address:
    address, secure = settings.listen, server_credentials(settings)
    try:
        if secure:
            return address.with_port(server.add_secure_port(str(address), secure))
        return address.with_port(server.add_insecure_port(str(address)))
    except RuntimeError as error:
        raise FloorwrightError(f"cannot listen on {address}; is it in use?") from error
