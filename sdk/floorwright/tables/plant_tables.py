"""Hands each of a plant's tables to its reader, with what that has to know of the others."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import islice

from floorwright.errors import invalid_input
from floorwright.tables.cells.files import Files, Source
from floorwright.tables.cells.table import Table
from floorwright.tables.cells.values import folded
from floorwright.tables.floor import set_listed_floor
from floorwright.tables.flows.distances import Distances, read_distances
from floorwright.tables.flows.names import Names
from floorwright.tables.flows.pair_values import read_pair_values
from floorwright.tables.flows.reading import read_flows
from floorwright.tables.flows.traffic import Traffic
from floorwright.tables.headings.rows import Filter
from floorwright.tables.headings.vocabulary import COSTS, TITLES, is_total
from floorwright.tables.items.item_columns import Wanted
from floorwright.tables.items.item_list import Items, read_items
from floorwright.tables.items.joining import POSITION_ROLES, with_drawn_units, with_positions
from floorwright.tables.items.site_rules import add_pair_rules, add_zones
from floorwright.tables.options import Options
from floorwright.v1 import Problem

# A workbook of items may hold these tables too, each on a sheet that is called after it.
_OWN_SHEETS = ("flows", "floor", "zones", "positions", "pair_rules")
# Names are looked for in this many rows of a table of flows. Below its first rows, which may label
# a matrix, only the first columns are searched.
_NAME_ROWS, _LABEL_ROWS, _LABEL_COLUMNS = 20_000, 10, 8


class PlantTables:
    def __init__(
        self,
        files: Files,
        options: Options,
        locations: Mapping[str, Source],
        flows: Sequence[Source],
        sheet_names: Mapping[str, str],
    ) -> None:
        """`locations` and `sheet_names` are by what a table holds, as in `TITLES`."""
        self._files, self._options, self._sheet_names = files, options, sheet_names
        self._locations = dict(locations)
        items = locations.get("items")
        if (
            items is not None
            and not sheet_names["items"]
            and files.other_sheet(items, TITLES["items"])
        ):
            for role in _OWN_SHEETS:
                if location := files.other_sheet(items, TITLES[role]):
                    self._locations.setdefault(role, location)
        if not flows and "flows" in self._locations:
            flows = [self._locations["flows"]]
        self._flows = [
            files.sheet(one, TITLES["flows"], sheet_names["flows"], "flows") for one in flows
        ]
        # The user's headings and filter are for the items and the flows.
        self._plain = replace(options, columns={}, filter=Filter({}))

    def _sheet(self, role: str) -> Table:
        return self._files.sheet(
            self._locations[role], TITLES[role], self._sheet_names.get(role, ""), role
        )

    def add_floor(self, problem: Problem) -> None:
        if "floor" in self._locations and not problem.HasField("floor"):
            floors = read_items(
                self._sheet("floor"), self._plain, Wanted(needs_sizes=True), "floors"
            )
            set_listed_floor(problem, floors)
        size = f"; the floor is {problem.floor.width:g} × {problem.floor.height:g}"
        self._files.notes.append(
            f"lengths are in {problem.length_unit}{size * problem.HasField('floor')}"
        )
        if "zones" in self._locations:
            wanted = Wanted(needs_sizes=True, repeats_names=True)
            # Here the column `Zone` holds the names, and no rule.
            options = replace(self._plain, columns={"inside": ""})
            add_zones(problem, read_items(self._sheet("zones"), options, wanted, "zones"))

    def items(self, hall: Problem | None, needs_sizes: bool) -> Items:
        drawn = {folded(unit.id) for unit in hall.equipment_layout.units} if hall else set()
        has_positions, given = "positions" in self._locations, self._options.columns
        of_places = {
            role: one for role, one in given.items() if role in POSITION_ROLES and has_positions
        }
        found = None
        if "items" in self._locations:
            wanted = Wanted(
                _mentioned(self._flows) | drawn,
                needs_sizes=needs_sizes and not (drawn or has_positions),
                has_bare_names=not needs_sizes,
            )
            columns = {role: one for role, one in given.items() if role not in of_places}
            found = read_items(
                self._sheet("items"), replace(self._options, columns=columns), wanted
            )
        if hall is not None:
            found = with_drawn_units(found, hall, self._files.notes)
        if not (found and found.listed):
            raise invalid_input(
                "--items", "is missing; give a list of items, or a hall that has some"
            )
        if not has_positions:
            return found
        wanted = Wanted({folded(one.id) for one in found.listed}, prefers_places=True)
        options = replace(self._options, columns=of_places)
        return with_positions(
            found, read_items(self._sheet("positions"), options, wanted, "positions")
        )

    def slots(self) -> tuple[Items | None, Distances | None]:
        slots = distances = None
        if "slots" in self._locations:
            slots = read_items(
                self._sheet("slots"), self._plain, Wanted(has_bare_names=True), "slots"
            )
        if "distances" in self._locations:
            names = [one.id for one in slots.listed] if slots else []
            distances = read_distances(self._sheet("distances"), names, self._plain)
        return slots, distances

    def add_pair_rules(self, problem: Problem, names: Names) -> None:
        if "pair_rules" in self._locations:
            add_pair_rules(problem, self._sheet("pair_rules"), names, self._options)

    def add_flows(self, traffic: Traffic, names: Names, items: Items) -> None:
        for sheet in self._flows:
            # Without the user's help, the sizes have headings that a matrix knows to leave.
            table = _without_sizes(sheet, items) if self._options.columns else sheet
            traffic.add(read_flows(table, names, self._options))
        if "costs" in self._locations:
            if self._options.counts_parts:
                raise invalid_input("--costs", "has no meaning for the kind simulated_layout")
            traffic.multiply(
                read_pair_values(self._sheet("costs"), names, self._options, "cost", COSTS)
            )


def _mentioned(tables: list[Table]) -> set[str]:
    """The texts in the tables of flows that may be names of items. A caption is none."""
    cells = {
        cell
        for table in tables
        for row, cells in enumerate(islice(table.rows, _NAME_ROWS))
        if len(cells) - cells.count("") > 1
        for cell in (cells if row < _LABEL_ROWS else cells[:_LABEL_COLUMNS])
    }
    parts = (part for cell in cells for part in re.split("-?>|→|;", folded(cell)))
    return {part.strip() for part in parts if not (is_total(part) and " " not in part.strip())} - {
        ""
    }


def _without_sizes(sheet: Table, items: Items) -> Table:
    """One table may hold both a matrix and, in further columns, the sizes of its items."""
    if sheet.source != items.table.source or not items.lengths or items.table.is_transposed:
        return sheet
    sizes, first = {one.index for one in items.lengths.columns}, items.lengths.rows[0]
    own = range(min(first, max(0, items.lengths.headings.row)), items.lengths.rows[-1] + 1)
    rows = [
        [cell if at not in sizes else "" for at, cell in enumerate(cells)] if row in own else cells
        for row, cells in enumerate(sheet.rows)
    ]
    return replace(sheet, rows=rows)
