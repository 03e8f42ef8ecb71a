"""All commands together, and how its errors become exit statuses."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from typing import Any, NoReturn

from floorwright import FloorwrightError, InvalidInputError, ServiceError
from floorwright_service.cli import examples, importing, jobs, serving, solving, studies, ui
from floorwright_service.cli.output import BAD_INPUT, FAILURE, say


def main(argv: Sequence[str] | None = None) -> NoReturn:
    os.environ.setdefault("GRPC_VERBOSITY", "NONE")
    # A name may have characters that the locale lacks.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    arguments = parser().parse_args(argv)
    try:
        status = arguments.command(arguments)
        sys.stdout.flush()
    except FloorwrightError as error:
        for line in str(error).splitlines():
            say(f"error: {line}")
        is_wrong_id = isinstance(error, ServiceError) and error.code in (
            "ALREADY_EXISTS",
            "NOT_FOUND",
        )
        status = BAD_INPUT if is_wrong_id or isinstance(error, InvalidInputError) else FAILURE
    except BrokenPipeError:  # The reader has gone; keep Python from flushing again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = FAILURE
    sys.exit(status)


class _Parser(argparse.ArgumentParser):
    """Takes no shortened flags, which a flag that is added later could make ambiguous."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(allow_abbrev=False, **settings)


class _Version(argparse.Action):
    """Looks the version up only when asked, since that is slow."""

    def __call__(self, *_: Any, **__: Any) -> NoReturn:
        import importlib.metadata

        print(importlib.metadata.version("floorwright"))
        sys.exit()


def parser() -> argparse.ArgumentParser:
    top = _Parser(
        prog="floorwright",
        description="Facility layout optimisation.",
        epilog="Exit status: 0 done, 2 bad input, 3 no layout, 1 anything else.",
    )
    top.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = top.add_subparsers(required=True, metavar="COMMAND")
    for module in (solving, importing, ui, jobs, studies, serving, examples):
        module.add_commands(commands)
    return top
