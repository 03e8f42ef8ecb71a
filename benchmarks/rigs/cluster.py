"""A Ray cluster of several nodes, which outlives the gateways that join it."""

import os
import subprocess
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import count
from pathlib import Path

import psutil

from benchmarks.rigs.gateway import COMMAND
from benchmarks.rigs.processes import eventually, family, free_port, kill
from floorwright_workers.cluster import runtime


class Cluster:
    """Its head has no CPUs. Gateways that join it need its `environment`."""

    def __init__(self, folder: Path, variables: Mapping[str, str]) -> None:
        self.environment = os.environ | runtime.loopback_environment(folder) | dict(variables)
        self.address = f"127.0.0.1:{free_port()}"
        self.nodes: list[subprocess.Popen[bytes]] = []  # The head comes first.
        self._folder, self._numbers = folder, count()

    def start_head(self, *more: str) -> None:
        flags = "--head --num-cpus=0 --include-dashboard=false --object-store-memory=100000000"
        # Any free ports, as several nodes share this machine.
        flags += " --min-worker-port=0 --max-worker-port=0 --dashboard-agent-listen-port=0"
        flags += f" --port={self.address.partition(':')[2]} --temp-dir={self._folder}"
        self._start(*COMMAND, "node", "--", *flags.split(), *more)

    def add_node(self, cpus: int) -> None:
        self._start(
            sys.executable, "-P", str(Path(__file__).with_name("node.py")), self.address, str(cpus)
        )

    def kill_node(self, index: int) -> None:
        node = self.nodes.pop(index)
        kill(family(node.pid))
        node.wait()

    def kill_all(self) -> None:
        while self.nodes:
            self.kill_node(0)

    def processes(self) -> list[psutil.Process]:
        return [process for node in self.nodes for process in family(node.pid)]

    def _start(self, *command: str) -> None:
        log = self._folder / f"node-{next(self._numbers)}.log"
        with log.open("w") as sink:
            environment = self.environment | {"PYTHONUNBUFFERED": "1"}
            self.nodes.append(
                node := subprocess.Popen(command, env=environment, stdout=sink, stderr=sink)
            )
        eventually(lambda: "Ray runtime started" in log.read_text() or node.poll() is not None)
        if node.poll() is not None:
            raise RuntimeError(log.read_text())


@contextmanager
def new_cluster(variables: Mapping[str, str] | None = None) -> Iterator[Cluster]:
    with runtime.private_folder() as folder:
        cluster = Cluster(Path(folder), variables or {})
        try:
            yield cluster
        finally:
            cluster.kill_all()


@contextmanager
def running_cluster(*cpus: int, variables: Mapping[str, str] | None = None) -> Iterator[Cluster]:
    """With a worker node for each number of CPUs."""
    with new_cluster(variables) as cluster:
        cluster.start_head()
        for own in cpus:
            cluster.add_node(own)
        yield cluster
