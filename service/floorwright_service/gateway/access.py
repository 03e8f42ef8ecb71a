"""Who may call: the rules for an address, TLS, and the tenant of a call."""

import asyncio
import ssl
import time
from collections.abc import Collection
from contextlib import suppress
from typing import Any

import grpc

from floorwright.client.channels import is_local
from floorwright.errors import ServiceError, invalid_input
from floorwright.formats.text import read_bytes
from floorwright_service.gateway.batch_loader import BatchLoader
from floorwright_service.settings import Settings
from floorwright_service.store.keys import Keys

# How long a revoked key may still work.
_TRUST_SECONDS = 1.0
_LONGEST_KEY = 200


class Access:
    def __init__(self, keys: Keys) -> None:
        self._keys, self._loader = keys, BatchLoader(self._tenants_of)
        self._trusted: dict[str, tuple[str, float]] = {}
        self._renewing: dict[str, asyncio.Task[None]] = {}

    async def tenant(self, context: Any) -> str:
        headers = (
            value for name, value in context.invocation_metadata() if name == "authorization"
        )
        scheme, _, rest = next(headers, "").partition(" ")
        key = (rest.strip() if scheme.lower() == "bearer" else scheme)[:_LONGEST_KEY]
        tenant, until = self._trusted.get(key, ("", 0.0))
        left = until - time.monotonic()
        if 0 < left < _TRUST_SECONDS / 2 and key not in self._renewing:
            self._renewing[key] = asyncio.create_task(self._renew(key))
        if found := tenant if left > 0 else await self._look_up(key):
            return found
        advice = "is unknown or revoked" if key else "is missing; send authorization: Bearer KEY"
        raise ServiceError("UNAUTHENTICATED", f"the API key {advice}")

    async def _look_up(self, key: str) -> str | None:
        asked = time.monotonic()
        if found := await self._loader.get(key):
            self._trusted[key] = found, asked + _TRUST_SECONDS
        else:
            self._trusted.pop(key, None)
        return found

    async def _renew(self, key: str) -> None:
        """A key in use is looked up early, or all of its calls would wait once a second."""
        try:
            with suppress(ServiceError):  # Then the trust lapses, and the next call reports it.
                await self._look_up(key)
        finally:
            del self._renewing[key]

    def _tenants_of(self, keys: Collection[str]) -> dict[str, str | None]:
        return {key: self._keys.tenant_of(key) for key in keys}


async def require_safety(settings: Settings, keys: Keys) -> None:
    lacks = {"TLS": not settings.tls_cert, "an API key": not await asyncio.to_thread(keys.all)}
    addresses = {
        "--listen": settings.listen,
        "--metrics": settings.metrics,
        "--http": settings.http,
    }
    for flag, address in addresses.items():
        if address and any(lacks.values()) and not (is_local(str(address)) or settings.insecure):
            missing = " and ".join(name for name, is_missing in lacks.items() if is_missing)
            raise invalid_input(
                flag, f"{address} is open to other machines; set up {missing}, or give --insecure"
            )


def server_credentials(settings: Settings) -> grpc.ServerCredentials | None:
    if not (settings.tls_cert or settings.tls_key or settings.tls_client_ca):
        return None
    if not (settings.tls_cert and settings.tls_key):
        raise invalid_input("--tls-cert", "and --tls-key are both needed")
    pair = read_bytes(settings.tls_key), read_bytes(settings.tls_cert)
    authority = read_bytes(settings.tls_client_ca) if settings.tls_client_ca else None
    trial = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)  # gRPC would only say that it cannot bind.
    try:
        trial.load_cert_chain(settings.tls_cert, settings.tls_key, password="")
        if authority:
            trial.load_verify_locations(settings.tls_client_ca)
    except ssl.SSLError as error:
        text = f"the TLS files are not PEM, or do not match ({error.reason or error.library})"
        raise invalid_input("--tls-cert", text) from None
    return grpc.ssl_server_credentials([pair], authority, require_client_auth=bool(authority))
