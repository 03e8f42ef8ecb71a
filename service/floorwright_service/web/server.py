"""The HTTP server, with its routes to the RPCs and to the planning page."""

import logging
import os
import ssl
from collections.abc import AsyncIterator, Collection
from contextlib import asynccontextmanager
from http import HTTPStatus

from aiohttp import HttpVersion11, hdrs, web
from aiohttp.http import HttpProcessingError

from floorwright import limits
from floorwright.errors import FloorwrightError
from floorwright.v1 import Problem, layout_service_pb2
from floorwright.validation.faults import quoted
from floorwright_service.settings import Address
from floorwright_service.web import guard, rpc
from floorwright_service.web.calls import Backend, CallError
from floorwright_service.web.files import served_files

_SERVICE = layout_service_pb2.DESCRIPTOR.services_by_name["LayoutService"]
_METHODS = {f"/{_SERVICE.full_name}/{method.name}": method for method in _SERVICE.methods}
_CLOSING_SECONDS = 0.5

_log = logging.getLogger(__name__)
# aiohttp would quote a malformed request, and with it perhaps a key.
_log.addFilter(
    lambda record: not (record.exc_info and isinstance(record.exc_info[1], HttpProcessingError))
)


class CannotListenError(FloorwrightError):
    """The address is in use, or is not one of this machine."""


@asynccontextmanager
async def serving_web(
    address: Address,
    backend: Backend,
    *,
    tls: ssl.SSLContext | None = None,
    hosts: Collection[str] = (),
    opened: Problem | None = None,
) -> AsyncIterator[Address]:
    """Yields the address with its real port. The page starts with the problem `opened`."""
    names = {name.lower() for name in (*hosts, address.host)}
    runner = web.AppRunner(
        _application(backend, names, opened),
        access_log=None,
        logger=_log,
        handler_cancellation=True,
        shutdown_timeout=_CLOSING_SECONDS,
    )
    await runner.setup()
    try:
        site = web.TCPSite(runner, address.host.strip("[]"), address.port or 0, ssl_context=tls)
        try:
            await site.start()
        except OSError as error:
            number = error.errno or 0  # That of a name which is not found is negative.
            reason = os.strerror(number) if number > 0 else error.strerror
            raise CannotListenError(f"cannot serve HTTP on {address}: {reason}") from error
        yield address.with_port(runner.addresses[0][1])
    finally:
        await runner.cleanup()


def _application(
    backend: Backend, hosts: Collection[str], opened: Problem | None
) -> web.Application:
    files = served_files(opened)

    async def handle(request: web.Request) -> web.StreamResponse:
        if reason := guard.objection(request, hosts):
            return rpc.error_response(CallError("PERMISSION_DENIED", reason))
        if method := _METHODS.get(request.path):
            if request.method == hdrs.METH_POST:
                return await rpc.answer(backend, method, request)
            error = CallError("UNIMPLEMENTED", "an RPC is called with POST")
            response = rpc.error_response(error, HTTPStatus.METHOD_NOT_ALLOWED)
            response.headers[hdrs.ALLOW] = hdrs.METH_POST
            return response
        if (file := files.get(request.path)) and request.method in (hdrs.METH_GET, hdrs.METH_HEAD):
            return web.Response(body=file.content, content_type=file.media_type, charset="utf-8")
        error = CallError("UNIMPLEMENTED", f"there is no RPC or file at {quoted(request.path)}")
        return rpc.error_response(error, HTTPStatus.NOT_FOUND)

    application = web.Application(client_max_size=limits.MAX_REQUEST_BYTES)
    application.router.add_route("*", "/{path:.*}", handle, expect_handler=_invite_body)
    application.on_response_prepare.append(_add_headers)
    return application


async def _invite_body(request: web.Request) -> None:
    """Answers `Expect: 100-continue`, but not for a body that will be refused for its size."""
    if request.version == HttpVersion11 and request.transport and not rpc.is_too_large(request):
        request.transport.write(b"HTTP/1.1 100 Continue\r\n\r\n")


async def _add_headers(request: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(guard.HEADERS)
