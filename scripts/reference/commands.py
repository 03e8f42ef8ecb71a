"""The page of the command line, from its parser."""

import argparse
import os
from collections.abc import Iterator
from unittest import mock

from floorwright_service.cli.main import parser
from scripts.reference.markdown import anchor, page, table

_OPENING = (
    "`make demo` installs the command as `.venv/bin/floorwright`. Flags cannot be shortened. "
    "Results go to standard output, and progress and errors go to standard error. "
    "[Options and exit statuses](options.md) explains the flags that several commands share."
)


def pages() -> dict[str, str]:
    with mock.patch.dict(os.environ, clear=True):  # Variables would change the defaults.
        commands = list(_commands(parser(), ""))
    overview = [
        (f"[`{one.prog}`](#{anchor(one.prog)})", _sentence(purpose)) for one, purpose in commands
    ]
    parts = [_OPENING, table(("Command", "Purpose"), overview)]
    for command, purpose in commands:
        parts += _described(command, purpose)
    return {"commands.md": page("Commands", "the command line's parser", parts)}


def _commands(
    command: argparse.ArgumentParser, purpose: str
) -> Iterator[tuple[argparse.ArgumentParser, str]]:
    """Yields the commands that have no verbs below them."""
    verbs = [one for one in command._actions if isinstance(one, argparse._SubParsersAction)]
    if not verbs:
        yield command, purpose
    for action in verbs:
        for choice in action._choices_actions:
            yield from _commands(action.choices[choice.dest], choice.help or "")


def _described(command: argparse.ArgumentParser, purpose: str) -> list[str]:
    actions = [one for one in command._actions if one.dest != "help"]
    needed = [_form(one) for one in actions if one.required or not one.option_strings]
    usage = " ".join([command.prog, *needed, *["[flags]"] * (len(needed) < len(actions))])
    rows = [(f"`{_form(one)}`", _sentence(one.help)) for one in actions if one.help]
    notes = [group.description for group in command._action_groups] + [command.epilog]
    return [
        f"## {command.prog}",
        _sentence(purpose),
        f"```text\n{usage}\n```",
        table(("Argument", "Meaning"), rows),
        " ".join(filter(None, notes)),
    ]


def _form(action: argparse.Action) -> str:
    value = "" if action.nargs == 0 else str(action.metavar or action.dest.upper())
    if action.option_strings:
        return f"{action.option_strings[-1]} {value}".strip()
    return {"?": f"[{value}]", "+": f"{value}…"}.get(str(action.nargs), value)


def _sentence(text: str) -> str:
    """The first word keeps its case if it is a name, such as gRPC."""
    first = text.partition(" ")[0]
    return (text[0].upper() + text[1:] if first.islower() and first.isalpha() else text) + "."
