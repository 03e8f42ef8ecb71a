"""An SVG document with a plan on it. Users' text enters only as XML text nodes."""

import math
import re
import textwrap
from collections.abc import Iterable
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from floorwright.drawing.sketch import Sketch, Spot
from floorwright.v1 import Rect

INK = "#1f2933"
GLYPH_WIDTH = 0.62  # of the font size, generous for sans-serif faces

_MARGIN = 64
_HEADER = 96
_LINE = 18
_LEAST_WIDTH = 640
_OBSTACLE = "#4b5563"

_NOT_IN_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def add(parent: Element, tag: str, text: str = "", **attributes: float | str) -> Element:
    element = ElementTree.SubElement(parent, tag)
    for key, value in attributes.items():
        element.set(key.replace("_", "-"), value if isinstance(value, str) else f"{value:.2f}")
    element.text = _NOT_IN_XML.sub("\ufffd", text)
    return element


class Page:
    """The document, and the mapping from the floor (y up) to pixels (y down)."""

    def __init__(self, sketch: Sketch, is_small: bool = False) -> None:
        floor = sketch.floor
        # More items get a larger page, so that their labels stay legible.
        longer_side = min(
            4000.0, max(510.0 if is_small else 800.0, 110 * math.sqrt(len(sketch.shapes)))
        )
        self.scale = longer_side / max(floor.width, floor.height)
        self._bottom = _HEADER + floor.height * self.scale
        self._width = max(_LEAST_WIDTH, floor.width * self.scale + 2 * _MARGIN)
        self.root = Element("svg", {"xmlns": "http://www.w3.org/2000/svg", "fill": INK})
        self.root.set("font-family", "Helvetica, Arial, sans-serif")
        add(self.root, "rect", width="100%", height="100%", fill="white")

    def heading(self, title: str, subtitle: str) -> None:
        shown = clipped(title, (self._width - 2 * _MARGIN) / (20 * GLYPH_WIDTH))
        add(self.root, "text", shown, x=_MARGIN, y=32, font_size=20, font_weight="bold")
        add(self.root, "text", subtitle, x=_MARGIN, y=56, font_size=14)

    def footer(self, paragraphs: list[str]) -> None:
        """Writes the last lines, and so settles the size of the page."""
        y = self._bottom + 36
        columns = int((self._width - 2 * _MARGIN) / (12 * GLYPH_WIDTH))
        for paragraph in paragraphs:
            for line in textwrap.wrap(paragraph, columns, max_lines=8, placeholder=" …"):
                y += _LINE
                add(self.root, "text", line, x=_MARGIN, y=y, font_size=12)
        width, height = f"{self._width:.0f}", f"{y + _LINE:.0f}"
        self.root.attrib.update(width=width, height=height, viewBox=f"0 0 {width} {height}")

    def floor(self, sketch: Sketch) -> None:
        width, height = sketch.floor.width, sketch.floor.height
        self.rect(Rect(width=width, height=height), fill="#f8f9fa", stroke_width=2)
        for obstacle in sketch.floor.obstacles:
            add(self.rect(obstacle, fill=_OBSTACLE), "title", "obstacle")
        if sketch.to_scale:
            self._rulers(width, height)

    def _rulers(self, width: float, height: float) -> None:
        step = tick_step(max(width, height))
        scale = add(self.root, "g", font_size=11)
        for tick in range(int(width / step + 1e-9) + 1):
            x, y = self.pixel((tick * step, 0))
            add(scale, "text", f"{tick * step:g}", x=x, y=y + 18, text_anchor="middle")
            add(scale, "line", x1=x, y1=y, x2=x, y2=y + 5, stroke=INK)
        for tick in range(int(height / step + 1e-9) + 1):
            x, y = self.pixel((0, tick * step))
            add(scale, "text", f"{tick * step:g}", x=x - 8, y=y + 4, text_anchor="end")
            add(scale, "line", x1=x - 5, y1=y, x2=x, y2=y, stroke=INK)

    def rect(self, rect: Rect, **style: float | str) -> Element:
        x, y = self.pixel((rect.x, rect.y + rect.height))
        width, height = rect.width * self.scale, rect.height * self.scale
        return add(self.root, "rect", "", x=x, y=y, width=width, height=height, stroke=INK, **style)

    def line(self, corners: Iterable[Spot], **style: float | str) -> Element:
        points = " ".join(f"{x:.2f},{y:.2f}" for x, y in map(self.pixel, corners))
        return add(self.root, "polyline", "", points=points, fill="none", **style)

    def pixel(self, spot: Spot) -> Spot:
        return _MARGIN + spot[0] * self.scale, self._bottom - spot[1] * self.scale


def tick_step(span: float) -> float:
    """A round step that parts a span into at most ten."""
    decade = 10.0 ** math.floor(math.log10(span / 10))
    return decade * next((factor for factor in (1, 2, 5) if decade * factor >= span / 10), 10)


def clipped(text: str, room: float) -> str:
    glyphs = max(3, int(room + 1e-6))
    return text if len(text) <= glyphs else text[: glyphs - 1] + "…"


def beside(left: Element, right: Element) -> Element:
    """Two finished pages as one."""
    width = sum(int(page.attrib["width"]) for page in (left, right))
    height = max(int(page.attrib["height"]) for page in (left, right))
    root = Element("svg", xmlns=left.attrib["xmlns"], width=str(width), height=str(height))
    root.set("viewBox", f"0 0 {width} {height}")
    add(root, "rect", width="100%", height="100%", fill="white")
    right.set("x", left.attrib["width"])
    root.extend([left, right])
    return root
