"""What there is to draw, in floor coordinates and in no particular file format."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from floorwright.v1 import Floor, Rect

Spot = tuple[float, float]
Link = tuple[Spot, Spot, float]  # from, to, amount


@dataclass(frozen=True)
class Shape:
    label: str
    rects: Sequence[Rect]
    fixed: bool = False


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
