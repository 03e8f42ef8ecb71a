"""Reaches one of several gateways, tries again where that is safe, and translates errors."""

import random
import time
from collections.abc import Callable, Iterator, Sequence
from contextvars import ContextVar
from typing import Any, TypeVar, cast

import grpc
from google.protobuf.message import Message
from google.rpc import error_details_pb2
from grpc_status import rpc_status

from floorwright import limits
from floorwright.client.channels import channel_options
from floorwright.errors import (
    FloorwrightError,
    InvalidInputError,
    JobNotFoundError,
    ServiceError,
    StudyNotFoundError,
    invalid_input,
)
from floorwright.v1 import Fault
from floorwright.v1.layout_service_pb2_grpc import LayoutServiceStub

_Answer = TypeVar("_Answer")

# CANCELLED is worth another try too, because a gateway that stops cancels its calls.
_TRANSIENT = (grpc.StatusCode.UNAVAILABLE, grpc.StatusCode.CANCELLED)
_RETRY_SECONDS = 120.0
# An address that has never answered is probably wrong, so it gets much less time.
_FIRST_CONTACT_SECONDS = 2.0
# The pause between tries grows by this factor, from the first length to the longest.
_FIRST_PAUSE_SECONDS, _LONGEST_PAUSE_SECONDS, _PAUSE_GROWTH = 0.05, 1.0, 1.5


class Cancellation:
    """Lets another thread end the streams and the retries of what this one runs."""

    def __init__(self) -> None:
        self.is_cancelled = False
        self._stream: Any = None

    def run(self, function: Callable[[], _Answer]) -> _Answer:
        _cancellation.set(self)
        return function()

    def watch(self, stream: Any) -> None:
        self._stream = stream
        if self.is_cancelled:
            stream.cancel()

    def cancel(self) -> None:
        self.is_cancelled = True
        if self._stream:
            self._stream.cancel()


_cancellation: ContextVar[Cancellation | None] = ContextVar("cancellation", default=None)


class Connection:
    def __init__(
        self,
        addresses: Sequence[str],
        secure: grpc.ChannelCredentials | None,
        api_key: str,
        timeout: float,
        retry_seconds: float | None,
    ) -> None:
        if not (api_key.isascii() and api_key.isprintable()):
            raise invalid_input("api_key", "has a character that no key has")
        self._addresses, self._timeout, self._retry_seconds = addresses, timeout, retry_seconds
        self._metadata = (("authorization", f"Bearer {api_key}"),) if api_key else ()
        self._channels = [
            grpc.secure_channel(one, secure, channel_options(one))
            if secure
            else grpc.insecure_channel(one, channel_options(one))
            for one in addresses
        ]
        self._stubs = list(map(LayoutServiceStub, self._channels))
        self._at, self._has_answered, self._is_closed = 0, False, False

    def close(self) -> None:
        self._is_closed = True
        for channel in self._channels:
            channel.close()

    def call(self, method: str, request: Message, answer: type[_Answer]) -> _Answer:
        """Calls an RPC with retries. Repeating is safe, since a creation has its request id."""
        if request.ByteSize() > limits.MAX_REQUEST_BYTES:
            raise invalid_input(
                "", f"the request exceeds the limit of {limits.MAX_REQUEST_BYTES >> 20} MiB"
            )
        pauses, is_repeat = self._pauses(), False
        while True:
            try:
                rpc = getattr(self._stubs[self._at], method)
                response = rpc(request, timeout=self._timeout, metadata=self._metadata)
            except grpc.RpcError as error:
                is_gone = error.code() == grpc.StatusCode.NOT_FOUND
                if is_gone and is_repeat and method.startswith("Delete"):
                    return answer()  # An earlier try must have deleted it.
                self._recover(method, error, pauses)
                is_repeat = True
            else:
                self._has_answered = True
                return cast(_Answer, response)

    def stream(self, method: str, request: Message) -> Iterator[Any]:
        """Yields the responses of a streaming RPC, and reconnects if the stream breaks.

        Each connection sends `request` as it is at that time, so the caller can update it to say
        where to resume.
        """
        pauses = self._pauses()
        while True:
            stream = getattr(self._stubs[self._at], method)(request, metadata=self._metadata)
            if cancellation := _cancellation.get():
                cancellation.watch(stream)
            try:
                if stream.initial_metadata():
                    self._has_answered, pauses = True, self._pauses()
                yield from stream
                return
            except grpc.RpcError as error:
                self._recover(method, error, pauses)
            finally:
                stream.cancel()

    def _pauses(self) -> Iterator[float]:
        """Yields the pauses between tries, until the time since the first failure is used up."""
        usual = _RETRY_SECONDS if self._has_answered else _FIRST_CONTACT_SECONDS
        end = time.monotonic() + (usual if self._retry_seconds is None else self._retry_seconds)
        pause = _FIRST_PAUSE_SECONDS
        while time.monotonic() < end:
            yield pause * random.uniform(0.5, 1)
            pause = min(_LONGEST_PAUSE_SECONDS, _PAUSE_GROWTH * pause)

    def _recover(self, method: str, error: grpc.RpcError, pauses: Iterator[float]) -> None:
        cancellation = _cancellation.get()
        is_given_up = self._is_closed or (cancellation and cancellation.is_cancelled)
        is_transient = error.code() in _TRANSIENT and not is_given_up
        if not is_transient or (pause := next(pauses, None)) is None:
            raise self._translated(method, cast(grpc.Call, error)) from None
        self._at = (self._at + 1) % len(self._stubs)
        time.sleep(pause)

    def _translated(self, method: str, call: grpc.Call) -> FloorwrightError:
        code, message = call.code(), call.details() or ""
        if code == grpc.StatusCode.INVALID_ARGUMENT:
            return InvalidInputError(_faults(call) or [Fault(description=message)])
        if code == grpc.StatusCode.NOT_FOUND:
            return (StudyNotFoundError if "Stud" in method else JobNotFoundError)(
                code.name, message
            )
        if code == grpc.StatusCode.UNAVAILABLE:
            message = f"no answer from the gateway at {self._addresses[self._at]}: {message}"
        return ServiceError(code.name, message)


def _faults(call: grpc.Call) -> list[Fault]:
    status = rpc_status.from_call(call)
    listed = error_details_pb2.BadRequest()
    for detail in status.details if status else ():
        detail.Unpack(listed)
    return [Fault(field=one.field, description=one.description) for one in listed.field_violations]
