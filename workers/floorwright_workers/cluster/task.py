"""The Ray task that holds one CPU for a coordinator, and works for it until it is dismissed."""

import asyncio
import hmac
from typing import NamedTuple

import ray

from floorwright_workers.cluster.encryption import ssl_context
from floorwright_workers.cluster.greeting import GREETING_SECONDS, Greeting
from floorwright_workers.coordination.coordinator_client import CoordinatorClient
from floorwright_workers.coordination.link import Link
from floorwright_workers.coordination.worker_process import serve

SECRET_BYTES = 32


class Invitation(NamedTuple):
    """It reaches the worker through Ray, and is good for one connection."""

    host: str
    port: int
    worker_secret: bytes
    coordinator_secret: bytes
    patience: float  # how many heartbeats the coordinator may miss


def run_worker(invitation: Invitation) -> tuple[str, str]:
    """Returns its node, and why it could not connect. That is "" if it has worked."""
    node = ray.get_runtime_context().get_node_id()
    greeting = invitation.worker_secret + node.encode()

    async def connect(link: Link) -> None:
        loop, answer = asyncio.get_running_loop(), Greeting(SECRET_BYTES)
        async with asyncio.timeout(GREETING_SECONDS):
            secure = ssl_context(is_server=False)
            await loop.create_connection(lambda: answer, *invitation[:2], ssl=secure)
        answer.transport.write(greeting)
        if not hmac.compare_digest(await answer.received, invitation.coordinator_secret):
            answer.transport.abort()
            raise ConnectionError("it was turned away")
        answer.hand_over(link)

    try:
        client = CoordinatorClient(connect, invitation.patience)
    except OSError as error:
        return node, f"it cannot reach the gateway at port {invitation.port}: {error!r}"
    serve(client)
    return node, ""
