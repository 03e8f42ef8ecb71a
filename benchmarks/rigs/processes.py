"""Waiting for processes, and ending them."""

import random
import socket
import time
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

import psutil

_Outcome = TypeVar("_Outcome")
_PORTS = range(20_000, 32_000)  # Ray's workers have those below.


def eventually(condition: Callable[[], _Outcome | None], seconds: float = 120) -> _Outcome:
    deadline = time.monotonic() + seconds
    while not (outcome := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError("the condition never came true")
        time.sleep(0.05)
    return outcome


def free_port() -> int:
    """Stays below the ports that the system hands out, which could be taken during a restart."""
    while True:
        with suppress(OSError), socket.create_server(("127.0.0.1", random.choice(_PORTS))) as probe:
            return int(probe.getsockname()[1])


def family(pid: int) -> list[psutil.Process]:
    """The process and all its descendants."""
    with suppress(psutil.Error):
        return [psutil.Process(pid), *psutil.Process(pid).children(recursive=True)]
    return []


def titled(processes: list[psutil.Process], words: str) -> list[psutil.Process]:
    found = []
    for process in processes:
        with suppress(psutil.Error):
            found += [process] if words in " ".join(process.cmdline()) else []
    return found


def kill(processes: list[psutil.Process]) -> None:
    for process in processes:
        with suppress(psutil.Error):
            process.kill()


def is_alive(process: psutil.Process) -> bool:
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
