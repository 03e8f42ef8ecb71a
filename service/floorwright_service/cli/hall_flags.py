"""The flags of the import that read the hall from a drawing."""

import argparse
import re
from pathlib import Path

import floorwright
from floorwright.errors import invalid_input
from floorwright.v1 import Problem
from floorwright.validation.faults import quoted
from floorwright_service.cli.output import say

_FLAGS = (
    (
        "--layers",
        "LIST",
        "the layers by role, such as outline=A-WALL,obstacles=S-COLS+S-WALL,items=EQ-*",
    ),
    (
        "--drawing-unit",
        "UNIT",
        "the unit of the drawing, such as mm or in (default: by its header)",
    ),
    ("--drawing-angle", "DEGREES", "the direction of the floor's x axis (default: by the walls)"),
    (
        "--drawing-encoding",
        "NAME",
        "the encoding of its text, such as cp1251 (default: by its header)",
    ),
    ("--close-gaps", "LENGTH", "bridges openings in the outline up to this width"),
    ("--hall-at", "X,Y", "a point within the hall, if the drawing has several"),
    ("--name-attribute", "TAG", "the attribute that names a block (default: by the tags)"),
    ("--preview", "FILE.svg", "writes a picture of what was understood"),
)


def add_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the hall from a drawing")
    group.add_argument(
        "--hall", metavar="FILE.dxf", help="a drawing of the floor, and perhaps the items"
    )
    for flag, value, meaning in _FLAGS:
        action = "append" if flag == "--layers" else "store"
        group.add_argument(flag, metavar=value, help=meaning, action=action)


def drawn_hall(arguments: argparse.Namespace) -> Problem | None:
    """Says at once what was understood, since that explains a name that the flows then miss."""
    if arguments.hall is None:
        for flag, _, _ in _FLAGS:
            if getattr(arguments, flag[2:].replace("-", "_")) is not None:
                raise invalid_input(flag, "has no meaning without --hall")
        return None
    hall = floorwright.read_hall(
        arguments.hall,
        layers=_layers(",".join(arguments.layers or ())),
        length_unit=arguments.length_unit,
        drawing_unit=arguments.drawing_unit or "",
        drawing_angle=_number("--drawing-angle", arguments.drawing_angle),
        drawing_encoding=arguments.drawing_encoding or "",
        close_gaps=_number("--close-gaps", arguments.close_gaps) or 0.0,
        hall_at=_point(arguments.hall_at),
        name_attribute=arguments.name_attribute or "",
    )
    for note in hall.notes:
        say(note)
    if arguments.preview is not None:
        _write_preview(Path(arguments.preview), hall)
    return hall.problem


def _write_preview(path: Path, hall: "floorwright.Hall") -> None:
    if path.suffix.lower() != ".svg":  # This also keeps a slip from overwriting the drawing.
        raise invalid_input("--preview", f"{quoted(path.name)} must end in .svg")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(hall.preview())
    except OSError as error:
        raise invalid_input("--preview", f"cannot write {path}: {error.strerror}") from None
    say(f"preview: {path}")


def _layers(text: str) -> dict[str, list[str]]:
    """A name without a role adds to the role before it."""
    layers: dict[str, list[str]] = {}
    role = ""
    for part in filter(str.strip, re.split("[,;]", text)):
        before, sign, name = part.rpartition("=")
        if not (role := before.strip().lower() if sign else role):
            raise invalid_input("--layers", f"{quoted(text)} is no list such as outline=A-WALL")
        layers.setdefault(role, []).append(name)
    return layers


def _number(flag: str, text: str | None) -> float | None:
    try:
        return None if text is None else float(text)
    except ValueError:
        raise invalid_input(flag, f"{quoted(text or '')} is no number") from None


def _point(text: str | None) -> tuple[float, float] | None:
    try:
        x, y = map(float, (text or "").strip("() ").split(","))
    except ValueError:
        if text is None:
            return None
        raise invalid_input("--hall-at", f"{quoted(text)} is no point such as 120,45.5") from None
    return x, y
