"""Answers calls over HTTP by passing them on to a gateway that speaks gRPC."""

from collections.abc import AsyncGenerator, Sequence

import grpc
from google.protobuf.message import Message

from floorwright.client.channels import channel_options, is_local
from floorwright.v1.layout_service_pb2_grpc import LayoutServiceStub
from floorwright_service.web.calls import Call, CallError


class Relay:
    """It never repeats a call, but turns to the next address for the caller's next try."""

    def __init__(
        self,
        addresses: Sequence[str],
        secure: grpc.ChannelCredentials | None,
        api_key: str,
        allow_plaintext: bool,
    ) -> None:
        self._addresses, self._at = addresses, 0
        self._own_metadata = [("authorization", f"Bearer {api_key}")] if api_key else []
        self._may_send_keys = bool(secure or allow_plaintext or all(map(is_local, addresses)))
        self._channels = [
            grpc.aio.secure_channel(one, secure, channel_options(one))
            if secure
            else grpc.aio.insecure_channel(one, channel_options(one))
            for one in addresses
        ]
        self._stubs = list(map(LayoutServiceStub, self._channels))

    async def aclose(self) -> None:
        for channel in self._channels:
            await channel.close()

    async def answer(self, call: Call) -> AsyncGenerator[Message, None]:
        at, metadata = self._at, call.metadata() or self._own_metadata
        if metadata and not self._may_send_keys:
            text = "the API key would cross the network in the clear; turn TLS on"
            raise CallError("FAILED_PRECONDITION", text)
        if not all(value.isascii() and value.isprintable() for _, value in metadata):
            raise CallError("UNAUTHENTICATED", "the API key has a character that no key has")
        rpc = getattr(self._stubs[at], call.method.name)(await call.read(), metadata=metadata)
        try:
            if call.method.server_streaming:
                if await rpc.initial_metadata():
                    await call.confirm()
                async for response in rpc:
                    yield response
            else:
                yield await rpc
        except grpc.aio.AioRpcError as error:
            message = error.details() or ""
            if error.code() == grpc.StatusCode.UNAVAILABLE:
                self._at = (at + 1) % len(self._stubs)
                message = f"no answer from the gateway at {self._addresses[at]}: {message}"
            raise CallError(error.code().name, message, error.trailing_metadata() or ()) from None
        finally:
            rpc.cancel()
