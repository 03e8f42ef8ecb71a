"""The command that hands out the examples and the .proto files of an installed package."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from floorwright.errors import invalid_input
from floorwright_service.cli.output import DONE, say

_HOME = "share/floorwright/"  # See shared-data in pyproject.toml.


def add_commands(commands: Any) -> None:
    parser = commands.add_parser("examples", help="copy the examples and the .proto files")
    parser.add_argument(
        "folder",
        metavar="DIR",
        nargs="?",
        default=".",
        help="where to; nothing is overwritten (default: here)",
    )
    parser.set_defaults(command=_copy)


def _copy(arguments: Namespace) -> int:
    from importlib import metadata  # It is slow to import.

    for file in metadata.files("floorwright") or ():
        if not (name := file.as_posix().partition(_HOME)[2]):
            continue
        target = Path(arguments.folder, name)
        try:
            if not target.exists():
                target.parent.mkdir(parents=True, exist_ok=True)
                target.write_bytes(file.read_binary())
            elif target.read_bytes() != file.read_binary():
                say(f"note: {target} differs, and is kept")
        except OSError as error:
            raise invalid_input("DIR", f"cannot write {target}: {error.strerror}") from None
    say(f"copied examples/ and proto/ into {Path(arguments.folder).resolve()}")
    return DONE
