"""The first bytes of a connection, which are read as bytes and before anything is trusted."""

import asyncio
from typing import cast

GREETING_SECONDS = 10.0


class Greeting(asyncio.Protocol):
    """`received` has the bytes. It is empty if they did not all come in time."""

    transport: asyncio.Transport

    def __init__(self, length: int) -> None:
        self.received: asyncio.Future[bytes] = asyncio.get_running_loop().create_future()
        self._length, self._data = length, b""

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self.transport = cast(asyncio.Transport, transport)
        self._timer = asyncio.get_running_loop().call_later(GREETING_SECONDS, self.transport.abort)

    def data_received(self, data: bytes) -> None:
        self._data += data
        if len(self._data) >= self._length and not self.received.done():
            self.received.set_result(self._data[: self._length])

    def connection_lost(self, error: Exception | None) -> None:
        self._timer.cancel()
        if not self.received.done():
            self.received.set_result(b"")

    def hand_over(self, protocol: asyncio.Protocol) -> None:
        """Gives the connection to another protocol, with whatever has followed the greeting."""
        self._timer.cancel()
        self.transport.set_protocol(protocol)
        protocol.connection_made(self.transport)
        protocol.data_received(self._data[self._length :])
