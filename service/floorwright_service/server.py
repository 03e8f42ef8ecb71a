"""Wires the service together and runs it. Ray must be connected before this is imported."""

import asyncio
import signal
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace

import grpc
import prometheus_client
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection

from floorwright import limits
from floorwright.errors import FloorwrightError
from floorwright.v1 import layout_service_pb2, layout_service_pb2_grpc
from floorwright_service.attempt import Surroundings
from floorwright_service.dispatcher import Dispatcher
from floorwright_service.gateway import Gateway
from floorwright_service.interceptor import Interceptor
from floorwright_service.metrics import Metrics
from floorwright_service.settings import Address, Settings
from floorwright_service.signals import Signals
from floorwright_service.store.catalogue import Catalogue
from floorwright_service.store.database import Database
from floorwright_service.store.leases import Leases
from floorwright_workers.cluster.fanout import Cluster

SERVICE = layout_service_pb2.DESCRIPTOR.services_by_name["LayoutService"].full_name
_CLOSING_SECONDS = 1.0


async def serve(
    settings: Settings, database: Database, on_ready: Callable[[Settings], None]
) -> None:
    """Serves until SIGTERM or SIGINT. `on_ready` is told the addresses, with their real ports."""
    stop = asyncio.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    catalogue, signals = Catalogue(database), Signals()
    metrics = Metrics(catalogue)
    dispatcher = Dispatcher(Surroundings(Cluster(), Leases(database), metrics, signals))
    server = grpc.aio.server(
        interceptors=[Interceptor(SERVICE, metrics)],
        options=[
            ("grpc.max_receive_message_length", limits.MAX_REQUEST_BYTES),
            ("grpc.so_reuseport", 0),  # or a second gateway would silently share the port
        ],
    )
    layout_service_pb2_grpc.add_LayoutServiceServicer_to_server(
        Gateway(catalogue, dispatcher, signals), server
    )
    checks = health.aio.HealthServicer()
    await checks.set(SERVICE, health_pb2.HealthCheckResponse.SERVING)
    health_pb2_grpc.add_HealthServicer_to_server(checks, server)
    reflection.enable_server_reflection(
        [SERVICE, health.SERVICE_NAME, reflection.SERVICE_NAME], server
    )
    with ExitStack() as stack:
        listen = _listen(server, settings.listen)
        exposed = settings.metrics and _expose(metrics, settings.metrics, stack)
        await server.start()
        dispatching = asyncio.create_task(dispatcher.run())
        on_ready(replace(settings, listen=listen, metrics=exposed))
        await stop.wait()
        await checks.enter_graceful_shutdown()
        dispatcher.close()
        await dispatching
        await server.stop(_CLOSING_SECONDS)


def _listen(server: grpc.aio.Server, address: Address) -> Address:
    try:
        return address.with_port(server.add_insecure_port(str(address)))
    except RuntimeError as error:
        raise FloorwrightError(f"cannot listen on {address}; is it in use?") from error


def _expose(metrics: Metrics, address: Address, stack: ExitStack) -> Address:
    try:
        http, _ = prometheus_client.start_http_server(
            address.port or 0, address.host.strip("[]"), metrics.registry
        )
    except OSError as error:
        raise FloorwrightError(f"cannot serve metrics on {address}: {error.strerror}") from error
    stack.callback(http.server_close)
    stack.callback(http.shutdown)
    return address.with_port(http.server_port)
