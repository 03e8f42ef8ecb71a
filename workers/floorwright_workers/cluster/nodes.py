"""The nodes of the Ray cluster, and which of them answer. Ray must be connected.

Ray takes a minute to give up on a node that is frozen or cut off, and meanwhile counts its CPUs and
sends tasks to it. So each node's raylet is asked directly, through gRPC's health service.
"""

import asyncio
from collections.abc import Collection
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import grpc
import ray

from floorwright_workers.cluster.encryption import channel_credentials

_HEALTH_CHECK = "/grpc.health.v1.Health/Check"
_PROBE_SECONDS = 1.0
_PROBES_OF_A_SILENT_NODE = 2  # A node that has missed so many probes in a row counts as silent.
_CHANNEL_OPTIONS = [
    ("grpc.enable_http_proxy", 0),
    ("grpc.initial_reconnect_backoff_ms", 200),
    ("grpc.max_reconnect_backoff_ms", 1000),
]
_NO_ANSWER = grpc.StatusCode.DEADLINE_EXCEEDED, grpc.StatusCode.UNAVAILABLE


@dataclass
class _Node:
    cpus: int
    channel: grpc.aio.Channel
    missed_probes: int = 0


class Nodes:
    def __init__(self) -> None:
        self.own: str = ray.get_runtime_context().get_node_id()
        alive = _alive()
        hosts = (one["NodeManagerAddress"] for one in alive if one["NodeID"] == self.own)
        self.own_host: str = next(hosts, "127.0.0.1")
        heads = (one["NodeID"] for one in alive if "node:__internal_head__" in one["Resources"])
        self.cluster_id: str = min(heads, default="")  # A restarted cluster has another id.
        self.silent: frozenset[str] = frozenset()
        self._nodes: dict[str, _Node] = {}
        self._credentials = channel_credentials()
        self._thread = ThreadPoolExecutor(1)  # Ray's calls can block, and must hold nothing up.

    @property
    def cpus(self) -> int:
        """Counts the CPUs of the nodes that answer."""
        return sum(node.cpus for name, node in self._nodes.items() if name not in self.silent)

    @property
    def is_own_node_sound(self) -> bool:
        """A driver starts its tasks through the node on its own host."""
        return self.own in self._nodes and self.own not in self.silent

    async def refresh(self) -> None:
        """Returns only if Ray's head answers."""
        listed = await asyncio.get_running_loop().run_in_executor(self._thread, _alive)
        alive = {one["NodeID"]: one for one in listed}
        for name in alive.keys() - self._nodes.keys():
            cpus = int(alive[name]["Resources"].get("CPU", 0))
            self._nodes[name] = _Node(cpus, self._channel_to(alive[name]))
        for name in self._nodes.keys() - alive.keys():
            await self._nodes.pop(name).channel.close(_PROBE_SECONDS)

    async def probe(self, heard: Collection[str]) -> None:
        """Asks all nodes but those from which a worker was just heard."""
        nodes = dict(self._nodes)
        asked = [node for name, node in nodes.items() if name not in heard or name == self.own]
        answers = await asyncio.gather(*(_answers(node, _PROBE_SECONDS) for node in asked))
        missed = {id(node) for node, answer in zip(asked, answers, strict=True) if not answer}
        for node in nodes.values():
            node.missed_probes = node.missed_probes + 1 if id(node) in missed else 0
        self._list_the_silent()

    async def answers(self, name: str) -> bool:
        node = self._nodes.get(name)
        if node and name not in self.silent:
            if await _answers(node, _PROBES_OF_A_SILENT_NODE * _PROBE_SECONDS):
                return True
            node.missed_probes += _PROBES_OF_A_SILENT_NODE
            self._list_the_silent()
        return False

    def _list_the_silent(self) -> None:
        most = _PROBES_OF_A_SILENT_NODE
        self.silent = frozenset(at for at, one in self._nodes.items() if one.missed_probes >= most)

    def _channel_to(self, node: dict[str, Any]) -> grpc.aio.Channel:
        host, port = node["NodeManagerAddress"], node["NodeManagerPort"]
        address = f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
        if self._credentials:
            return grpc.aio.secure_channel(address, self._credentials, _CHANNEL_OPTIONS)
        return grpc.aio.insecure_channel(address, _CHANNEL_OPTIONS)


def _alive() -> list[dict[str, Any]]:
    nodes: Any = ray.nodes
    return [one for one in nodes() if one["Alive"]]


async def _answers(node: _Node, seconds: float) -> bool:
    """Any answer will do, even a refusal."""
    try:
        check: Any = node.channel.unary_unary(_HEALTH_CHECK)
        await check(b"", timeout=seconds)
    except grpc.aio.AioRpcError as error:
        return error.code() not in _NO_ANSWER
    except grpc.aio.UsageError:  # The node has just left, and its channel is closed.
        return False
    return True
