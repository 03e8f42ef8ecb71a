"""How a gateway is reached: directly or through a proxy, and which authorities are trusted."""

import ipaddress
import os
import re
import ssl
from contextlib import suppress
from pathlib import Path
from typing import Any

import grpc

from floorwright.errors import invalid_input
from floorwright.formats.text import read_bytes

File = str | os.PathLike[str]

_OPTIONS = [
    ("grpc.max_receive_message_length", -1),
    ("grpc.initial_reconnect_backoff_ms", 200),
    ("grpc.max_reconnect_backoff_ms", 1000),
    ("grpc.min_reconnect_backoff_ms", 5000),  # This is how long a connection may take to open.
    # Without pings, a call would wait on a gateway that is frozen or cut off, and try no other.
    # Gateways take one ping in ten seconds.
    ("grpc.keepalive_time_ms", 11_000),
    ("grpc.keepalive_timeout_ms", 8000),
    ("grpc.http2.ping_timeout_ms", 8000),
    ("grpc.http2.max_pings_without_data", 0),
]
# gRPC has two kinds of proxy, one by name and one by resolved address.
_NO_PROXY = [("grpc.enable_http_proxy", 0), ("grpc.address_http_proxy_enabled_addresses", "")]
_SCHEME = re.compile(r"^(?:dns:(?:///)?|ipv[46]:)(?=.*[^\d])")
_HASHED_NAME = re.compile(r"[0-9a-f]{8}\.\d+")  # OpenSSL reads only these files of a folder.
_CERTIFICATE = re.compile(rb"-----BEGIN CERTIFICATE-----.+?-----END CERTIFICATE-----", re.DOTALL)


def is_local(address: str) -> bool:
    """Whether HOST:PORT or a Unix socket stays on this machine."""
    host = _host(address)
    try:
        found = ipaddress.ip_address(host)
    except ValueError:
        return address.startswith(("unix:", "unix-abstract:")) or host == "localhost"
    return (getattr(found, "ipv4_mapped", None) or found).is_loopback


def channel_options(address: str) -> list[tuple[str, Any]]:
    """A proxy would look for a local address on its own machine, and see the API key."""
    host = _host(address)
    means_this_machine = host in ("0.0.0.0", "::") or host.endswith(".localhost")
    return [*_OPTIONS, *(_NO_PROXY if is_local(address) or means_this_machine else ())]


def credentials(ca: File | None, cert: File | None, key: File | None) -> grpc.ChannelCredentials:
    if (cert is None) != (key is None):
        raise invalid_input("client_cert", "needs its client_key, and the reverse")
    given = [None if path is None else read_bytes(os.fspath(path)) for path in (ca, key, cert)]
    return grpc.ssl_channel_credentials(
        _system_authorities() if ca is None else given[0], *given[1:]
    )


def _host(address: str) -> str:
    rest = _SCHEME.sub("", address)
    has_port = re.search(r"(^[^:]*|\]):\d+$", rest)
    return (rest.rpartition(":")[0] if has_port else rest).strip("[]").lower().removesuffix(".")


def _system_authorities() -> bytes | None:
    """Returns what OpenSSL trusts. Where that is nothing, gRPC falls back on its own bundle."""
    paths = ssl.get_default_verify_paths()
    files = [paths.cafile, os.environ.get("GRPC_DEFAULT_SSL_ROOTS_FILE_PATH")]
    folders = os.environ.get(paths.openssl_capath_env, paths.openssl_capath)
    for folder in filter(None, folders.split(os.pathsep)):
        with suppress(OSError):
            files += (
                str(one) for one in Path(folder).iterdir() if _HASHED_NAME.fullmatch(one.name)
            )
    found: dict[bytes, None] = {}
    for file in filter(None, files):
        with suppress(OSError):
            found |= dict.fromkeys(_CERTIFICATE.findall(Path(file).read_bytes()))
    return b"\n".join([*found, b""]) or None
