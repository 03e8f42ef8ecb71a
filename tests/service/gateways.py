"""Real gateways, as child processes."""

import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager
from dataclasses import dataclass

import psutil

from floorwright import Client
from floorwright.v1 import EventType

COMMAND = [sys.executable, "-m", "floorwright_service"]


@dataclass
class Gateway:
    process: subprocess.Popen
    address: str
    metrics_url: str
    client: Client

    def metrics(self):
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(self.metrics_url) as response:
            return response.read().decode()


@contextmanager
def running_gateway(folder, *flags, env=None):
    log = folder / "gateway.log"
    addresses = ["--listen", "127.0.0.1:0", "--metrics", "127.0.0.1:0"]
    command = [*COMMAND, "serve", *addresses, "--store", f"sqlite:///{folder}/jobs.db"]
    with log.open("w") as sink:
        process = subprocess.Popen([*command, *(flags or ["--cpus", "2"])], stderr=sink, env=env)
    try:
        eventually(lambda: "listening on" in log.read_text() or process.poll() is not None)
        assert process.poll() is None, log.read_text()
        address, url = (
            log.read_text().partition(f"{word} on ")[2].split()[0]
            for word in ("listening", "metrics")
        )
        with Client(address) as client:
            yield Gateway(process, address, url, client)
    finally:
        process.terminate()
        process.wait(60)


def eventually(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not (outcome := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.05)
    return outcome


def first_incumbent(client, job_id):
    return next(
        one for one in client.watch_job(job_id) if one.type == EventType.EVENT_TYPE_INCUMBENT
    )


def descendants(process):
    return psutil.Process(process.pid).children(recursive=True)


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def run_command(*arguments):
    return subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, text=True)
