"""Reads the site: its zones, and the rules in the columns of the items and in a list of pairs."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass

from floorwright.errors import InvalidInputError
from floorwright.tables.cells.table import Table
from floorwright.tables.cells.values import cleaned, folded, is_blank, unaccented, words_of
from floorwright.tables.flows.names import Names
from floorwright.tables.headings.columns import SAMPLE_ROWS, Column, find_headings
from floorwright.tables.headings.lengths import Lengths
from floorwright.tables.headings.rows import data_rows
from floorwright.tables.headings.vocabulary import (
    ACCESS_SIDES,
    NO,
    PAIR_ROLES,
    SIDES,
    YES,
    word_set,
)
from floorwright.tables.items.item_list import Items
from floorwright.tables.options import Options
from floorwright.v1 import Problem, Rules
from floorwright.validation.faults import Faults, quoted

_ALL_SIDES = ("left", "bottom", "right", "top")
_ANY = word_set("any all anywhere beliebig alle")
_FILLERS = word_set("or and oder und ou et wall walls side wand")
_ROTATIONS = (0, 90, 180, 270)
_GAPS = ("min_gap", "max_gap", "shared_border")


def add_zones(problem: Problem, zones: Items) -> None:
    """Rows of the same name make one zone."""
    by_name = {folded(zone.id): zone for zone in problem.floor.zones}
    for one in zones.listed:
        if not one.numbers.keys() >= {"x", "y"}:
            raise zones.fault(one, "x", "needs the x and the y of its lower left corner")
        if folded(one.id) not in by_name:
            by_name[folded(one.id)] = problem.floor.zones.add(id=one.id)
        width, height = zones.needed(one, "width"), zones.needed(one, "height")
        x, y = one.numbers["x"], one.numbers["y"]
        by_name[folded(one.id)].rects.add(x=x, y=y, width=width, height=height)


@dataclass(frozen=True)
class _RuleCell:
    lengths: Lengths
    row: int
    column: Column
    role: str
    zones: dict[str, str]  # By their folded names. It is empty if `--set` gives the zones.

    @property
    def text(self) -> str:
        return cleaned(self.lengths.table.shown(self.row, self.column.index))

    def fault(self, text: str) -> InvalidInputError:
        advice = f"--columns {self.role}= leaves the column out"
        return self.lengths.table.fault(self.row, self.column.index, f"{text} ({advice})")


def add_item_rules(
    problem: Problem, items: Items, roles: Collection[str], sets_zones: bool
) -> None:
    """Reads the columns of these `roles`. With `sets_zones`, the floor gets its zones later."""
    if not (lengths := items.lengths):
        return
    zones = {} if sets_zones else {folded(zone.id): zone.id for zone in problem.floor.zones}
    rules = {item.row: Rules.Item(id=item.id) for item in items.listed if item.row is not None}
    for role, column in items.columns.items():
        if role not in roles:
            continue
        if role in ("inside", "outside") and not (zones or sets_zones):
            text = "is not used, as the floor has no zones; give them with --zones or --hall"
            items.table.note(f"{quoted(column.heading)} {text}")
            continue
        cells = [_RuleCell(lengths, row, column, role, zones) for row in rules]
        cells, faults = [cell for cell in cells if not is_blank(cell.text)], []
        for cell in cells:
            try:
                _READERS[role.partition("_")[0]](cell, rules[cell.row])
            except InvalidInputError as fault:
                if fault.faults[0].field != cell.fault("").faults[0].field:
                    raise  # The cell holds a rule, but the table leaves its unit open.
                faults.append(fault)
        # A column such as `Access` that holds no rule at all is about something else.
        if faults and (
            len(faults) < len(cells)
            or role in ("inside", "outside")
            or role in lengths.options.columns
        ):
            raise faults[0]
        if faults:
            items.table.note(
                f"{quoted(column.heading)} is not used, as {faults[0].faults[0].description}"
            )
    stated = [rule for rule in rules.values() if len(rule.ListFields()) > 1]
    if stated:
        problem.rules.items.extend(stated)
        items.table.note(f"{len(stated)} items have rules of the site")


def _zones(cell: _RuleCell, rule: Rules.Item) -> None:
    is_one = folded(cell.text) in cell.zones
    if not is_one and unaccented(cell.text) in _ANY | NO:
        return
    for name in [cell.text] if is_one else filter(None, re.split(" ?[,;|+] ?| or ", cell.text)):
        if cell.zones and folded(name) not in cell.zones:
            raise cell.fault(
                f"no zone {quoted(name)}{Faults().suggestion(name, cell.zones.values())}"
            )
        getattr(rule, cell.role).append(cell.zones.get(folded(name), name))


def _walls(cell: _RuleCell, rule: Rules.Item) -> None:
    text, words = unaccented(cell.text), [one for one in words_of(cell.text) if one not in _FILLERS]
    if text in NO - {"n"}:
        return
    if text == "n":  # The other rows show whether this is no or north.
        table, at = cell.lengths.table, cell.column.index
        others = {unaccented(table.shown(row, at)) for row in cell.lengths.rows[:SAMPLE_ROWS]}
        if others & YES:
            return
    if text == "n" and others.isdisjoint("sew"):
        raise cell.fault(f"{quoted(cell.text)} may be no or north; write no or top")
    if text in YES or set(words) <= _ANY:
        words = list(_ALL_SIDES)
    if not SIDES.keys() >= set(words):
        raise cell.fault(f"{quoted(cell.text)} is no wall; give left, bottom, right, top or any")
    sides = dict.fromkeys(SIDES[word] for word in words)
    rule.walls.extend(Rules.Wall.Value(f"WALL_{side.upper()}") for side in sides)


def _rotations(cell: _RuleCell, rule: Rules.Item) -> None:
    text = unaccented(cell.text)
    if text in YES | _ANY:
        return
    words = ["0"] if text in NO else [one for one in words_of(text) if one not in _FILLERS]
    # A spreadsheet takes 0,90 for a decimal number and drops its last zero.
    words = (
        [{"9": "90", "18": "180", "27": "270"}.get(one, one) for one in words]
        if "." in text
        else words
    )
    if not words or not set(words) <= set(map(str, _ROTATIONS)):
        raise cell.fault(f"{quoted(cell.text)} is no list of 0, 90, 180 and 270")
    rule.rotations.extend(sorted(set(map(int, words))))


def _access(cell: _RuleCell, rule: Rules.Item) -> None:
    """Reads a depth for one side or for all, or a list such as `front 1.5; left 1`."""
    if unaccented(cell.text) in NO:
        return
    side = cell.role.partition("_")[2]
    depths = dict.fromkeys([side] if side else _ALL_SIDES, cell.text)
    parts = [one for one in re.split(r"; ?|, |,(?=[^\W\d])", cell.text) if one]
    if not side and ACCESS_SIDES.keys() & words_of(cell.text):
        depths = {}
        for part in parts:
            named = [
                one for one in re.finditer(r"[^\W\d]+", part) if unaccented(one[0]) in ACCESS_SIDES
            ]
            if len(named) != 1 or not (depth := part.replace(named[0][0], "", 1).strip(" :=")):
                raise cell.fault(f"{quoted(part)} is no side with a depth, such as bottom 1.5")
            depths[ACCESS_SIDES[unaccented(named[0][0])]] = depth
    for side, depth in depths.items():
        whole = "" if depth == cell.text else depth
        if length := cell.lengths.read(cell.row, cell.column, "the access", cell=whole):
            setattr(rule.access, side, length)


_READERS: dict[str, Callable[[_RuleCell, Rules.Item], None]] = {
    "inside": _zones,
    "outside": _zones,
    "walls": _walls,
    "rotations": _rotations,
    "access": _access,
}


def add_pair_rules(problem: Problem, table: Table, names: Names, options: Options) -> None:
    headings = find_headings(
        table, PAIR_ROLES, options.columns, lambda found: bool(found.by_role.keys() & _GAPS)
    )
    if not headings:
        text = "no row has the headings first, second, and min gap, max gap or shared border"
        raise table.fault(None, None, f"{text}; name them, as in --columns min_gap=HEADING")
    gaps = {role: column for role in _GAPS if (column := headings.only(table, role))}
    values = [one.index for one in gaps.values()]
    if headings.by_role.keys() >= {"first", "second"}:
        ends = [headings.needed(table, role) for role in ("first", "second")]
    else:
        sample = headings.sample(table)
        named = {at for row in sample for at in table.used(row) if names.knows(table.cell(row, at))}
        ends = [headings.column(table, at) for at in sorted(named - set(values))]
        ends = (
            ends
            if len(ends) == 2
            else [headings.needed(table, role) for role in ("first", "second")]
        )
    table.numeric = headings.first_row, values
    rows = data_rows(
        table, headings, values, lambda row: names.knows(table.cell(row, ends[1].index))
    )
    if not (rows := options.filter.kept(table, headings, rows)):
        table.note("it holds no rule")
        return
    headings.note_columns(
        table, "rules of pairs", {"first": ends[0], "second": ends[1]} | gaps, rows
    )
    lengths, first = Lengths(table, headings, gaps.values(), rows, options), ""
    by_pair: dict[frozenset[str], Rules.Pair] = {}
    for row in rows:
        if not first or cleaned(table.cell(row, ends[0].index)):
            first = names.name(table, row, ends[0].index)
        second = names.name(table, row, ends[1].index)
        stated = {
            role: one for role, one in gaps.items() if not is_blank(table.cell(row, one.index))
        }
        if not stated:
            raise table.fault(row, values[0], "the pair has no gap and no shared border")
        if (pair := frozenset((first, second))) not in by_pair:
            by_pair[pair] = problem.rules.pairs.add(first=first, second=second)
        for role, column in stated.items():
            length = lengths.read(row, column, f"the {role}")
            if getattr(by_pair[pair], role) not in (0, length):
                raise table.fault(
                    row, column.index, f"an earlier row gives this pair another {role}"
                )
            setattr(by_pair[pair], role, length)
    lengths.note_units()
