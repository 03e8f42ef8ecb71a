"""`floorwright serve` as a child process, which can be ended and started again on its ports."""

import re
import subprocess
import sys
import urllib.error
import urllib.request
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

from prometheus_client.parser import text_string_to_metric_families

from benchmarks.rigs.processes import eventually, free_port

COMMAND = [sys.executable, "-m", "floorwright_service"]


class Gateway:
    def __init__(self, folder: Path, flags: Sequence[str], environment: Mapping[str, str] | None):
        """Its store is a SQLite file in `folder`, unless the flags name another."""
        self.address, self.http_address = (f"127.0.0.1:{free_port()}" for _ in range(2))
        self.log = folder / f"gateway-{self.address.partition(':')[2]}.log"
        self._command = [*COMMAND, "serve", "--store", f"{folder}/jobs.db", *flags]
        self._command += ["--listen", self.address, "--metrics", self.http_address]
        self._environment, self._starts = environment, 0
        self.log.touch()
        self.start()

    def start(self) -> None:
        self._starts = self.log.read_text().count("listening on")
        with self.log.open("a") as sink:
            self.process = subprocess.Popen(self._command, stderr=sink, env=self._environment)

    def wait_until_ready(self) -> None:
        def is_ready() -> bool:
            if self.process.poll() is not None:
                raise RuntimeError(self.log.read_text())
            return self.log.read_text().count("listening on") > self._starts

        eventually(is_ready)

    def web_url(self) -> str:
        """The address of a gateway that was started with --http."""
        return str(re.findall(r"planning page on (\S+/)", self.log.read_text())[-1])

    def stop(self) -> int:
        self.process.terminate()
        return self.process.wait(60)

    def page(self, path: str) -> tuple[int, str]:
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        try:
            with direct.open(f"http://{self.http_address}{path}") as response:
                return response.status, response.read().decode()
        except urllib.error.HTTPError as error:
            return error.code, error.read().decode()

    def metric(self, name: str) -> float:
        return metric_in(self.page("/metrics")[1], name)


def metric_in(page: str, name: str) -> float:
    """Added up over its labels."""
    families = text_string_to_metric_families(page)
    return sum(one.value for family in families for one in family.samples if one.name == name)


@contextmanager
def running_gateway(
    folder: Path, *flags: str, environment: Mapping[str, str] | None = None
) -> Iterator[Gateway]:
    gateway = Gateway(folder, flags, environment)
    try:
        gateway.wait_until_ready()
        yield gateway
    finally:
        gateway.stop()
