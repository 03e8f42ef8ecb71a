"""The floor and the job's unit of length: from a drawn hall, from `--floor` or from a sheet."""

import math
import re

from floorwright.errors import invalid_input
from floorwright.problem.units import DEFAULT_UNIT, converted
from floorwright.tables.cells.table import Table
from floorwright.tables.cells.values import folded
from floorwright.tables.headings.units import unit_named
from floorwright.tables.items.item_list import Items
from floorwright.v1 import Problem
from floorwright.validation.faults import quoted

_FLOOR = re.compile(r"([\d.,]+)\s*([a-wyz]*)\s*[x×*]\s*([\d.,]+)\s*([a-z]*)")
_SAME_FLOOR = 0.005  # A typed size may differ from the drawn one by this share.


def empty_problem(
    hall: Problem | None,
    floor: str | tuple[float, float],
    length_unit: str,
    decimal: str,
    notes: list[str],
) -> Problem:
    """A problem with its floor. The hall's units are left out, and come back as items."""
    problem = Problem()
    if hall is not None:
        problem.CopyFrom(hall)
        problem.ClearField("kind")
        problem.ClearField("current")
        if length_unit and hall.length_unit not in ("", length_unit):
            text = f"is {length_unit}, but the hall is in {hall.length_unit}"
            raise invalid_input("--length-unit", text)
        length_unit = hall.length_unit or length_unit or DEFAULT_UNIT
    problem.length_unit = length_unit or DEFAULT_UNIT
    if floor is not None and not isinstance(floor, str):
        try:
            problem.floor.width, problem.floor.height = floor
        except (TypeError, ValueError):
            raise invalid_input("floor", "must be two numbers, or a size such as 40x25") from None
    elif floor:
        found = _FLOOR.fullmatch(folded(floor))
        stated = found and unit_named(found[4] or found[2] or problem.length_unit)
        if not (found and stated) or (found[2] and unit_named(found[2]) != stated):
            raise invalid_input("--floor", f"{quoted(floor)} is no size such as 40x25 or 130x80ft")
        problem.length_unit = length_unit or stated
        sides = Table("--floor", [[found[1], found[3]]], notes, decimal, True, (0, (0, 1)))
        problem.floor.width, problem.floor.height = (
            converted(sides.number(0, at, "the side"), stated, problem.length_unit) for at in (0, 1)
        )
    if hall is not None:
        _keep_drawn_floor(problem, hall)
    return problem


def _keep_drawn_floor(problem: Problem, hall: Problem) -> None:
    """--floor may repeat the size of the hall's outline, but cannot change it."""
    drawn, given = ((one.floor.width, one.floor.height) for one in (hall, problem))
    if not math.dist(drawn, given) <= _SAME_FLOOR * max(drawn):
        text = "is {:g} × {:g}, but the hall's outline is {:g} × {:g}; leave it out"
        raise invalid_input("--floor", text.format(*given, *drawn))
    problem.floor.width, problem.floor.height = drawn


def set_listed_floor(problem: Problem, floors: Items) -> None:
    first, *others = floors.listed
    if others:
        raise floors.fault(others[0], "id", "is a second floor; a job has only one")
    problem.floor.width = floors.needed(first, "width")
    problem.floor.height = floors.needed(first, "height")
