"""What moves between a problem's current layout and another, and what that costs."""

import math
from collections.abc import Iterator, Sequence

from floorwright import limits
from floorwright.v1 import (
    BlockLayout,
    Comparison,
    EquipmentLayout,
    Layout,
    Placement,
    Problem,
    SlotLayout,
    SolveOptions,
)

Movable = EquipmentLayout.Unit | BlockLayout.Department | SlotLayout.Machine


def movables(problem: Problem) -> Sequence[Movable]:
    """The items of the kinds in which moving may have a cost."""
    return (
        problem.equipment_layout.units
        or problem.block_layout.departments
        or problem.slot_layout.machines
    )


def move_costs(problem: Problem) -> dict[str, float]:
    return {one.id: one.move_cost for one in movables(problem) if one.move_cost}


def with_current(problem: Problem, start: Layout | None) -> Problem:
    """Returns the problem with its job's start as the current layout, unless it has one."""
    if start is None or problem.HasField("current"):
        return problem
    whole = Problem()
    whole.CopyFrom(problem)
    whole.current.CopyFrom(start)
    return whole


def start_of(problem: Problem, options: SolveOptions) -> Layout | None:
    """The layout from which a job starts: its own start, or else the problem's current layout."""
    if options.HasField("start"):
        return options.start
    return problem.current if problem.HasField("current") else None


def is_placed(placement: Placement) -> bool:
    return bool(placement.rects or placement.slot)


def added(problem: Problem, layout: Layout) -> list[str]:
    """Returns the ids of the layout's items that have no place in the current layout."""
    placed = {one.id for one in problem.current.placements if is_placed(one)}
    return [one.id for one in layout.placements if one.id not in placed]


def moves(problem: Problem, layout: Layout) -> Iterator[Comparison.Move]:
    """Lists the items that have moved since the current layout.

    A unit that keeps its corner and its rotation has not moved, even if a structure resizes it.
    """
    before = {one.id: one for one in problem.current.placements if is_placed(one)}
    costs, slots = move_costs(problem), problem.slot_layout.slots
    number = {slot.id: at for at, slot in enumerate(slots)}
    tolerance = limits.TOLERANCE * max(problem.floor.width, problem.floor.height)
    for now in layout.placements:
        if (then := before.get(now.id)) is None or not is_placed(now):
            continue
        if then.slot and now.slot:
            has_moved = then.slot != now.slot
        else:
            is_unit = problem.HasField("equipment_layout")
            has_moved = _differ(_outline(then, is_unit), _outline(now, is_unit), tolerance)
        if not has_moved:
            continue
        distance = 0.0
        if then.slot in number and now.slot in number:
            one, other = slots[number[then.slot]], slots[number[now.slot]]
            straight = abs(one.x - other.x) + abs(one.y - other.y)
            distance = one.distances[number[now.slot]] if one.distances else straight
        elif then.rects and now.rects:
            distance = sum(abs(a - b) for a, b in zip(middle(then), middle(now), strict=True))
        yield Comparison.Move(id=now.id, distance=distance, cost=costs.get(now.id, 0.0))


def middle(placement: Placement) -> tuple[float, float]:
    """The centre of a placement's bounding box."""
    xs = [x for rect in placement.rects for x in (rect.x, rect.x + rect.width)]
    ys = [y for rect in placement.rects for y in (rect.y, rect.y + rect.height)]
    return (min(xs) + max(xs)) / 2, (min(ys) + max(ys)) / 2


def _outline(placement: Placement, is_unit: bool) -> tuple[int, list[float]]:
    boxes = sorted((rect.x, rect.y, rect.width, rect.height) for rect in placement.rects)
    if is_unit:
        return placement.rotation, [at for box in boxes for at in box[:2]]
    return 0, [at for box in boxes for at in box]


def _differ(one: tuple[int, list[float]], other: tuple[int, list[float]], tolerance: float) -> bool:
    if one[0] != other[0] or len(one[1]) != len(other[1]):
        return True
    return math.dist(one[1], other[1]) > 2 * tolerance
