"""One RPC over HTTP, after the Connect protocol.

A watch that is asked for as plain JSON is answered with one JSON object a line instead of with
Connect's envelopes, so that curl can read it.
"""

import asyncio
import re
from contextlib import aclosing, suppress
from http import HTTPStatus

from aiohttp import hdrs, web
from google.protobuf.descriptor import MethodDescriptor
from google.protobuf.message import Message
from grpc_status import rpc_status

from floorwright import limits
from floorwright.errors import ServiceError, invalid_input
from floorwright_service.gateway.interceptor import status_of
from floorwright_service.gateway.rpc_context import WATCH_HEADER
from floorwright_service.web import encoding
from floorwright_service.web.calls import Backend, Call, CallError

_JSON, _LINES = "application/json", "application/x-ndjson"
_UNARY_TYPES = (_JSON, "application/proto")
_STREAM_TYPES = (_JSON, "application/connect+json", "application/connect+proto")
_TOO_LARGE = f"the request exceeds the limit of {limits.MAX_REQUEST_BYTES >> 20} MiB"


def error_response(error: CallError, status: int | None = None) -> web.Response:
    body = encoding.compact(encoding.error_document(error))
    return web.Response(body=body, status=status or encoding.http_status(error), content_type=_JSON)


def is_too_large(request: web.Request) -> bool:
    return (request.content_length or 0) > limits.MAX_REQUEST_BYTES


async def answer(
    backend: Backend, method: MethodDescriptor, request: web.Request
) -> web.StreamResponse:
    # A form on another site can send none of these types.
    types = _STREAM_TYPES if method.server_streaming else _UNARY_TYPES
    if request.content_type not in types:
        error = CallError("INVALID_ARGUMENT", f"Content-Type must be {' or '.join(types)}")
        return error_response(error, HTTPStatus.UNSUPPORTED_MEDIA_TYPE)
    return await _Exchange(method, request).run(backend)


class _Exchange:
    def __init__(self, method: MethodDescriptor, request: web.Request) -> None:
        self._method, self._request = method, request
        self._is_json = request.content_type.endswith("json")
        self._has_envelopes = request.content_type.startswith("application/connect+")
        self._stream = web.StreamResponse()

    async def run(self, backend: Backend) -> web.StreamResponse:
        key = self._request.headers.get(hdrs.AUTHORIZATION, "")
        # A header may hold bytes that are no UTF-8, which nothing further on expects.
        call = Call(self._method, key.encode(errors="replace").decode(), self._read, self._confirm)
        body, failure = b"", None
        try:
            async with asyncio.timeout(self._timeout()), aclosing(backend(call)) as responses:
                async for response in responses:
                    body = await asyncio.to_thread(encoding.encode, response, self._is_json)
                    if self._method.server_streaming:
                        await self._send(body)
        except TimeoutError:
            failure = CallError("DEADLINE_EXCEEDED", "the time of Connect-Timeout-Ms has passed")
        except CallError as error:
            failure = error
        except Exception as error:
            status = rpc_status.to_status(status_of(error))
            failure = CallError(status.code.name, status.details, status.trailing_metadata)
        if self._has_envelopes or self._stream.prepared:
            await self._end(failure)
            return self._stream
        if failure:
            return error_response(failure)
        return web.Response(body=body, content_type=self._request.content_type)

    def _timeout(self) -> float | None:
        if (text := self._request.headers.get("Connect-Timeout-Ms")) is None:
            return None
        if not re.fullmatch(r"\d{1,10}", text, re.ASCII):
            raise invalid_input("Connect-Timeout-Ms", "must be a number of milliseconds")
        return int(text) / 1000

    async def _read(self) -> Message:
        if is_too_large(self._request):
            raise ServiceError("RESOURCE_EXHAUSTED", _TOO_LARGE)
        try:
            data = await self._request.read()
        except web.HTTPRequestEntityTooLarge:  # It came in chunks, or compressed.
            raise ServiceError("RESOURCE_EXHAUSTED", _TOO_LARGE) from None
        except (web.RequestPayloadError, ConnectionError):
            raise invalid_input("request", "is cut off, or wrongly compressed") from None
        data = encoding.opened(data) if self._has_envelopes else data
        return await asyncio.to_thread(
            encoding.decode, data, self._method.input_type, self._is_json
        )

    async def _confirm(self) -> None:
        self._stream.headers[WATCH_HEADER] = "yes"
        await self._write(b"")

    async def _send(self, data: bytes, flags: int = 0) -> None:
        await self._write(encoding.enveloped(data, flags) if self._has_envelopes else data + b"\n")

    async def _end(self, failure: CallError | None) -> None:
        if failure or self._has_envelopes:
            last = {"error": encoding.error_document(failure)} if failure else {}
            await self._send(encoding.compact(last), encoding.END_OF_STREAM)

    async def _write(self, data: bytes) -> None:
        # The server cancels the call of a caller that has gone, so that is no error here.
        with suppress(ConnectionError):
            if not self._stream.prepared:
                self._stream.content_type = (
                    self._request.content_type if self._has_envelopes else _LINES
                )
                await self._stream.prepare(self._request)
            await self._stream.write(data)
