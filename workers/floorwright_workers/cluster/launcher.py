"""Starts workers as Ray tasks, which connect back to the coordinator. Ray must be connected.

Ray finds a free CPU, starts the process and keeps it warm. From then on the two talk directly,
which takes a small fraction of the CPU time of a call through Ray.
"""

import asyncio
import concurrent.futures
import hashlib
import logging
import secrets
import time
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import ray

from floorwright_workers.cluster.encryption import ssl_context
from floorwright_workers.cluster.greeting import Greeting
from floorwright_workers.cluster.nodes import Nodes
from floorwright_workers.cluster.task import SECRET_BYTES, Invitation, run_worker
from floorwright_workers.coordination.coordinator import Coordinator, Worker
from floorwright_workers.coordination.messages import HEARTBEAT_SECONDS

_log = logging.getLogger(__name__)

_NODE_ID_BYTES = 56
# A task that has not connected after this long may be stuck on a process that is frozen.
_STARTING_SECONDS = 20.0
_AVOIDING_SECONDS = 60.0  # A node whose worker could not connect gets no other for this long.
_BACKLOG = 1024

_remote_worker: Any = ray.remote(num_cpus=1, max_retries=0)(run_worker)


@dataclass(frozen=True)
class _Launch:
    invitation: Invitation
    task: "concurrent.futures.Future[Any]"  # It gives Ray's reference to the task.
    avoided: frozenset[str]  # the nodes on which it was not to run
    began: float


class RayLauncher:
    # Other gateways may be waiting for the CPU. Ray keeps the process, so the next start is quick.
    idle_seconds = 0.1
    _coordinator: Coordinator

    def __init__(self, nodes: Nodes, patience_seconds: float) -> None:
        """A worker ends if it has not heard from the coordinator for `patience_seconds`."""
        self._nodes = nodes
        self._patience = patience_seconds / HEARTBEAT_SECONDS
        self._loop = asyncio.get_running_loop()
        self._address = nodes.own_host, 0
        self._starting: dict[bytes, _Launch] = {}  # by the digest of the worker's secret
        self._avoided_until: dict[str, float] = {}
        self._thread = concurrent.futures.ThreadPoolExecutor(1)  # Ray's calls can block.

    async def listen(self, port: int, coordinator: Coordinator) -> None:
        """Listens on the address of this host in the cluster, which for a local Ray is loopback."""
        self._coordinator = coordinator
        host, secure = self._address[0], ssl_context(is_server=True)
        server = await self._loop.create_server(
            self._new_connection, host, port, ssl=secure, backlog=_BACKLOG
        )
        self._address = host, server.sockets[0].getsockname()[1]

    def want(self, workers: int) -> None:
        avoided = self._avoided()
        while self._starting:  # The oldest comes first.
            name, launch = next(iter(self._starting.items()))
            is_stale = time.monotonic() > launch.began + _STARTING_SECONDS
            if launch.avoided == avoided and not is_stale:
                break
            self._cancel(self._starting.pop(name))
        for _ in range(workers - len(self._starting)):
            own, other = secrets.token_bytes(SECRET_BYTES), secrets.token_bytes(SECRET_BYTES)
            invitation = Invitation(*self._address, own, other, self._patience)
            task = self._thread.submit(self._submit, invitation, avoided)
            self._starting[_digest(own)] = _Launch(invitation, task, avoided, time.monotonic())

    def is_silent(self, node: str) -> bool:
        return node in self._nodes.silent

    async def answers(self, node: str) -> bool:
        return await self._nodes.answers(node)

    def _submit(self, invitation: Invitation, avoided: frozenset[str]) -> Any:
        function = _remote_worker
        if avoided:
            others = {"ray.io/node-id": f"!in({','.join(sorted(avoided))})"}
            function = function.options(label_selector=others)
        task = function.remote(invitation)

        def tell_the_loop(end: "concurrent.futures.Future[Any]") -> None:
            with suppress(RuntimeError):  # The loop has closed.
                self._loop.call_soon_threadsafe(self._on_task_ended, invitation, end)

        task.future().add_done_callback(tell_the_loop)
        return task

    def _on_task_ended(self, invitation: Invitation, end: "concurrent.futures.Future[Any]") -> None:
        """Once a worker has connected, its link says all that there is to know."""
        if self._starting.pop(_digest(invitation.worker_secret), None):
            node, reason = (
                ("", type(error).__name__) if (error := end.exception()) else end.result()
            )
            if node:
                _log.warning("a worker on Ray's node %s could not start: %s", node, reason)
                self._avoided_until[node] = time.monotonic() + _AVOIDING_SECONDS
            self._coordinator.refuse(reason)

    def _avoided(self) -> frozenset[str]:
        now = time.monotonic()
        self._avoided_until = {at: end for at, end in self._avoided_until.items() if end > now}
        return self._nodes.silent.union(self._avoided_until)

    def _cancel(self, launch: _Launch) -> None:
        self._thread.submit(lambda: ray.cancel(launch.task.result(), force=True))

    def _new_connection(self) -> Greeting:
        greeting = Greeting(SECRET_BYTES + _NODE_ID_BYTES)
        greeting.received.add_done_callback(lambda _: self._on_greeting(greeting))
        return greeting

    def _on_greeting(self, greeting: Greeting) -> None:
        data = greeting.received.result()
        launch = self._starting.pop(_digest(data[:SECRET_BYTES]), None)
        if launch is None:
            greeting.transport.abort()
            return
        worker = Worker(data[SECRET_BYTES:].decode(), partial(self._cancel, launch))
        greeting.transport.write(launch.invitation.coordinator_secret)
        greeting.hand_over(worker.link)
        self._coordinator.admit(worker)


def _digest(secret: bytes) -> bytes:
    """Looking a digest up takes a time that tells nothing about the secret."""
    return hashlib.sha256(secret).digest()
