"""Where Ray encrypts its traffic, our own connections within the cluster use the same files."""

import os
import ssl
from pathlib import Path

import grpc

_VARIABLES = "RAY_TLS_CA_CERT", "RAY_TLS_SERVER_KEY", "RAY_TLS_SERVER_CERT"


def ssl_context(*, is_server: bool) -> ssl.SSLContext | None:
    """Each side must show a certificate of Ray's authority."""
    if not (files := _files()):
        return None
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER if is_server else ssl.PROTOCOL_TLS_CLIENT)
    context.verify_mode = ssl.CERT_REQUIRED
    context.load_verify_locations(files[0])
    context.load_cert_chain(files[2], files[1])
    return context


def channel_credentials() -> grpc.ChannelCredentials | None:
    files = _files()
    return grpc.ssl_channel_credentials(*map(Path.read_bytes, files)) if files else None


def _files() -> list[Path]:
    is_on = os.environ.get("RAY_USE_TLS", "0").lower() in ("1", "true")
    return [Path(os.environ[name]) for name in _VARIABLES] if is_on else []
