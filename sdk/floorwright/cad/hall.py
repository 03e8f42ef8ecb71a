"""Reads a hall from a DXF drawing, as docs/reference/drawings.md describes."""

import gc
import math
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from floorwright import extras, limits
from floorwright.cad.blocks import Group, model_of
from floorwright.cad.covering import Rings, covers
from floorwright.cad.dxf_text import text_of
from floorwright.cad.floor_frame import Choices, FloorFrame, find_floor, size_in_drawing
from floorwright.cad.items import Item, find_items
from floorwright.cad.layers import Layers
from floorwright.cad.naming import Names
from floorwright.cad.points import find_points
from floorwright.cad.polygons import SLOPPY, Box
from floorwright.cad.preview import Tracing, picture
from floorwright.cad.records import document_of
from floorwright.cad.regions import Regions
from floorwright.cad.scale import Scale, scale_of
from floorwright.drawing.summary import listed
from floorwright.errors import InvalidInputError, invalid_input
from floorwright.formats.text import read_bytes
from floorwright.problem.units import DEFAULT_UNIT, METRES
from floorwright.v1 import Floor, Problem, Rect
from floorwright.validation.faults import Faults, printable, quoted

_DIGITS = 8  # Lengths keep this many digits of the floor's longer side, which drops the noise.


@dataclass(frozen=True)
class Hall:
    """What `read_hall` has understood of a drawing."""

    problem: Problem  # It has the floor, the units and their places, and no flows.
    notes: list[str]  # They say what was understood and what was left out.
    _tracing: Tracing = field(repr=False, compare=False)

    def preview(self) -> bytes:
        """Draws what was understood as SVG, with the drawing's own lines on top."""
        return picture(self.problem, self._tracing).encode()


def read_hall(
    path: str | os.PathLike[str],
    *,
    layers: Mapping[str, str | Sequence[str]] | None = None,
    length_unit: str = "",
    drawing_unit: str = "",
    drawing_angle: float | None = None,
    drawing_encoding: str = "",
    close_gaps: float = 0.0,
    hall_at: tuple[float, float] | None = None,
    name_attribute: str = "",
) -> Hall:
    """Reads a DXF file, for `import_problem(hall=hall.problem)`. Raises InvalidInputError.

    The keywords are the flags of `floorwright import` that concern the drawing. `layers` gives for
    a role the name of a layer, or several, as in `{"items": "Machines"}`.
    """
    extras.require("scipy", "reading a drawing")
    path, notes = os.fspath(path), list[str]()
    choices = _choices(length_unit, drawing_unit, drawing_angle, close_gaps, hall_at)
    try:
        with _without_collection():
            document = document_of(text_of(read_bytes(path), drawing_encoding, notes))
            roles, scale = (
                Layers(document, layers or {}),
                scale_of(document.unit_code, drawing_unit),
            )
            notes += roles.notes()
            model = model_of(document, roles, notes)
            del document
            frame = find_floor(model, roles, scale, choices, notes)
            problem = Problem(name=printable(Path(path).stem), length_unit=choices.length_unit)
            lengths = _Lengths(frame, scale, choices.length_unit)
            _add_frame(problem, frame, scale, lengths)
            _add_contents(problem, model, frame, scale, lengths, name_attribute)
    except InvalidInputError as error:
        raise InvalidInputError(error.faults, path) from None
    tracing = Tracing(model, frame.plan, lengths.factor)
    return Hall(problem, [f"{path}: {note}" for note in notes], tracing)


@contextmanager
def _without_collection() -> Iterator[None]:
    """The garbage collector would visit a large drawing's objects again and again, in vain."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _choices(
    length_unit: str,
    drawing_unit: str,
    angle: float | None,
    gap: float,
    hall_at: tuple[float, float] | None,
) -> Choices:
    faults = Faults()
    for flag, unit in (("--length-unit", length_unit), ("--drawing-unit", drawing_unit)):
        if unit:
            faults.known(flag, unit, METRES, "unit")
    faults.finite("--drawing-angle", angle or 0.0)
    faults.not_negative("--close-gaps", gap)
    for coordinate in hall_at or ():
        faults.finite("--hall-at", coordinate)
    faults.raise_if_any()
    unit = length_unit or DEFAULT_UNIT
    return Choices(angle, complex(*hall_at) if hall_at else None, gap * METRES[unit], unit)


class _Lengths:
    """Converts from the plan into the job's unit."""

    def __init__(self, frame: FloorFrame, scale: Scale, unit: str) -> None:
        self.factor = METRES[scale.unit] / frame.plan.metres / METRES[unit]
        side = frame.hall.box.longer_side * self.factor
        self._digits = _DIGITS - math.ceil(math.log10(side))

    def __call__(self, length: float) -> float:
        return round(length * self.factor, self._digits) + 0.0

    def rect(self, box: Box) -> Rect:
        """The edges are rounded and not the sizes, so that what touches goes on touching."""
        left, bottom, right, top = map(self, box)
        width, height = round(right - left, self._digits), round(top - bottom, self._digits)
        return Rect(x=left, y=bottom, width=width, height=height)


def _add_frame(problem: Problem, frame: FloorFrame, scale: Scale, lengths: _Lengths) -> None:
    plan, floor, target = frame.plan, problem.floor, problem.drawing_frame
    floor.width, floor.height = lengths(frame.hall.box.width), lengths(frame.hall.box.height)
    digits = _DIGITS - math.ceil(math.log10(max(size_in_drawing(frame))))
    target.x, target.y = (round(at, digits) + 0.0 for at in (plan.origin.real, plan.origin.imag))
    target.angle, target.length_unit = plan.angle + 0.0, scale.unit
    turned = f", and it is drawn at an angle of {plan.angle:.6g}°" if plan.angle else ""
    plan.notes.append(
        f"it is in {scale.unit}, {scale.source}; the floor is {floor.width:g} × {floor.height:g} "
        f"{problem.length_unit}, its lower left corner is at {plan.places([0j])}{turned}"
    )


def _add_contents(
    problem: Problem,
    model: Group,
    frame: FloorFrame,
    scale: Scale,
    lengths: _Lengths,
    name_attribute: str,
) -> None:
    plan, hall, floor = frame.plan, frame.hall, problem.floor
    names = Names(model.labels(), plan, name_attribute)
    items = find_items(model, hall, plan, names)
    if not frame.is_ours:
        sides = [one.box.longer_side for one in items]
        scale.require_plausible_items(size_in_drawing(frame), sides)
    _add_units(problem, items, lengths)
    for name, spot in find_points(model, hall, plan, names).items():
        x, y = min(lengths(spot.real), floor.width), min(lengths(spot.imag), floor.height)
        floor.points.add(id=name, x=max(0.0, x), y=max(0.0, y))
    regions = Regions(hall, [one.box for one in items], plan, names)
    _add_regions(floor, model, frame, regions, lengths)
    _note_names(model, names, "" if frame.is_ours else name_attribute, plan.notes)
    counts = {
        "items": [one.name for one in items],
        "zones": [one.id for one in floor.zones],
        "points": [one.id for one in floor.points],
    }
    plan.notes.append(
        f"rectangles of obstacles: {len(floor.obstacles)}; of aisles: {len(floor.aisles)}; "
        + "; ".join(
            f"{noun}: {len(ids)}" + f" ({listed(ids)})" * bool(ids) for noun, ids in counts.items()
        )
    )


def _add_units(problem: Problem, items: Sequence[Item], lengths: _Lengths) -> None:
    if len(items) > limits.MAX_ITEMS:
        text = f"{len(items):,} items exceed the limit of {limits.MAX_ITEMS:,}; name fewer --layers"
        raise invalid_input("", text)
    for item in items:
        rect = lengths.rect(item.box)
        width, height = (rect.width, rect.height)[:: -1 if item.rotation % 180 else 1]
        unit = problem.equipment_layout.units.add(id=item.name, width=width, height=height)
        problem.current.placements.add(id=item.name, rects=[rect], rotation=item.rotation)
        if item.is_fixed:
            unit.fixed.x, unit.fixed.y, unit.fixed.rotation = rect.x, rect.y, item.rotation
            unit.fixed.SetInParent()


def _add_regions(
    floor: Floor, model: Group, frame: FloorFrame, regions: Regions, lengths: _Lengths
) -> None:
    plan, hall = frame.plan, frame.hall

    def covered(role: str, areas: Sequence[Rings], most: int) -> list[list[Box]]:
        if (found := covers(areas, hall.box, most)) is None:
            text = f"the {role} exceed the limit of {most:,} rectangles; name fewer --layers"
            raise invalid_input("", text)
        if found[1]:
            plan.notes.append(
                f"round and slanted {role} are covered by rectangles, which stand out by up to "
                f"{found[1] * lengths.factor:.3g}"
            )
        return found[0]

    areas = [hall.outside(), *([one.corners] for one in frame.islands)]
    areas += regions.obstacles(plan.paths(model.strokes("obstacles")))
    outside, *drawn = covered("obstacles", areas, limits.MAX_OBSTACLES)
    outside = [one for one in outside if one.shorter_side >= SLOPPY]
    floor.obstacles.extend(lengths.rect(one) for boxes in (outside, *drawn) for one in boxes)
    areas = regions.aisles(plan.paths(model.strokes("aisles")))
    for boxes in covered("aisles", areas, limits.MAX_DRAWN_AISLES):
        floor.aisles.extend(map(lengths.rect, boxes))
    zones = regions.zones(plan.paths(model.strokes("zones")))
    areas = [[ring for rings in parts for ring in rings] for parts in zones.values()]
    for name, boxes in zip(zones, covered("zones", areas, limits.MAX_ZONE_RECTS), strict=True):
        if boxes:
            floor.zones.add(id=name, rects=map(lengths.rect, boxes))


def _note_names(model: Group, names: Names, wanted: str, notes: list[str]) -> None:
    tags = {one.tag.upper(): one.tag for group in model.descendants() for one in group.attributes}
    if wanted and wanted.upper() not in tags:
        text = f"no block has a value for {quoted(wanted)}"
        raise invalid_input("--name-attribute", text + Faults().suggestion(wanted, tags.values()))
    if names.chosen_tags:
        notes.append(
            f"of the attributes {listed(list(tags.values()))}, the names are from "
            f"{listed(list(names.chosen_tags))}; --name-attribute chooses another"
        )
