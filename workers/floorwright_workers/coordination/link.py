"""The connection between the coordinator and one worker, at either end.

Each message is a pickle behind its length. Unpickling runs code, so a link is made only on a
connection that is private, or whose two ends have shown their secrets.
"""

import asyncio
import pickle
import struct
from collections import deque
from collections.abc import Callable
from typing import Any, cast

_LENGTH = struct.Struct("!Q")
_PIECE_BYTES = 2**18  # A long message is written in pieces, so that no link copies all of it.


def encoded(message: object) -> bytes:
    data = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    return _LENGTH.pack(len(data)) + data


class Link(asyncio.Protocol):
    def __init__(self, on_message: Callable[[Any], None], on_closed: Callable[[], None]) -> None:
        self.missed_heartbeats = 0  # The owner counts this up, and whatever arrives clears it.
        self._on_message, self._on_closed = on_message, on_closed
        self._transport: asyncio.Transport | None = None
        self._received, self._unsent = bytearray(), deque[memoryview]()
        self._is_paused = self._is_closed = False

    def send(self, *messages: bytes) -> None:
        """Takes `encoded` messages. It never waits, and a closed link drops them."""
        if sum(map(len, messages)) <= _PIECE_BYTES:
            messages = (b"".join(messages),)
        self._unsent.extend(map(memoryview, messages))
        self._write()

    def close(self, *, at_once: bool = False) -> None:
        self._is_closed = True
        if self._transport:
            self._transport.abort() if at_once else self._transport.close()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        self.close() if self._is_closed else self._write()

    def connection_lost(self, error: Exception | None) -> None:
        self._is_closed = True
        self._unsent.clear()
        self._on_closed()

    def data_received(self, data: bytes) -> None:
        self.missed_heartbeats, received = 0, self._received
        received += data
        while len(received) >= _LENGTH.size and not self._is_closed:
            end = _LENGTH.size + _LENGTH.unpack_from(received)[0]
            if len(received) < end:
                return
            message = pickle.loads(received[_LENGTH.size : end])
            del received[:end]
            self._on_message(message)

    def pause_writing(self) -> None:
        self._is_paused = True

    def resume_writing(self) -> None:
        self._is_paused = False
        self._write()

    def _write(self) -> None:
        transport, unsent = self._transport, self._unsent
        while transport and unsent and not (self._is_paused or transport.is_closing()):
            data = unsent.popleft()
            if len(data) > _PIECE_BYTES:
                unsent.appendleft(data[_PIECE_BYTES:])
            transport.write(data[:_PIECE_BYTES])
