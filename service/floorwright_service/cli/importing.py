"""The command that turns tables into a job file."""

import argparse
import re
import shlex
import sys
from typing import Any

import floorwright
from floorwright.errors import invalid_input
from floorwright.formats import to_job_file
from floorwright.formats.proto_json import Word
from floorwright.validation.faults import quoted
from floorwright_service.cli import hall_flags
from floorwright_service.cli.output import DONE, say


def add_commands(commands: Any) -> None:
    parser = commands.add_parser("import", help="print the job file for some tables and a drawing")

    def add(flag: str, value: str, meaning: str, **more: object) -> None:
        parser.add_argument(flag, metavar=value, help=meaning, **{"default": "", **more})

    add("--items", "FILE", "the table of items: names with sizes, areas or machine counts")
    add(
        "--flows",
        "FILE",
        "the flows: a matrix, pairs, routes or a closeness chart; may be repeated",
        action="append",
        default=[],
    )
    add("--floor", "WxH", "the size of the floor, such as 40x25 or 130x80ft")
    add("--kind", "KIND", "the kind of problem, such as block_layout (default: by the columns)")
    add(
        "--length-unit",
        "UNIT",
        "the unit of the job and of bare lengths (default: the floor's, or m)",
    )
    add("--table-unit", "UNIT", "the unit of the tables' bare lengths, whatever their remarks say")
    add("--positions", "FILE", "names with today's x and y, or slot", default=None)
    add("--costs", "FILE", "a matrix or pairs that multiply the flows", default=None)
    add("--zones", "FILE", "names with x, y, width and depth", default=None)
    add("--pair-rules", "FILE", "pairs with a min gap, max gap or shared border", default=None)
    add("--distances", "FILE", "a matrix or pairs, for a slot layout", default=None)
    add("--slots", "FILE", "names with x and y, for a slot layout", default=None)
    add("--sheet", "NAME", "the sheet of both workbooks")
    add("--items-sheet", "NAME", "the sheet of the items")
    add("--flows-sheet", "NAME", "the sheet of the flows")
    add(
        "--columns",
        "LIST",
        "says which column is which, by heading or letter, such as id=Name,width=Breite,from=A",
    )
    add(
        "--where",
        "HEADING=VALUE",
        "keeps only such rows; may be repeated",
        action="append",
        default=[],
    )
    add(
        "--sources-in",
        "SIDE",
        "a matrix's sources, rows or columns (default: by its captions, or rows)",
    )
    add(
        "--encoding", "NAME", "the encoding of text files, such as cp1251 (default: by the content)"
    )
    add("--decimal", "MARK", "the decimal mark, point or comma (default: by the content)")
    add("--weights", "LIST", "the amounts for closeness ratings (default: A=64,E=16,I=4,O=1,U=0)")
    add(
        "--apart",
        "LENGTH",
        "the least gap for X (default: a tenth of the floor)",
        type=float,
        default=None,
    )
    add(
        "--aisle-width",
        "LENGTH",
        "leaves aisles of this width between equipment, and prices flows as they are driven",
        type=float,
        default=None,
    )
    add("--doors", "TOP,BOTTOM", "the doors of an aisle layout (default: In,Out)", default="In,Out")
    add(
        "--set",
        "PATH=VALUE",
        "sets any field of the job; may be repeated",
        action="append",
        default=[],
    )
    add("--template", "FILE.xlsx", "writes a filled-in workbook to start from, and imports nothing")
    parser.add_argument("--json", action="store_true", help="has no effect: a job file is JSON")
    hall_flags.add_flags(parser)
    parser.set_defaults(command=run)


def run(arguments: argparse.Namespace) -> int:
    if arguments.template:
        return _write_template(arguments)
    top, _, bottom = arguments.doors.partition(",")
    try:
        weights = {
            key.upper(): float(one) for key, one in _pairs("--weights", arguments.weights).items()
        }
    except ValueError:
        raise invalid_input("--weights", "must be a list such as A=64,E=16") from None
    settings = (re.fullmatch(r"((?:[^=\[]|\[[^\]]*\])+)=(.*)", one) for one in arguments.set)
    fields = {}
    for text, setting in zip(arguments.set, settings, strict=True):
        if setting is None:
            raise invalid_input("--set", f"{quoted(text)} is not PATH=VALUE")
        fields[setting[1]] = Word(setting[2])
    imported = floorwright.import_problem(
        arguments.items,
        arguments.flows,
        arguments.floor,
        kind=arguments.kind,
        length_unit=arguments.length_unit,
        table_unit=arguments.table_unit,
        slots=arguments.slots,
        positions=arguments.positions,
        costs=arguments.costs,
        distances=arguments.distances,
        zones=arguments.zones,
        pair_rules=arguments.pair_rules,
        items_sheet=arguments.items_sheet or arguments.sheet,
        flows_sheet=arguments.flows_sheet or arguments.sheet,
        columns=_pairs("--columns", arguments.columns),
        where=_conditions(arguments.where),
        sources_in=arguments.sources_in,
        encoding=arguments.encoding,
        decimal=arguments.decimal,
        weights=weights,
        apart=arguments.apart,
        aisle_width=arguments.aisle_width,
        doors=(top.strip(), bottom.strip()),
        fields=fields,
        hall=hall_flags.drawn_hall(arguments),
    )
    for note in imported.notes:
        say(note)
    sys.stdout.buffer.write(to_job_file(imported.problem).encode() + b"\n")
    return DONE


def _write_template(arguments: argparse.Namespace) -> int:
    from floorwright.tables.template import write_template

    if arguments.items or arguments.flows or arguments.hall:
        raise invalid_input("--template", "writes a new workbook; to read one, give it as --items")
    write_template(arguments.template)
    say(f"fill it in, and run: floorwright import --items {shlex.quote(arguments.template)}")
    return DONE


def _conditions(texts: list[str]) -> dict[str, list[str]]:
    conditions: dict[str, list[str]] = {}
    for text in texts:
        heading, sign, value = text.partition("=")
        if not (sign and heading.strip()):
            raise invalid_input("--where", f"{quoted(text)} is not HEADING=VALUE")
        conditions.setdefault(heading.strip().casefold(), []).append(value.strip())
    return conditions


def _pairs(flag: str, text: str) -> dict[str, str]:
    """A value may hold a comma."""
    pairs = [one.partition("=") for one in re.split(r",(?=\s*\w+\s*=)", text) if one]
    if not all(sign for _, sign, _ in pairs):
        raise invalid_input(flag, f"{quoted(text)} is no list of NAME=VALUE")
    return {key.strip(): value.strip() for key, _, value in pairs}
