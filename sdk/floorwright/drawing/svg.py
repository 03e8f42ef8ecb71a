"""Draws a sketch as SVG. Users' text enters only as XML text nodes."""

import math
import re
import textwrap
from collections import defaultdict
from collections.abc import Collection
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from floorwright.drawing.sketch import Link, Shape, Sketch, Spot
from floorwright.v1 import Evaluation, Rect

_MARGIN = 56
_HEADER = 76
_LINE = 18
_LEAST_WIDTH = 640
_MOST_LINKS = 200
_GLYPH_WIDTH = 0.62  # of the font size, generous for sans-serif faces

# Hues of the Okabe-Ito palette, which stay apart for colour-blind readers.
_INK, _FLOW, _BROKEN = "#1f2933", "#d55e00", "#f0e442"
_ITEM, _FIXED, _OBSTACLE = "#cfe8f7", "#a5b4c0", "#4b5563"

_NOT_IN_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def draw(sketch: Sketch, name: str, evaluation: Evaluation) -> str:
    page = _Page(sketch)
    broken = {item for violation in evaluation.violations for item in violation.items}
    links = _merged(sketch.links)
    page.floor(sketch)
    for shape in sketch.shapes:
        page.shape(shape, shape.label in broken and not shape.vacant)
    page.flows(links[:_MOST_LINKS])
    for marker in sketch.markers:
        page.port(marker.spot, marker.label)
    for shape in sketch.shapes:
        page.label(shape)
    verdict = "feasible" if evaluation.feasible else f"violations: {len(evaluation.violations)}"
    page.heading(name or "Layout", f"cost {evaluation.objective:,.10g} · {verdict}")
    page.footer([_key(sketch, links, broken), " · ".join(sketch.notes)])
    return ElementTree.tostring(page.root, encoding="unicode") + "\n"


def _merged(links: list[Link]) -> list[Link]:
    """One link for each pair of ends, the heaviest first."""
    amounts: dict[tuple[Spot, Spot], float] = defaultdict(float)
    for start, end, amount in links:
        if amount > 0:
            amounts[start, end] += amount
    return sorted(((*ends, amount) for ends, amount in amounts.items()), key=lambda link: -link[2])


def _key(sketch: Sketch, links: list[Link], broken: Collection[str]) -> str:
    entries = [
        (links, f"Arrows: flows, as wide as their amount (up to {links[0][2]:g})" if links else ""),
        (len(links) > _MOST_LINKS, f"the heaviest {_MOST_LINKS} of {len(links):,} are shown"),
        (sketch.markers, "dots: ports"),
        (any(shape.fixed for shape in sketch.shapes), "grey: fixed"),
        (any(shape.vacant for shape in sketch.shapes), "dashed: empty slots"),
        (sketch.floor.obstacles, "dark: obstacles"),
        (broken, "yellow: breaks a rule"),
    ]
    return " · ".join(text for shown, text in entries if shown)


def _add(parent: Element, tag: str, text: str = "", **attributes: float | str) -> Element:
    element = ElementTree.SubElement(parent, tag)
    for key, value in attributes.items():
        element.set(key.replace("_", "-"), value if isinstance(value, str) else f"{value:.2f}")
    element.text = _NOT_IN_XML.sub("\ufffd", text)
    return element


class _Page:
    """The document, and the mapping from the floor (y up) to pixels (y down)."""

    def __init__(self, sketch: Sketch) -> None:
        floor = sketch.floor
        # More items get a larger page, so that their labels stay legible.
        longer_side = min(4000.0, max(800.0, 110 * math.sqrt(len(sketch.shapes))))
        self._scale = longer_side / max(floor.width, floor.height)
        self._bottom = _HEADER + floor.height * self._scale
        self._width = max(_LEAST_WIDTH, floor.width * self._scale + 2 * _MARGIN)
        self.root = Element("svg", {"xmlns": "http://www.w3.org/2000/svg", "fill": _INK})
        self.root.set("font-family", "Helvetica, Arial, sans-serif")
        _add(self.root, "rect", width="100%", height="100%", fill="white")

    def heading(self, title: str, subtitle: str) -> None:
        shown = _clipped(title, (self._width - 2 * _MARGIN) / (20 * _GLYPH_WIDTH))
        _add(self.root, "text", shown, x=_MARGIN, y=32, font_size=20, font_weight="bold")
        _add(self.root, "text", subtitle, x=_MARGIN, y=56, font_size=14)

    def footer(self, paragraphs: list[str]) -> None:
        """Writes the last lines, and so settles the size of the page."""
        y = self._bottom + 28
        columns = int((self._width - 2 * _MARGIN) / (12 * _GLYPH_WIDTH))
        for paragraph in paragraphs:
            for line in textwrap.wrap(paragraph, columns, max_lines=8, placeholder=" …"):
                y += _LINE
                _add(self.root, "text", line, x=_MARGIN, y=y, font_size=12)
        width, height = f"{self._width:.0f}", f"{y + _LINE:.0f}"
        self.root.attrib.update(width=width, height=height, viewBox=f"0 0 {width} {height}")

    def floor(self, sketch: Sketch) -> None:
        width, height = sketch.floor.width, sketch.floor.height
        self._rect(Rect(width=width, height=height), fill="#f8f9fa", stroke_width=2)
        for obstacle in sketch.floor.obstacles:
            _add(self._rect(obstacle, fill=_OBSTACLE), "title", "obstacle")
        if sketch.to_scale:
            self._rulers(width, height)

    def _rulers(self, width: float, height: float) -> None:
        rough = max(width, height) / 10
        decade = 10.0 ** math.floor(math.log10(rough))
        step = decade * next(factor for factor in (1, 2, 5, 10) if decade * factor >= rough)
        scale = _add(self.root, "g", font_size=11)
        for tick in range(int(width / step + 1e-9) + 1):
            x, y = self._pixel((tick * step, 0))
            _add(scale, "text", f"{tick * step:g}", x=x, y=y + 18, text_anchor="middle")
            _add(scale, "line", x1=x, y1=y, x2=x, y2=y + 5, stroke=_INK)
        for tick in range(int(height / step + 1e-9) + 1):
            x, y = self._pixel((0, tick * step))
            _add(scale, "text", f"{tick * step:g}", x=x - 8, y=y + 4, text_anchor="end")
            _add(scale, "line", x1=x - 5, y1=y, x2=x, y2=y, stroke=_INK)

    def shape(self, shape: Shape, broken: bool) -> None:
        fill = _BROKEN if broken else _FIXED if shape.fixed else _ITEM
        style = {"fill": "none", "stroke_dasharray": "4 4"} if shape.vacant else {"fill": fill}
        for rect in shape.rects:
            _add(self._rect(rect, fill_opacity=0.85, **style), "title", shape.label)

    def label(self, shape: Shape) -> None:
        if not shape.rects:
            return
        rect = max(shape.rects, key=lambda rect: rect.width * rect.height)
        along, across = rect.width * self._scale - 4, rect.height * self._scale
        glyphs = max(1, len(shape.label)) * _GLYPH_WIDTH
        upright = along / glyphs >= 11 or along + 4 >= across
        if not upright:
            along, across = across - 4, along + 4
        size = max(7.0, min(16.0, along / glyphs, across * 0.8))
        x, y = self._pixel((rect.x + rect.width / 2, rect.y + rect.height / 2))
        place = _add(
            self.root,
            "g",
            transform=f"translate({x:.2f} {y:.2f}) rotate({0 if upright else -90})",
            font_size=size,
            text_anchor="middle",
            opacity=0.5 if shape.vacant else 1,
        )
        text = _clipped(shape.label, along / (size * _GLYPH_WIDTH))
        _add(place, "text", text, y=size * 0.35, stroke="white", stroke_width=3, opacity=0.8)
        _add(place, "text", text, y=size * 0.35)

    def flows(self, links: list[Link]) -> None:
        """Takes the links heaviest first."""
        crowded = len(links) > 60
        group = _add(self.root, "g", fill=_FLOW)
        for start, end, amount in reversed(links):
            width = max(0.6, (4 if crowded else 8) * amount / links[0][2])
            arrow = _add(group, "g", opacity=0.45 if crowded else 0.65)
            _add(arrow, "title", f"flow {amount:g}")
            (x0, y0), (x1, y1) = self._pixel(start), self._pixel(end)
            length = math.hypot(x1 - x0, y1 - y0)
            if length < 4:  # ports that meet
                _add(arrow, "circle", cx=x0, cy=y0, r=4 + width)
                continue
            head = min(length, 6 + 1.5 * width)
            upper = [
                (0, width / 2),
                (length - head, width / 2),
                (length - head, width / 2 + head / 3),
            ]
            outline = [*upper, (length, 0), *((x, -y) for x, y in reversed(upper))]
            angle = math.degrees(math.atan2(y1 - y0, x1 - x0))
            _add(
                arrow,
                "polygon",
                points=" ".join(f"{x:.1f},{y:.1f}" for x, y in outline),
                transform=f"translate({x0:.2f} {y0:.2f}) rotate({angle:.2f})",
            )

    def port(self, spot: Spot, label: str) -> None:
        x, y = self._pixel(spot)
        _add(_add(self.root, "circle", cx=x, cy=y, r=3, fill="white", stroke=_INK), "title", label)

    def _rect(self, rect: Rect, **style: float | str) -> Element:
        x, y = self._pixel((rect.x, rect.y + rect.height))
        width, height = rect.width * self._scale, rect.height * self._scale
        return _add(
            self.root, "rect", "", x=x, y=y, width=width, height=height, stroke=_INK, **style
        )

    def _pixel(self, spot: Spot) -> Spot:
        return _MARGIN + spot[0] * self._scale, self._bottom - spot[1] * self._scale


def _clipped(text: str, room: float) -> str:
    glyphs = max(3, int(room + 1e-6))
    return text if len(text) <= glyphs else text[: glyphs - 1] + "…"
