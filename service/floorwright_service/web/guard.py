"""Keeps other web sites from using a gateway through the browser of someone who can reach it."""

import ipaddress
import re
from collections.abc import Collection

from aiohttp import hdrs, web

from floorwright.validation.faults import quoted

# The page runs only its own scripts and styles, and no text can become markup in it.
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'; trusted-types 'none'"
)
HEADERS = {
    "Content-Security-Policy": _POLICY,
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
    "Server": "floorwright",
}


def objection(request: web.Request, hosts: Collection[str]) -> str:
    """Says why a request is refused, or "" if it is not.

    Another site can point its own name at our address, and is then of one origin with us. So a
    name must be a known one, unless TLS has already made the browser compare it with ours.
    """
    host = request.headers.get(hdrs.HOST, "").lower()
    name = re.sub(r":\d+$", "", host).strip("[]").removesuffix(".")
    if not (request.secure or _is_address(name) or name == "localhost" or name in hosts):
        return f"the host {quoted(name)} is not known here; name it with --http-hosts"
    origin = request.headers.get(hdrs.ORIGIN)
    # Behind a proxy that ends TLS, a page of https reaches us without it.
    own = {f"https://{host}", f"{request.scheme}://{host}"}
    if origin is not None and origin.lower() not in own:
        return f"a page of {quoted(origin)} may not call this gateway"
    return ""


def _is_address(name: str) -> bool:
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return False
    return True
