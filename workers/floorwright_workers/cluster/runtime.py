"""Starts a local Ray or joins a cluster. Everything that uses Ray goes through here.

Left to itself, Ray listens on the machine's outside address, queries cloud metadata addresses and
posts a report, even with usage statistics off. Its settings are read on import, so no module that
imports Ray may be loaded before `connected` is entered.
"""

import logging
import os
import secrets
import site
import socket
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path

from floorwright_workers.cluster import reaper
from floorwright_workers.jit.cache import CACHE_VARIABLE, cache_root

_ALWAYS = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_USAGE_STATS_REPORT_URL": "",
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
}
_TUNING = {
    # A worker that hangs would otherwise keep its CPU for five seconds after it was cancelled.
    "RAY_kill_worker_timeout_milliseconds": "200",
    # Each gateway has worker processes of its own, and loading one again takes seconds.
    "RAY_idle_worker_killing_time_threshold_ms": "300000",
}
_OBJECT_STORE_BYTES = 100 * 2**20  # Jobs do not pass through it, and Ray demands about this much.
# Ray's sockets lie some 70 characters below its folder, and a socket's path ends at 107.
_LONGEST_TEMP_PATH = 16


def private_folder() -> tempfile.TemporaryDirectory[str]:
    """A folder that only this user can enter, with a path short enough for sockets."""
    parent = tempfile.gettempdir()
    parent = parent if len(parent) <= _LONGEST_TEMP_PATH else "/tmp"
    return tempfile.TemporaryDirectory(prefix="fw-", dir=parent, ignore_cleanup_errors=True)


def loopback_environment(home: Path) -> dict[str, str]:
    """The variables that keep a Ray started with them on loopback. Prepares `home` for it."""
    own = {
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # This binds Ray to loopback, on Linux too.
        "RAY_AUTH_MODE": "token",  # Other local users cannot run code on it.
        "RAY_AUTH_TOKEN": secrets.token_hex(32),
        # Only Ray's dashboard reads these records, and they take a good part of a small machine.
        "RAY_task_events_report_interval_ms": "0",
        "RAY_enable_metrics_collection": "0",
        "RAY_event_stats": "0",
    }
    return _ALWAYS | _TUNING | _moved_home(home) | own


def node_environment(home: Path, given: Mapping[str, str]) -> dict[str, str]:
    """The variables for a node of a cluster, which also makes none of Ray's outside calls."""
    token = Path.home() / ".ray" / "auth_token"
    found = {"RAY_AUTH_TOKEN_PATH": str(token)} if token.exists() else {}
    return _TUNING | found | dict(given) | _ALWAYS | _moved_home(home)


def _moved_home(home: Path) -> dict[str, str]:
    # With this file in its home, Ray makes no queries for cloud metadata.
    (home / "ray_bootstrap_config.yaml").write_text("{}\n")
    return {
        "HOME": str(home),
        # These would otherwise move with HOME.
        CACHE_VARIABLE: str(cache_root()),
        "PYTHONUSERBASE": site.getuserbase(),
    }


@contextmanager
def connected(address: str = "", cpus: int = 0) -> Iterator[None]:
    """Connects this process to the cluster at `address`, or to a Ray of its own with `cpus`.

    Enter this on the main thread: a local Ray's processes die with the thread that started them.
    Leaving it kills that Ray, which takes seconds less than asking it to stop; so exit at once.
    """
    if "ray" in sys.modules:
        raise RuntimeError("Ray was imported before its settings were made")
    with ExitStack() as stack:
        folder = None if address else Path(stack.enter_context(private_folder()))
        os.environ.update(loopback_environment(folder) if folder else _ALWAYS)
        if address:
            _require_reachable(address)
        import ray

        if folder is None:
            stack.callback(ray.shutdown)
            ray.init(address, logging_level=logging.ERROR, log_to_driver=False)
        else:
            earlier = reaper.descendants()
            ray.init(
                "local",
                num_cpus=cpus or _usable_cpus(),
                num_gpus=0,
                include_dashboard=False,
                object_store_memory=_OBJECT_STORE_BYTES,
                logging_level=logging.ERROR,
                log_to_driver=False,
                _temp_dir=str(folder),
            )
            stack.enter_context(reaper.standing_by(reaper.descendants() - earlier, folder))
            stack.callback(lambda: reaper.end(reaper.descendants() - earlier))
        yield


def _require_reachable(address: str) -> None:
    """Ray would take minutes to give up on a head that is not there."""
    host, _, port = address.rpartition(":")
    if port.isdigit():
        socket.create_connection((host.strip("[]"), int(port)), 5).close()


def _usable_cpus() -> int | None:
    """Ray counts a container's CPU quota by itself, but not a narrowed affinity."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else None
    return allowed if allowed != os.cpu_count() else None
