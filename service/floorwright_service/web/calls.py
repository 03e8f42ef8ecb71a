"""What the HTTP server needs of whatever answers its RPCs."""

from collections.abc import AsyncGenerator, Awaitable, Callable
from dataclasses import dataclass
from typing import Any

from google.protobuf.descriptor import MethodDescriptor
from google.protobuf.message import Message
from google.rpc import status_pb2

Metadata = Any  # It holds pairs of a name and a value, in one of gRPC's several containers.


@dataclass(frozen=True)
class Call:
    method: MethodDescriptor
    authorization: str
    # Reads the request. It is called late, so that a caller without a key has nothing parsed.
    read: Callable[[], Awaitable[Message]]
    # Tells the caller of a watch that it has got through.
    confirm: Callable[[], Awaitable[None]]

    def metadata(self) -> list[tuple[str, str]]:
        return [("authorization", self.authorization)] if self.authorization else []


class CallError(Exception):
    """A call has ended with a gRPC status, whose details travel in the trailing metadata."""

    def __init__(self, code: str, message: str, trailers: Metadata = ()) -> None:
        super().__init__(code, message)
        self.code, self.message = code, message
        encoded = dict(tuple(trailers)).get("grpc-status-details-bin", b"")
        self.details = status_pb2.Status.FromString(encoded).details


# Yields the responses of a call, which is one unless it is a watch. Raises CallError.
Backend = Callable[[Call], AsyncGenerator[Message, None]]
