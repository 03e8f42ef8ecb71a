"""The command that runs a gateway."""

import logging
from argparse import Namespace

from floorwright_service.cli.output import DONE, say
from floorwright_service.settings import Address, Settings


def serve(arguments: Namespace) -> int:
    listen = Address.parse(arguments.listen, "--listen", sockets=True)
    metrics = None if arguments.metrics == "off" else Address.parse(arguments.metrics, "--metrics")
    logging.basicConfig(format="%(asctime)s %(levelname)s %(name)s: %(message)s")
    from floorwright_service.launch import launch  # the other commands need no SQL

    launch(Settings(listen, metrics, arguments.store, arguments.ray, arguments.cpus), _announce)
    return DONE


def _announce(settings: Settings) -> None:
    if settings.metrics:
        say(f"metrics on http://{settings.metrics}/metrics")
    say(f"listening on {settings.listen}")
