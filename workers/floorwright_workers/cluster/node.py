"""Runs one node of a Ray cluster, for as long as its raylet lives.

`ray start --block` goes on when its raylet has exited with 0, and so a supervisor would never start
the node again.
"""

import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

import psutil

from floorwright_workers.cluster import reaper
from floorwright_workers.cluster.runtime import node_environment, private_folder

_POLL_SECONDS = 0.2
_CLOSING_SECONDS = 5.0


def run_node(flags: Sequence[str], on_ready: Callable[[], None]) -> bool:
    """`flags` are those of `ray start`. Returns whether a signal asked the node to end."""
    signals: list[int] = []
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda number, _: signals.append(number))
    command = [sys.executable, "-P", "-m", "ray.scripts.scripts", "start", "--block", *flags]
    with private_folder() as home:
        environment = node_environment(Path(home), os.environ)
        ray, raylet = psutil.Popen(command, env=environment, stdin=subprocess.DEVNULL), None
        while not signals and ray.poll() is None and (raylet is None or _is_running(raylet)):
            time.sleep(_POLL_SECONDS)
            if raylet is None and (raylet := _listening_raylet(ray)):
                on_ready()
        processes = reaper.descendants()
        with suppress(psutil.Error):
            ray.terminate()
        psutil.wait_procs([ray], _CLOSING_SECONDS)
        reaper.end(processes)
    return bool(signals)


def _listening_raylet(ray: psutil.Process) -> psutil.Process | None:
    with suppress(psutil.Error):
        for child in ray.children():
            if child.name() == "raylet" and any(one.laddr for one in child.net_connections("tcp")):
                return child
    return None


def _is_running(process: psutil.Process) -> bool:
    with suppress(psutil.Error):
        return process.status() != psutil.STATUS_ZOMBIE
    return False
