"""Flags that several commands share. Some fall back on the environment, as FLOORWRIGHT_NAME."""

import argparse
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import floorwright
from floorwright.errors import invalid_input
from floorwright.formats.text import read_text
from floorwright.validation.faults import printable, quoted
from floorwright_service.cli.output import say

_UNITS = {"": 1, "s": 1, "m": 60, "h": 3600, "d": 86400}


def setting(
    parser: Any, flag: str, value: str, meaning: str, default: Any = "", **more: Any
) -> None:
    given = os.environ.get(_variable(flag)) or default
    shown = f" (default: {default})" if default else ""
    parser.add_argument(flag, metavar=value, default=given, help=meaning + shown, **more)


def switch(parser: Any, flag: str, meaning: str) -> None:
    is_on = os.environ.get(_variable(flag), "").lower() in ("1", "true", "yes")
    parser.add_argument(flag, action="store_true", default=is_on, help=meaning)


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print proto3 JSON")


def add_out(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", metavar="DIR", help="write a report, drawings and tables there")


def add_store(parser: argparse.ArgumentParser) -> None:
    setting(
        parser,
        "--store",
        "URL",
        "the database, in SQLite or PostgreSQL",
        "sqlite:///floorwright.db",
    )


def add_server(parser: argparse.ArgumentParser, *, required: bool = True) -> None:
    add_gateway(parser, required=required)
    add_json(parser)


def add_gateway(parser: argparse.ArgumentParser, *, required: bool) -> None:
    group = parser.add_argument_group("gateway", "The API key is read from FLOORWRIGHT_API_KEY.")
    meaning = "the gateway as HOST:PORT, or several with commas" + (
        "" if required else " (default: none)"
    )
    setting(
        group,
        "--server",
        "ADDR",
        meaning,
        required=required and not os.environ.get(_variable("--server")),
    )
    setting(group, "--api-key-file", "FILE", "a file that holds the API key")
    switch(group, "--tls", "use TLS, with the system's authorities")
    setting(group, "--ca", "FILE", "use TLS, with this authority")
    setting(group, "--client-cert", "FILE", "your certificate, for mutual TLS")
    setting(group, "--client-key", "FILE", "its private key")
    switch(group, "--allow-plaintext", "send the API key to another machine without TLS")


def add_submission(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--request-id",
        default="",
        metavar="ID",
        help="makes a retry safe: the same id never submits twice",
    )
    parser.add_argument(
        "--priority", type=_priority, default=0, metavar="N", help="a higher one starts first"
    )
    add_labels(parser, "your own reference; may be repeated")


def add_labels(parser: argparse.ArgumentParser, meaning: str) -> None:
    parser.add_argument("--label", action="append", default=[], metavar="NAME=VALUE", help=meaning)


def labels(arguments: argparse.Namespace) -> dict[str, str]:
    for text in arguments.label:
        if "=" not in text:
            raise invalid_input("--label", f"{quoted(text)} is not NAME=VALUE")
    return dict(printable(text).split("=", 1) for text in arguments.label)


def api_key(arguments: argparse.Namespace) -> str:
    if arguments.api_key_file:
        return read_text(arguments.api_key_file).strip()
    return os.environ.get("FLOORWRIGHT_API_KEY", "")


def connect(arguments: argparse.Namespace) -> "floorwright.Client":
    return floorwright.Client(
        arguments.server,
        api_key=api_key(arguments),
        tls=arguments.tls,
        ca=arguments.ca or None,
        client_cert=arguments.client_cert or None,
        client_key=arguments.client_key or None,
        allow_plaintext=arguments.allow_plaintext,
    )


@contextmanager
def connected(arguments: argparse.Namespace) -> Iterator["floorwright.Client"]:
    """Connects to the server, or without one to an embedded gateway."""
    if arguments.server:
        with connect(arguments) as client:
            yield client
        return
    from floorwright_service.embedded import embedded_gateway

    say("starting the service")
    with embedded_gateway() as address, floorwright.Client(address, retry_seconds=0) as client:
        yield client


def seed(text: str) -> int:
    return _whole_number(text, 0, 2**32 - 1)


def count(text: str) -> int:
    return _whole_number(text, 0, 2**31 - 1)


def port(text: str) -> int:
    return _whole_number(text, 0, 2**16 - 1)


def duration(text: str) -> float:
    if not (found := re.fullmatch(r"(\d{1,9}(?:\.\d+)?)([smhd]?)", text, re.ASCII)):
        raise argparse.ArgumentTypeError("must be a time such as 90s, 15m, 12h or 30d")
    return float(found[1]) * _UNITS[found[2]]


def seconds(text: str) -> float:
    """Whether the number is in range is left to the validation of the options."""
    try:
        return float(text)
    except ValueError:
        return duration(text)


def _priority(text: str) -> int:
    return _whole_number(text, -(2**31), 2**31 - 1)


def _whole_number(text: str, least: int, most: int) -> int:
    if not (re.fullmatch(r"-?\d{1,11}", text, re.ASCII) and least <= int(text) <= most):
        raise argparse.ArgumentTypeError(f"must be a whole number from {least} to {most}")
    return int(text)


def _variable(flag: str) -> str:
    return "FLOORWRIGHT_" + flag.removeprefix("--").replace("-", "_").upper()
