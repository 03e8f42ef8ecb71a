"""Prints the public names of the SDK and the commands, or checks that no released one is gone."""

import argparse
import inspect
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import floorwright
from floorwright import v1
from floorwright_service.cli.main import parser


def of_command(command: argparse.ArgumentParser) -> Iterator[str]:
    yield command.prog
    for action in command._actions:
        yield from (f"{command.prog} {flag}" for flag in action.option_strings if flag[1] == "-")
        if isinstance(action, argparse._SubParsersAction):
            for inner in action.choices.values():
                yield from of_command(inner)


def of_python(name: str, thing: Any) -> Iterator[str]:
    """A parameter that may be given by position is listed with its position."""
    yield name
    if inspect.isclass(thing):
        for member, inner in vars(thing).items():
            if member == "__init__" or not member.startswith("_"):
                yield from of_python(f"{name}.{member}", inner)
    elif inspect.isfunction(thing):
        for at, one in enumerate(inspect.signature(thing).parameters.values()):
            if one.name != "self":
                yield f"{name}({one.name}{'' if one.kind == one.KEYWORD_ONLY else f' at {at}'})"


def main() -> None:
    options = argparse.ArgumentParser(description=__doc__)
    options.add_argument("--against", type=Path, help="a list that an earlier run printed")
    released = options.parse_args().against
    names = [*of_command(parser()), *(f"floorwright.v1.{name}" for name in v1.__all__)]
    for name in floorwright.__all__:
        names += of_python(f"floorwright.{name}", getattr(floorwright, name))
    if released is None:
        print(*sorted(names), sep="\n")
    elif gone := sorted(set(released.read_text().splitlines()) - set(names)):
        sys.exit("\n".join(f"released, and gone: {name}" for name in gone))


if __name__ == "__main__":
    main()
