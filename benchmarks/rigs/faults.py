"""The faults that a deployment on test hosts is put through. Each returns when it is mended."""

import random
import time
from collections.abc import Callable, Iterator
from contextlib import suppress

from benchmarks.rigs.deployment import Deployment
from benchmarks.rigs.hosts import Host
from benchmarks.rigs.processes import kill, titled

# A freeze or a partition lasts long enough to be noticed: for a gateway, longer than its lease.
_SECONDS_OF_A_WORKER, _SECONDS_OF_A_GATEWAY, _SECONDS_OF_A_FULL_DISK = 6, 13, 4


class Faults:
    def __init__(self, deployment: Deployment, seed: int) -> None:
        self._rig, self._rng = deployment, random.Random(seed)

    def in_turn(self, names: list[str]) -> Iterator[Callable[[], None]]:
        """Yields each of these faults in a random order, and then again."""
        while True:
            yield from (getattr(self, name) for name in self._rng.sample(names, len(names)))

    def kill_a_worker(self) -> None:
        kill(titled(self._worker().processes(), "ray::run_worker"))

    def kill_a_worker_host(self) -> None:
        self._worker().kill()

    def freeze_a_worker_host(self) -> None:
        _freeze(self._worker(), _SECONDS_OF_A_WORKER)

    def cut_off_a_worker_host(self) -> None:
        self._cut_off(self._worker(), self._rig.hosts, _SECONDS_OF_A_WORKER)

    def kill_a_gateway_host(self) -> None:
        self._gateway().kill()

    def drain_a_gateway(self) -> None:
        self._rig.drain(self._gateway())

    def freeze_a_gateway_host(self) -> None:
        _freeze(self._gateway(), _SECONDS_OF_A_GATEWAY)

    def cut_off_a_gateway_host(self) -> None:
        self._cut_off(self._gateway(), self._rig.hosts, _SECONDS_OF_A_GATEWAY)

    def cut_a_gateway_off_the_database(self) -> None:
        self._cut_off(self._gateway(), list(self._rig.databases.values()), _SECONDS_OF_A_GATEWAY)

    def kill_the_head(self) -> None:
        self._rig.head.kill()

    def fail_the_database_over(self) -> None:
        self._rig.fail_over()

    def fill_the_disk(self) -> None:
        primary = self._rig.primary
        ballast = primary.data.parent / "ballast"
        with ballast.open("wb", buffering=0) as file:
            for size in (2**20, 2**12):
                with suppress(OSError):
                    while file.write(bytes(size)):
                        pass
        time.sleep(_SECONDS_OF_A_FULL_DISK)
        ballast.unlink()
        primary.crash()  # It may have given up by itself.
        primary.start()

    def _worker(self) -> Host:
        return self._rng.choice(self._rig.workers)

    def _gateway(self) -> Host:
        return self._rng.choice(self._rig.gateways)

    def _cut_off(self, host: Host, others: list[Host], seconds: float) -> None:
        host.cut_off(one for one in others if one is not host)
        time.sleep(seconds)
        host.reconnect()


ALL_FAULTS = [name for name in vars(Faults) if not name.startswith("_") and name != "in_turn"]


def _freeze(host: Host, seconds: float) -> None:
    host.freeze()
    time.sleep(seconds)
    host.wake()
