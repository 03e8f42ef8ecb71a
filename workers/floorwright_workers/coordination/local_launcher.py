"""Starts workers as child processes, for a solve that needs no Ray.

A child is a fresh interpreter and no fork, so the caller needs no `__main__` guard and may have
gRPC or Ray loaded. It has its own process group, so the Ctrl-C of a terminal does not reach it.
"""

import asyncio
import math
import os
import socket
import subprocess
import sys
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from floorwright_workers.coordination.coordinator import Coordinator, Worker

# The packages may be on the caller's path alone.
_BOOTSTRAP = (
    "import sys; sys.path += sys.argv[2:]; "
    "from floorwright_workers.coordination.local_worker import main; main(int(sys.argv[1]))"
)
# A worker has one CPU, as it has under Ray.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_CPU_QUOTAS = (("cpu.max",), ("cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"))  # cgroup v2 and v1


def usable_cpus() -> int:
    """Counts the CPUs that this process may use, by its affinity and its container's quota."""
    cpus = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    for names in _CPU_QUOTAS:
        with suppress(OSError, ValueError):
            words = " ".join(Path("/sys/fs/cgroup", name).read_text() for name in names).split()
            quota, period = map(int, words)
            return min(cpus, max(1, quota // period)) if quota > 0 else cpus
    return cpus


class LocalLauncher:
    idle_seconds = math.inf

    def __init__(
        self, variables: Mapping[str, str] | None = None, *, is_quiet: bool = False
    ) -> None:
        self.coordinator, self._errors = Coordinator(self), subprocess.DEVNULL if is_quiet else None
        self._environment = os.environ | _ONE_THREAD | dict(variables or {})
        self._starting: set[asyncio.Task[None]] = set()
        self._processes: list[subprocess.Popen[bytes]] = []
        self._is_closed = False

    def want(self, workers: int) -> None:
        self._processes = [one for one in self._processes if one.poll() is None]
        for _ in range(0 if self._is_closed else workers - len(self._starting)):
            self._starting.add(asyncio.create_task(self._start()))

    def is_silent(self, node: str) -> bool:
        return False

    async def answers(self, node: str) -> bool:
        return True

    async def close(self) -> None:
        """Returns when all its processes are gone."""
        self._is_closed = True
        await asyncio.gather(*self._starting)
        self.coordinator.close(at_once=True)
        for process in self._processes:
            process.kill()
        for process in self._processes:
            process.wait()
        await asyncio.sleep(0)  # This lets the connections close their sockets.

    async def _start(self) -> None:
        try:
            worker = await self._new_worker()
        except OSError as error:
            self._starting.discard(asyncio.current_task())
            self.coordinator.refuse(str(error))
        else:
            self._starting.discard(asyncio.current_task())
            self.coordinator.admit(worker)

    async def _new_worker(self) -> Worker:
        own, other = socket.socketpair()
        with other:
            process = self._spawn(other.fileno())
        worker = Worker("", process.kill)
        await asyncio.get_running_loop().connect_accepted_socket(lambda: worker.link, own)
        return worker

    def _spawn(self, connection: int) -> "subprocess.Popen[bytes]":
        process = subprocess.Popen(
            [sys.executable, "-P", "-c", _BOOTSTRAP, str(connection), *filter(None, sys.path)],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=self._errors,
            pass_fds=[connection],
            env=self._environment,
            process_group=0,
        )
        self._processes.append(process)
        return process
