"""Answers calls over HTTP with the gateway's own handlers, behind its own interceptor."""

import ssl
from collections.abc import AsyncGenerator
from contextlib import AbstractAsyncContextManager, aclosing
from typing import NoReturn

import grpc
from google.protobuf.message import Message

from floorwright_service.gateway.interceptor import Interceptor, understood
from floorwright_service.settings import Address, Settings
from floorwright_service.web.calls import Call, CallError, Metadata
from floorwright_service.web.server import serving_web


def serving_gateway(
    address: Address, settings: Settings, servicer: object, interceptor: Interceptor
) -> AbstractAsyncContextManager[Address]:
    async def answer(call: Call) -> AsyncGenerator[Message, None]:
        context, handler = _Context(call), getattr(servicer, call.method.name)
        async with interceptor.call(call.method.name, context):
            request = understood(await call.read())
            if call.method.server_streaming:
                async with aclosing(handler(request, context)) as responses:
                    async for response in responses:
                        yield response
            else:
                yield await handler(request, context)

    return serving_web(address, answer, tls=_tls(settings), hosts=settings.http_hosts)


class _Context:
    """The part of gRPC's ServicerContext that the handlers and the interceptor use."""

    def __init__(self, call: Call) -> None:
        self._call = call

    def invocation_metadata(self) -> Metadata:
        return self._call.metadata()

    async def send_initial_metadata(self, metadata: Metadata) -> None:
        await self._call.confirm()

    async def abort(self, code: grpc.StatusCode, details: str, trailers: Metadata) -> NoReturn:
        raise CallError(code.name, details, trailers)


def _tls(settings: Settings) -> ssl.SSLContext | None:
    """The files were already tried when gRPC's port was opened."""
    if not settings.tls_cert:
        return None
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(settings.tls_cert, settings.tls_key, password="")
    if settings.tls_client_ca:
        context.load_verify_locations(settings.tls_client_ca)
        context.verify_mode = ssl.CERT_REQUIRED
    return context
