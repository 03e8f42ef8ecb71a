"""The placements as CSV: a row for each rectangle, or for each item in a slot."""

import csv
import io

from floorwright.formats.spreadsheets import escape_formula
from floorwright.problem.relocation import added, moves
from floorwright.v1 import Layout, Problem


def table(problem: Problem, layout: Layout) -> str:
    spots = {slot.id: (slot.x, slot.y) for slot in problem.slot_layout.slots if not slot.distances}
    moved = {move.id for move in moves(problem, layout)}
    new = set(added(problem, layout))
    rows: list[dict[str, str | float]] = []
    for one in layout.placements:
        shared: dict[str, str | float] = {"id": escape_formula(one.id)}
        if one.HasField("slot"):
            shared["slot"] = escape_formula(one.slot)
            shared |= dict(zip("xy", spots.get(one.slot, ()), strict=False))
        else:
            shared["rotation"] = one.rotation
        if one.HasField("aisle"):
            shared["aisle"] = one.aisle
        if one.HasField("pickup"):
            shared |= {"pickup_x": one.pickup.x, "pickup_y": one.pickup.y}
        if problem.HasField("current"):
            shared["moved"] = "yes" if one.id in moved else "no"
            if one.id in new:
                shared["added"] = "yes"
        for rect in one.rects:
            rows.append(
                shared | {"x": rect.x, "y": rect.y, "width": rect.width, "height": rect.height}
            )
            if rect.HasField("machines"):
                rows[-1]["machines"] = rect.machines
        rows += [] if one.rects else [shared]
    leading = [name for name in ("x", "y", "width", "height") if any(name in row for row in rows)]
    text = io.StringIO()
    writer = csv.DictWriter(
        text, dict.fromkeys(["id", *leading, *(key for row in rows for key in row)])
    )
    writer.writeheader()
    for row in rows:
        writer.writerow(
            {key: one if isinstance(one, str) else f"{one:.12g}" for key, one in row.items()}
        )
    return text.getvalue()
