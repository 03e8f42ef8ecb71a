"""The command that opens the planning page."""

import asyncio
import signal
import threading
import webbrowser
from argparse import Namespace
from contextlib import AsyncExitStack, aclosing, nullcontext
from functools import partial
from typing import Any

import floorwright
from floorwright.client.channels import credentials, is_local
from floorwright.errors import invalid_input
from floorwright.v1 import Problem
from floorwright_service import logs
from floorwright_service.cli import flags
from floorwright_service.cli.output import DONE, say
from floorwright_service.embedded import embedded_gateway
from floorwright_service.settings import Address

# A browser keeps the page's edits by address, so the usual one stays the same from run to run.
_USUAL_ADDRESS = Address("127.0.0.1", 8750)


def add_commands(commands: Any) -> None:
    parser = commands.add_parser("ui", help="open the planning page in a browser")
    parser.add_argument("file", metavar="FILE", nargs="?", help="a job file to start with")
    parser.add_argument(
        "--listen",
        metavar="ADDR",
        help=f"an address on loopback (default: {_USUAL_ADDRESS}, or else a free port)",
    )
    parser.add_argument("--no-browser", action="store_true", help="only print the page's address")
    flags.add_gateway(parser, required=False)
    parser.set_defaults(command=_run)


def _run(arguments: Namespace) -> int:
    listen = Address.parse(arguments.listen, "--listen") if arguments.listen else None
    if listen and not is_local(str(listen)):
        advice = "use `floorwright serve --http`, which can demand keys"
        raise invalid_input("--listen", f"{listen} is open to other machines; {advice}")
    problem = floorwright.read_problem(arguments.file) if arguments.file else None
    if arguments.server:
        flags.connect(arguments).close()  # It refuses flags that do not fit together.
    else:
        say("starting the service")
    logs.configure("quiet")
    with nullcontext(arguments.server) if arguments.server else embedded_gateway() as server:
        asyncio.run(_serve(arguments, server, listen, problem))
    return DONE


async def _serve(
    arguments: Namespace, server: str, listen: Address | None, problem: Problem | None
) -> None:
    # Loading aiohttp here keeps the other commands quick to start.
    from floorwright_service.web.relay import Relay
    from floorwright_service.web.server import CannotListenError, serving_web

    stop = asyncio.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    files = (arguments.ca or None, arguments.client_cert or None, arguments.client_key or None)
    relay = Relay(
        [one.strip() for one in server.split(",")],
        credentials(*files) if arguments.server and (arguments.tls or any(files)) else None,
        flags.api_key(arguments).strip() if arguments.server else "",
        arguments.allow_plaintext,
    )
    serving = partial(serving_web, backend=relay.answer, opened=problem)
    async with aclosing(relay), AsyncExitStack() as stack:
        try:
            address = await stack.enter_async_context(serving(listen or _USUAL_ADDRESS))
        except CannotListenError:
            if listen:
                raise
            address = await stack.enter_async_context(serving(_USUAL_ADDRESS.with_port(0)))
        url = f"http://{address}/"
        print(url, flush=True)
        say("the planning page is at that address; Ctrl-C ends it")
        if not arguments.no_browser:
            # Some browsers return only when they are closed.
            threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()
        await stop.wait()
