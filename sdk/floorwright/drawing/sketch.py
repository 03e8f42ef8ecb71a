"""What there is to draw, in floor coordinates and in no particular file format."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from floorwright.v1 import Floor, Flow, Rect

Spot = tuple[float, float]
Link = tuple[Spot, Spot, float]  # from, to, amount


@dataclass(frozen=True)
class Shape:
    label: str
    rects: Sequence[Rect]
    fixed: bool = False
    vacant: bool = False  # a place in which nothing stands


@dataclass(frozen=True)
class Marker:
    spot: Spot
    label: str


@dataclass(frozen=True)
class Sketch:
    floor: Floor
    shapes: list[Shape]
    links: list[Link]
    markers: list[Marker] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    to_scale: bool = True  # whether the coordinates are the user's


def links_between(flows: Iterable[Flow], spots: Mapping[str, Spot]) -> list[Link]:
    """The flows of which both ends are placed."""
    ends = ((spots.get(flow.source), spots.get(flow.target), flow.amount) for flow in flows)
    return [(start, end, amount) for start, end, amount in ends if start and end]
