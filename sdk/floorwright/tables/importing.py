"""Puts a problem together from its tables."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, TypeGuard

from floorwright.drawing.summary import listed
from floorwright.errors import invalid_input
from floorwright.operations import validate_problem
from floorwright.problem.field_paths import assign
from floorwright.problem.units import METRES
from floorwright.tables.cells.files import Files, Source, split_location
from floorwright.tables.cells.in_memory import is_one_table
from floorwright.tables.floor import empty_problem
from floorwright.tables.flows.names import Names
from floorwright.tables.flows.traffic import WEIGHTS, Traffic
from floorwright.tables.headings.rows import Filter
from floorwright.tables.headings.vocabulary import FLOW_ROLES, ITEM_ROLES, PAIR_ROLES
from floorwright.tables.items.fitting import refuse_items_too_large
from floorwright.tables.items.kinds import IMPORTERS, Sources, inferred_kind
from floorwright.tables.items.site_rules import add_item_rules
from floorwright.tables.options import Options
from floorwright.tables.plant_tables import PlantTables
from floorwright.v1 import Problem
from floorwright.validation.faults import Faults, printable

_DECIMALS = {"": "", "point": ".", "comma": ","}


@dataclass(frozen=True)
class Imported:
    """What `import_problem` has made of some tables."""

    problem: Problem
    notes: list[str]  # They say what was understood and what was assumed.


def import_problem(
    items: Source | None = None,
    flows: Source | Sequence[Source] = (),
    floor: str | tuple[float, float] = "",
    *,
    kind: str = "",
    length_unit: str = "",
    table_unit: str = "",
    slots: Source | None = None,
    positions: Source | None = None,
    costs: Source | None = None,
    distances: Source | None = None,
    zones: Source | None = None,
    pair_rules: Source | None = None,
    items_sheet: str = "",
    flows_sheet: str = "",
    columns: Mapping[str, str] | None = None,
    where: Mapping[str, str | Sequence[str]] | None = None,
    sources_in: str = "",
    encoding: str = "",
    decimal: str = "",
    weights: Mapping[str, float] | None = None,
    apart: float | None = None,
    aisle_width: float | None = None,
    doors: tuple[str, str] = ("In", "Out"),
    fields: Mapping[str, Any] | None = None,
    hall: Problem | None = None,
) -> Imported:
    """Makes a problem from a table of items and tables of flows. Raises InvalidInputError.

    A table is the path of a CSV, TSV or xlsx file, a data frame, a list of dicts or of rows, or a
    dict of columns. The keywords are the flags of `floorwright import`, and `fields` is `--set`.

    A `hall` is a problem that has a floor, and perhaps units of equipment with a current layout.
    The tables add to it, and its unit of length is the job's.
    """
    columns, weights, fields, notes = (
        dict(columns or {}),
        dict(weights or {}),
        fields or {},
        list[str](),
    )
    kind = next((name for name in IMPORTERS if name in (kind, f"{kind}_layout")), kind)
    _validate_options(
        kind, length_unit, columns, table_unit, sources_in, decimal, weights, apart, aisle_width
    )
    problem = empty_problem(hall, floor, length_unit, _DECIMALS[decimal], notes)
    if isinstance(items, str | os.PathLike) and not problem.name:
        problem.name = printable(Path(split_location(items)[0]).stem)
    options = Options(
        problem.length_unit,
        table_unit,
        columns,
        Filter({name: _values(one) for name, one in (where or {}).items()}),
        weights,
        x_keeps_apart=apart is not None,
        sources_in=sources_in,
        counts_parts=kind == "simulated_layout",
    )
    locations = {
        "items": items,
        "slots": slots,
        "positions": positions,
        "costs": costs,
        "distances": distances,
        "zones": zones,
        "pair_rules": pair_rules,
    }
    given = {role: one for role, one in locations.items() if _is_given(one)}
    files = Files(encoding, _DECIMALS[decimal], notes)
    tables = PlantTables(
        files,
        options,
        given,
        [flows] if is_one_table(flows) else list(flows),  # type: ignore[arg-type]
        {"items": items_sheet, "flows": flows_sheet},
    )
    tables.add_floor(problem)
    found = tables.items(
        hall, needs_sizes=kind != "slot_layout" and not given.keys() & {"slots", "distances"}
    )
    sources = Sources(found, *tables.slots(), doors, aisle_width, partial(_assume, notes))
    kind = _checked_kind(problem, kind, sources, notes)
    _add_items(
        problem, kind, sources, sets_zones=any(one.startswith("floor.zones") for one in fields)
    )
    if any(item.numbers.get("move_cost") for item in found.listed):
        notes.append("move costs are added to amount × distance as they are; convert any money")
    points = [point.id for point in problem.floor.points]
    points += [door.id for door in problem.aisle_layout.doors]
    names = Names([item.id for item in found.listed], points)
    traffic = Traffic(names, weights, notes)
    tables.add_pair_rules(problem, names)
    tables.add_flows(traffic, names, found)
    options.filter.require_use()
    files.note_unread_sheets()
    traffic.fill(problem, apart)
    faults = Faults()
    for path, value in fields.items():
        assign(problem, path, value, faults)
    faults.raise_if_any("--set")
    refuse_items_too_large(problem, found)
    validate_problem(problem, faults)
    faults.raise_if_any("the job that these tables make")
    return Imported(problem, notes)


def _is_given(source: Source | None) -> TypeGuard[Source]:
    return bool(source) if isinstance(source, str) else source is not None


def _values(wanted: str | Sequence[str]) -> list[str]:
    is_several = isinstance(wanted, Sequence) and not isinstance(wanted, str)
    return [str(one) for one in wanted] or [""] if is_several else [str(wanted)]


def _validate_options(
    kind: str,
    length_unit: str,
    columns: Mapping[str, str],
    table_unit: str,
    sources_in: str,
    decimal: str,
    weights: Mapping[str, float],
    apart: float | None,
    aisle_width: float | None,
) -> None:
    faults = Faults()
    for flag, value, known, noun in (
        ("--kind", kind, IMPORTERS, "kind"),
        ("--length-unit", length_unit, METRES, "unit"),
        ("--table-unit", table_unit, METRES, "unit"),
        ("--sources-in", sources_in, ("rows", "columns"), "side"),
        ("--decimal", decimal, ("point", "comma"), "mark"),
    ):
        if value:
            faults.known(flag, value, known, noun)
    for role in columns:
        faults.known("--columns", role, ITEM_ROLES | FLOW_ROLES | PAIR_ROLES, "role")
    for letter, weight in weights.items():
        faults.known("--weights", letter, [*WEIGHTS, "X"], "rating")
        faults.not_negative(f"--weights: {printable(letter)}", weight)
    for flag, length in (("--apart", apart), ("--aisle-width", aisle_width)):
        if length is not None:
            faults.positive(flag, length)
    faults.raise_if_any()


def _checked_kind(problem: Problem, kind: str, sources: Sources, notes: list[str]) -> str:
    has_slots = bool(sources.slots or sources.distances)
    kind, reason = (kind, "that was asked for") if kind else inferred_kind(sources.items, has_slots)
    notes.append(f"the kind is {kind}, as {reason}")
    if has_slots and kind != "slot_layout":
        flag = "--slots" if sources.slots else "--distances"
        raise invalid_input(flag, f"has no meaning for the kind {kind}")
    if kind != "slot_layout" and not problem.HasField("floor"):
        raise invalid_input("--floor", "is missing; give its width and height, as in 40x25")
    if sources.aisle_width and not IMPORTERS[kind].takes_aisle_width:
        raise invalid_input("--aisle-width", f"has no meaning for the kind {kind}")
    return kind


def _assume(notes: list[str], field: str, value: object) -> None:
    notes.append(f"assumed: {field} is {f'{value:g}' if isinstance(value, float) else value}")


def _add_items(problem: Problem, kind: str, sources: Sources, sets_zones: bool) -> None:
    items, importer = sources.items, IMPORTERS[kind]
    importer.fill(problem, sources)
    add_item_rules(problem, items, importer.rules, sets_zones)
    if unused := [
        one.heading
        for role, one in items.columns.items()
        if one.index >= 0 and role not in ("id", *importer.roles, *importer.rules)
    ]:
        items.table.note(f"not used for this kind: {listed(unused)}")
    placed, fixed = len(problem.current.placements), sum(one.is_fixed for one in items.listed)
    if placed == fixed:
        problem.ClearField("current")
    items.table.note(
        f"{len(items.listed)} items; {placed} have a place today, and {fixed} are fixed"
    )
    if problem.equipment_layout.HasField("transport"):
        text = f"flows are driven along aisles that are at least {sources.aisle_width:g} wide"
        items.table.notes.append(text)
