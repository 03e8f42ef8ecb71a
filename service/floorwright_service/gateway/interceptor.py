"""Wraps every RPC: demands its key, counts it, and turns errors into gRPC statuses."""

import asyncio
import logging
import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from types import SimpleNamespace
from typing import Any

import grpc
from google.protobuf.descriptor import ServiceDescriptor
from google.protobuf.unknown_fields import UnknownFieldSet
from google.rpc import error_details_pb2, status_pb2
from grpc_status import rpc_status

from floorwright.errors import InvalidInputError, ServiceError, invalid_input
from floorwright_service.gateway.access import Access
from floorwright_service.gateway.metrics import Metrics

_log = logging.getLogger(__name__)

# Clients refuse more than 8 KiB of metadata by default, and a status travels there.
_DETAIL_BYTES = 4000
_MESSAGE_BYTES = 400


class Interceptor:
    """It wraps each method once. An interceptor of gRPC's own would be set up for every call."""

    def __init__(self, metrics: Metrics, access: Access) -> None:
        self._metrics, self._access = metrics, access

    def around(self, servicer: object, service: ServiceDescriptor) -> Any:
        """Returns a servicer with all the methods of the service."""
        wrapped = {
            one.name: self._wrapped(one.name, getattr(servicer, one.name), one.server_streaming)
            for one in service.methods
        }
        return SimpleNamespace(**wrapped)

    def _wrapped(
        self, method: str, handler: Callable[..., Any], streams: bool
    ) -> Callable[..., Any]:
        async def answer(request: Any, context: Any) -> Any:
            async with self.call(method, context):
                return await handler(understood(request), context)

        async def stream(request: Any, context: Any) -> AsyncIterator[Any]:
            async with self.call(method, context):
                async for response in handler(understood(request), context):
                    yield response

        return stream if streams else answer

    @asynccontextmanager
    async def call(self, method: str, context: Any) -> AsyncIterator[None]:
        """Surrounds one call, whether it came by gRPC or by HTTP."""
        began, code = time.monotonic(), "OK"
        try:
            await self._access.tenant(context)
            yield
        except (asyncio.CancelledError, GeneratorExit):
            code = "CANCELLED"
            raise
        except Exception as error:
            status = rpc_status.to_status(status_of(error))
            code = status.code.name
            await context.abort(status.code, status.details, status.trailing_metadata)
        finally:
            self._metrics.note("rpcs", 1, method, code)
            self._metrics.note("rpc_seconds", time.monotonic() - began, method)


def understood(request: Any) -> Any:
    if len(unknown := UnknownFieldSet(request)):
        number = unknown[0].field_number
        raise invalid_input(
            "request", f"has field number {number}, which this version does not know"
        )
    return request


def status_of(error: Exception) -> Any:
    if isinstance(error, InvalidInputError):
        return _bad_request(error)
    if isinstance(error, ServiceError):
        return _plain(error.code, error.message)
    _log.error("an RPC failed", exc_info=error)
    return _plain("INTERNAL", "internal error; the gateway's log has the details")


def _plain(code: str, message: str) -> Any:
    shown = message.encode()[:_MESSAGE_BYTES].decode(errors="ignore")
    return status_pb2.Status(code=grpc.StatusCode[code].value[0], message=shown)


def _bad_request(error: InvalidInputError) -> Any:
    listed = error_details_pb2.BadRequest()
    for count, fault in enumerate(error.faults):
        if listed.ByteSize() + fault.ByteSize() > _DETAIL_BYTES:
            rest = f"{len(error.faults) - count} more faults; ValidateProblem lists them all"
            listed.field_violations.add(description=rest)
            break
        listed.field_violations.add(field=fault.field, description=fault.description)
    status = _plain("INVALID_ARGUMENT", str(error).replace("\n", " | "))
    status.details.add().Pack(listed)
    return status
