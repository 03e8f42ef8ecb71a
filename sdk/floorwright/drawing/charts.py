"""Charts as SVG. Series differ in dashes and labels too, not only in colour."""

import math
from collections.abc import Mapping, Sequence
from xml.etree.ElementTree import Element

from floorwright.drawing.page import INK, add, clipped, tick_step
from floorwright.drawing.sketch import Spot
from floorwright.v1 import Evaluation, Result

_WIDTH, _HEIGHT = 560, 320
_LEFT, _RIGHT, _TOP, _BOTTOM = 76, 24, 28, 48
_BLUE, _ORANGE = "#0072b2", "#d55e00"
_CURVES = (_BLUE, _ORANGE, "#009e73", "#cc79a7")
_DASHES = ("none", "7 4", "2 3")
_MOST_DOTS = 1500


class _Chart:
    """Both axes start at 0."""

    def __init__(self, spots: Sequence[Spot], across: str, up: str) -> None:
        self.root = Element("svg", viewBox=f"0 0 {_WIDTH} {_HEIGHT}", fill=INK, role="img")
        self.root.attrib.update({"font-size": "12", "aria-label": f"{up} against {across}"})
        most = [
            max((spot[axis] for spot in spots if spot[axis] > 1e-300), default=1) for axis in (0, 1)
        ]
        steps = [tick_step(1.6 * one) for one in most]
        counts = [math.ceil(one / step - 1e-9) for one, step in zip(most, steps, strict=True)]
        self._ends = [count * step for count, step in zip(counts, steps, strict=True)]
        for tick in range(counts[0] + 1):
            x, y = self.pixel((tick * steps[0], 0))
            add(self.root, "text", _short(tick * steps[0]), x=x, y=y + 17, text_anchor="middle")
        for tick in range(counts[1] + 1):
            x, y = self.pixel((0, tick * steps[1]))
            add(self.root, "text", _short(tick * steps[1]), x=x - 6, y=y + 4, text_anchor="end")
            colour = "#dde3e9" if tick else INK
            add(self.root, "line", x1=x, y1=y, x2=_WIDTH - _RIGHT, y2=y, stroke=colour)
        add(self.root, "text", across, x=(_WIDTH + _LEFT) / 2, y=_HEIGHT - 8, text_anchor="middle")
        place = f"translate(14 {(_HEIGHT - _BOTTOM + _TOP) / 2}) rotate(-90)"
        add(self.root, "text", up, transform=place, text_anchor="middle")

    def pixel(self, spot: Spot) -> Spot:
        return (
            _LEFT + spot[0] / self._ends[0] * (_WIDTH - _LEFT - _RIGHT),
            _HEIGHT - _BOTTOM - spot[1] / self._ends[1] * (_HEIGHT - _BOTTOM - _TOP),
        )

    def key(self, at: int, name: str, **style: str) -> None:
        x = _LEFT + 110 * at
        add(self.root, "line", "", x1=x, y1=10, x2=x + 28, y2=10, stroke_width=2.5, **style)
        add(self.root, "text", name, x=x + 34, y=14)


def progress(history: Sequence[Result.Moment]) -> Element:
    series = {
        "cost": [(one.seconds, one.objective) for one in history if one.HasField("objective")],
        "bound": [(one.seconds, one.bound) for one in history if one.HasField("bound")],
    }
    series = {
        name: [spot for spot in spots if all(0 <= one < math.inf for one in spot)]
        for name, spots in series.items()
    }
    chart = _Chart([*series["cost"], *series["bound"]], "seconds", "cost")
    styles = {"stroke": _ORANGE}, {"stroke": _BLUE, "stroke_dasharray": "6 4"}
    for at, (name, spots) in enumerate(series.items()):
        if pixels := list(map(chart.pixel, spots)):
            path = "M{:.1f} {:.1f}".format(*pixels[0])
            path += "".join(f"H{x:.1f}V{y:.1f}" for x, y in pixels[1:])
            add(chart.root, "path", "", d=path, fill="none", stroke_width=2.5, **styles[at])
            add(
                chart.root,
                "circle",
                cx=pixels[-1][0],
                cy=pixels[-1][1],
                r=3,
                fill=styles[at]["stroke"],
            )
            chart.key(at, name, **styles[at])
    return chart.root


def intensity(costliest: Sequence[Evaluation.FlowCost], unit: str) -> Element:
    """Takes the flows costliest first, and numbers the first few as the table does."""
    flows = costliest[:_MOST_DOTS]
    chart = _Chart([(one.distance, one.amount) for one in flows], f"distance{unit}", "amount")
    for rank, flow in reversed(list(enumerate(flows, 1))):
        x, y = chart.pixel((flow.distance, flow.amount))
        colour, opacity = (_ORANGE, 1.0) if rank <= 3 else (_BLUE, 0.5)
        dot = add(chart.root, "circle", cx=x, cy=y, r=4, fill=colour, fill_opacity=opacity)
        add(dot, "title", f"{flow.source} → {flow.target}")
        if rank <= 3:
            add(chart.root, "text", str(rank), x=x + 9 * rank - 21, y=y - 7, font_weight="bold")
    return chart.root


def distributions(times: Mapping[str, Sequence[float]]) -> Element:
    """Takes each curve's times in order, with infinity for never."""
    latest = max((one for own in times.values() for one in own if one < math.inf), default=1.0)
    chart = _Chart([(1.05 * latest, 100)], "seconds", "% of runs that have reached it")
    chart.root.set("viewBox", f"0 0 {_WIDTH} {_HEIGHT + 18 * len(times)}")
    for at, (name, own) in enumerate(times.items()):
        reached = [
            (one, 100 * rank / len(own)) for rank, one in enumerate(own, 1) if one < math.inf
        ]
        steps = map(chart.pixel, reached[:: 1 + len(reached) // 500] + reached[-1:])
        path = "M{:.1f} {:.1f}".format(*chart.pixel((0, 0)))
        path += "".join(f"H{x:.1f}V{y:.1f}" for x, y in steps) + f"H{_WIDTH - _RIGHT}"
        style = {
            "stroke": _CURVES[at % len(_CURVES)],
            "stroke_dasharray": _DASHES[at % len(_DASHES)],
        }
        add(chart.root, "path", "", d=path, fill="none", stroke_width=2.5, **style)
        y = _HEIGHT + 18 * at + 8
        add(chart.root, "line", "", x1=_LEFT, y1=y, x2=_LEFT + 28, y2=y, stroke_width=2.5, **style)
        add(chart.root, "text", clipped(name, 60), x=_LEFT + 34, y=y + 4)
    return chart.root


def intervals(spans: Sequence[tuple[str, float, float]], caption: str) -> Element:
    """A row for each name, with its share and the margin around that."""
    left, height = 170, 22 * len(spans) + 48
    root = Element(
        "svg", {"font-size": "12"}, viewBox=f"0 0 {_WIDTH} {height}", fill=INK, role="img"
    )
    ends = [0.0, *(mean + way * margin for _, mean, margin in spans for way in (-1, 1))]
    step = tick_step(1.6 * max(max(ends) - min(ends), 1e-3))
    first, last = math.floor(min(ends) / step), math.floor(max(ends) / step) + 1

    def pixel(share: float) -> float:
        return left + (share / step - first) / (last - first) * (_WIDTH - left - _RIGHT)

    for tick in range(first, last + 1):
        x = pixel(tick * step)
        add(root, "line", x1=x, y1=0, x2=x, y2=height - 44, stroke="#dde3e9" if tick else INK)
        add(root, "text", f"{100 * tick * step:g} %", x=x, y=height - 28, text_anchor="middle")
    for at, (name, mean, margin) in enumerate(spans):
        y, low, high = 13 + 22 * at, pixel(mean - margin), pixel(mean + margin)
        add(root, "text", clipped(name, 22), x=left - 14, y=y + 4, text_anchor="end")
        add(root, "line", x1=low, y1=y, x2=high, y2=y, stroke=_BLUE, stroke_width=2.5)
        add(root, "circle", cx=pixel(mean), cy=y, r=4, fill=_BLUE)
    add(root, "text", caption, x=(_WIDTH + left) / 2, y=height - 8, text_anchor="middle")
    return root


def _short(value: float) -> str:
    for size, letter in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if size <= value < 1e12:
            return f"{value / size:g}{letter}"
    return f"{value:g}"
