"""The entry point of a worker that is a child of its coordinator's process."""

import asyncio
import ctypes
import gc
import signal
import socket
import sys

_SET_PARENT_DEATH_SIGNAL = 1  # PR_SET_PDEATHSIG
_OBJECTS_A_COLLECTION = 100_000  # Importing makes many objects, and nearly all of them last.


def main(connection: int) -> None:
    gc.set_threshold(_OBJECTS_A_COLLECTION)
    if sys.platform == "linux":
        # A worker ends when its connection closes, but not while an engine holds Python's lock.
        ctypes.CDLL(None).prctl(_SET_PARENT_DEATH_SIGNAL, signal.SIGKILL)
    from floorwright_workers.coordination.coordinator_client import CoordinatorClient
    from floorwright_workers.coordination.link import Link
    from floorwright_workers.coordination.worker_process import serve

    async def connect(link: Link) -> None:
        own = socket.socket(fileno=connection)
        await asyncio.get_running_loop().connect_accepted_socket(lambda: link, own)

    serve(CoordinatorClient(connect))
