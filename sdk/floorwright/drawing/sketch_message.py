"""A layout's sketch as a message of the API, for callers that draw it themselves."""

from collections.abc import Iterator, Sequence

from floorwright import v1
from floorwright.drawing.sketch import Sketch, Spot, centre_line, merged_links, swept_rect
from floorwright.kinds import kind_of
from floorwright.operations import evaluate
from floorwright.v1 import Evaluation, Layout, Point, Problem


def sketch_layout(problem: Problem, layout: Layout) -> tuple[v1.Sketch, Evaluation]:
    """Checks a layout and sketches it, finding its ways only once. Raises InvalidInputError."""
    evaluation = evaluate(problem, layout)
    evaluation.ClearField("flow_costs")
    if evaluation.HasField("completed_layout"):
        layout = evaluation.completed_layout
    sketch = kind_of(problem).sketch(problem, layout)
    message = v1.Sketch(
        width=sketch.floor.width,
        height=sketch.floor.height,
        to_scale=sketch.to_scale,
        aisles=[*(road.rect for road in sketch.roads), *map(swept_rect, sketch.ways)],
        cut_off_stops=[stop.vehicle for stop in sketch.stops if stop.is_cut_off],
        notes=sketch.notes,
    )
    slots = {one.id: one.slot for one in layout.placements}
    for shape in sketch.shapes:
        message.shapes.add(
            id="" if shape.vacant else shape.label,
            rects=shape.rects,
            fixed=shape.fixed,
            slot=shape.label if shape.vacant else slots.get(shape.label, ""),
            machine_rects=shape.contents,
            access_rects=shape.access,
        )
    for spots, amount in _lines(sketch):
        message.lines.add(points=map(_point, spots), amount=amount)
    for marker in (*sketch.markers, *sketch.pickups):
        message.markers.add(label=marker.label, point=_point(marker.spot))
    for door in sketch.doors:
        message.doors.add(id=door.label, start=_point(door.opening[0]), end=_point(door.opening[1]))
    return message, evaluation


def _lines(sketch: Sketch) -> Iterator[tuple[Sequence[Spot], float]]:
    yield from (((start, end), amount) for start, end, amount in merged_links(sketch.links))
    yield from ((route.corners, route.amount) for route in sketch.routes)
    yield from ((centre_line(way), way.traffic) for way in sketch.ways)
    for road in sketch.roads:
        rect = road.rect
        if not (rect.width and rect.height):  # The aisles of a network are lines.
            yield ((rect.x, rect.y), (rect.x + rect.width, rect.y + rect.height)), road.traffic


def _point(spot: Spot) -> Point:
    return Point(x=spot[0], y=spot[1])
