"""Wires the gateway together and runs it."""

import asyncio
import gc
import signal
import sys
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
from floorwright_service.change_notifier import ChangeNotifier
from floorwright_service.gateway.access import Access, require_safety, server_credentials
from floorwright_service.gateway.dispatcher_supervisor import DispatcherSupervisor
from floorwright_service.gateway.housekeeper import Housekeeper
from floorwright_service.gateway.http import serving_http
from floorwright_service.gateway.interceptor import Interceptor
from floorwright_service.gateway.jobs import JobRpcs
from floorwright_service.gateway.metrics import Metrics
from floorwright_service.gateway.planning import PlanningRpcs
from floorwright_service.gateway.rpc_context import RpcContext
from floorwright_service.gateway.studies import StudyRpcs
from floorwright_service.settings import Address, Settings
from floorwright_service.store.database import THREADS, Database
from floorwright_service.store.job_repository import JobRepository
from floorwright_service.store.keys import Keys
from floorwright_service.store.leases import Leases

_DESCRIPTOR = layout_service_pb2.DESCRIPTOR.services_by_name["LayoutService"]
SERVICE = _DESCRIPTOR.full_name
_CLOSING_SECONDS = 1.0
_OBJECTS_A_COLLECTION = 10_000  # Most objects of a call are gone before so many are made.
# A query takes Python's lock back many times, and each time waits this long for a busy event loop.
_THREAD_SWITCH_SECONDS = 0.001
_OPTIONS = [
    ("grpc.max_receive_message_length", limits.MAX_REQUEST_BYTES),
    ("grpc.enable_channelz", 0),  # Nothing reads these records of every call.
    ("grpc.so_reuseport", 0),  # Otherwise a second gateway would silently share the port.
    ("grpc.http2.min_ping_interval_without_data_ms", 10_000),
]


class _Servicer(JobRpcs, PlanningRpcs, StudyRpcs, layout_service_pb2_grpc.LayoutServiceServicer):
    def __init__(self, rpc: RpcContext) -> None:
        JobRpcs.__init__(self, rpc)
        PlanningRpcs.__init__(self, rpc)
        StudyRpcs.__init__(self, rpc)


def launch(settings: Settings, on_ready: Callable[[Settings], None]) -> None:
    """Serves until SIGTERM or SIGINT. `on_ready` is told the addresses, with their real ports."""
    sys.setswitchinterval(_THREAD_SWITCH_SECONDS)
    with closing(Database(settings.store).migrate()) as database:
        asyncio.run(_serve(settings, database, on_ready))


async def _serve(
    settings: Settings, database: Database, on_ready: Callable[[Settings], None]
) -> None:
    loop, stop, keys = asyncio.get_running_loop(), asyncio.Event(), Keys(database)
    loop.set_default_executor(ThreadPoolExecutor(THREADS))
    for number in (signal.SIGTERM, signal.SIGINT):
        loop.add_signal_handler(number, stop.set)
    await require_safety(settings, keys)
    metrics, notifier = Metrics(JobRepository(database)), ChangeNotifier()
    supervisor = DispatcherSupervisor(
        settings, Leases(database, settings.lease_seconds), metrics, notifier
    )
    rpc = RpcContext(settings, database, Access(keys), supervisor, notifier)
    housekeeper = Housekeeper(rpc, metrics, SERVICE)
    servicer, interceptor = _Servicer(rpc), Interceptor(metrics, rpc.access)
    server, guarded = grpc.aio.server(options=_OPTIONS), interceptor.around(servicer, _DESCRIPTOR)
    layout_service_pb2_grpc.add_LayoutServiceServicer_to_server(guarded, server)
    health_pb2_grpc.add_HealthServicer_to_server(housekeeper.checks, server)
    reflection.enable_server_reflection(
        [SERVICE, health.SERVICE_NAME, reflection.SERVICE_NAME], server
    )
    async with AsyncExitStack() as stack:
        listen = _listen(server, settings)
        http = settings.metrics and stack.enter_context(
            serving_http(settings.metrics, metrics, housekeeper)
        )
        if settings.http:
            from floorwright_service.web.in_process import serving_gateway  # This loads aiohttp.

            web = serving_gateway(settings.http, settings, servicer, interceptor)
            settings = replace(settings, http=await stack.enter_async_context(web))
        await housekeeper.publish()
        await server.start()
        stack.push_async_callback(server.stop, _CLOSING_SECONDS)
        dispatching, housekeeping = (
            asyncio.create_task(supervisor.run()),
            asyncio.create_task(housekeeper.run()),
        )
        stopping: asyncio.Future[Any] = asyncio.ensure_future(stop.wait())
        try:
            await asyncio.wait([supervisor.started, stopping], return_when=asyncio.FIRST_COMPLETED)
            if not stop.is_set():
                await supervisor.started
                await housekeeper.publish()
                # Otherwise each full collection stops all RPCs for a tenth of a second.
                gc.freeze()
                gc.set_threshold(_OBJECTS_A_COLLECTION)
                on_ready(replace(settings, listen=listen, metrics=http))
                await asyncio.wait([dispatching, stopping], return_when=asyncio.FIRST_COMPLETED)
        finally:
            housekeeper.is_draining = True
            supervisor.started.cancel()
            housekeeping.cancel()
            await housekeeper.checks.enter_graceful_shutdown()
            supervisor.close()
            await dispatching


def _listen(server: grpc.aio.Server, settings: Settings) -> Address:
    address, secure = settings.listen, server_credentials(settings)
    try:
        if secure:
            return address.with_port(server.add_secure_port(str(address), secure))
        return address.with_port(server.add_insecure_port(str(address)))
    except RuntimeError as error:
        raise FloorwrightError(f"cannot listen on {address}; is it in use?") from error
