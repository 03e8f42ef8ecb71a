"""Charts, drawn by Matplotlib. Series differ in dashes too, not only in colour.

Matplotlib is slow to import and the light client may lack it, so import this module late.
"""

import hashlib
import io
import math
import re
import threading
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, PercentFormatter

from floorwright.drawing.page import clipped
from floorwright.drawing.styles import INK
from floorwright.v1 import Evaluation, Result
from floorwright.validation.faults import printable

_WIDTH, _HEIGHT, _ROW_HEIGHT, _AXIS_HEIGHT = 6.2, 3.5, 0.26, 0.8  # in inches
_BLUE, _ORANGE, _GRID = "#0072b2", "#d55e00", "#dde3e9"
_COLOURS, _DASHES = (_BLUE, _ORANGE, "#009e73", "#cc79a7"), ("solid", "dashed", "dotted")
_STYLE: Any = {
    "font.family": "sans-serif",
    "font.sans-serif": ["Helvetica", "Arial", "DejaVu Sans"],
    "font.size": 9.5,
    "text.parse_math": False,  # A dollar sign in a user's name is no formula.
    "text.usetex": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": _GRID,
    "legend.frameon": False,
    "lines.linewidth": 2,
    "svg.fonttype": "none",  # Text stays text.
    "svg.hashsalt": "floorwright",  # The same chart gives the same file.
    **dict.fromkeys(("text.color", "axes.labelcolor", "xtick.color", "ytick.color"), INK),
}
_MOST_DOTS, _NUMBERED_DOTS, _MOST_STEPS = 1500, 3, 500
_NAME_GLYPHS, _KEY_GLYPHS = 22, 60
_HEADROOM = 1.05  # A time axis reaches this far past the last step, so that it shows.
_LEAST_VALUE, _MOST_VALUE = 1e-200, 1e200  # Beyond these, the ticks of an axis would overflow.

_lock = threading.RLock()  # Matplotlib's settings are global.


class Chart(Figure):
    """A figure that shows in a notebook without pyplot."""

    def _repr_svg_(self) -> str:
        with _styled():
            self.savefig(text := io.StringIO(), format="svg", metadata={"Date": None})
        return text.getvalue()

    def element(self) -> Element:
        """Returns the chart as SVG that can stand in a page beside others."""
        text = self._repr_svg_()
        own = hashlib.sha256(text.encode()).hexdigest()[:8]
        root = ElementTree.fromstring(text)
        for parent in root.iter():
            parent[:] = (one for one in parent if not one.tag.endswith(("}metadata", "}style")))
            parent.tag = parent.tag.rpartition("}")[2]
            attributes = {key.rpartition("}")[2]: value for key, value in parent.items()}
            for key in attributes.keys() & {"id", "href", "clip-path"}:
                attributes[key] = re.sub(r"^(url\(#|#|)", rf"\1c{own}-", attributes[key])
            parent.attrib = attributes
        _copy_the_markers(root)
        axes = self.axes[0]
        root.set("role", "img")
        root.set(
            "aria-label", " against ".join(filter(None, (axes.get_ylabel(), axes.get_xlabel())))
        )
        return root


def progress(history: Sequence[Result.Moment]) -> Chart:
    """Plots the cost and the bound over time."""
    series = {
        "cost": [(one.seconds, one.objective) for one in history if one.HasField("objective")],
        "bound": [(one.seconds, one.bound) for one in history if one.HasField("bound")],
    }
    with _new_chart("seconds", "cost") as (chart, axes):
        for (name, spots), colour, dashes in zip(
            series.items(), (_ORANGE, _BLUE), _DASHES[:2], strict=True
        ):
            if drawn := [spot for spot in spots if all(map(_is_drawable, spot))]:
                style: Any = {
                    "color": colour,
                    "linestyle": dashes,
                    "marker": "o",
                    "markevery": [-1],
                }
                axes.step(
                    *zip(*drawn, strict=True), where="post", label=name, clip_on=False, **style
                )
        if axes.lines:
            chart.legend(loc="outside upper left", ncols=2)
        _from_zero(axes)
    return chart


def intensity(costliest: Sequence[Evaluation.FlowCost], unit: str) -> Chart:
    """Plots amount against distance, for flows that are sorted with the costliest first.

    The first few are numbered as in the table beside the chart.
    """
    spots = [(one.distance, one.amount) for one in costliest[:_MOST_DOTS]]
    spots = [(x if _is_drawable(x) else 0, y if _is_drawable(y) else 0) for x, y in spots]
    with _new_chart(f"distance{unit}", "amount") as (chart, axes):
        for some, colour, opacity in (
            (spots[_NUMBERED_DOTS:], _BLUE, 0.5),
            (spots[:_NUMBERED_DOTS], _ORANGE, 1),
        ):
            if some:
                axes.plot(*zip(*some, strict=True), "o", color=colour, alpha=opacity, clip_on=False)
        for rank, spot in enumerate(spots[:_NUMBERED_DOTS], 1):
            shift = 8 * rank - 19, 5  # Each is shifted, so that close ones stay legible.
            axes.annotate(str(rank), spot, shift, textcoords="offset points", weight="bold")
        _from_zero(axes)
    return chart


def distributions(times: Mapping[str, Sequence[float]]) -> Chart:
    """Plots the share of runs that have reached a target, over time.

    Each curve's times must be sorted, with infinity for a run that never reached it.
    """
    latest = max((one for own in times.values() for one in own if one < math.inf), default=0) or 1
    curves = {}
    for name, own in times.items():
        reached = [(one, rank / len(own)) for rank, one in enumerate(own, 1) if one < math.inf]
        steps = [(0.0, 0.0), *reached[:: 1 + len(reached) // _MOST_STEPS], *reached[-1:]]
        curves[name] = [*steps, (_HEADROOM * latest, steps[-1][1])]
    return _curves(curves, "runs that have reached it")


def convergence(curves: Mapping[str, Sequence[tuple[float, float]]]) -> Chart:
    """Plots, over time, by what share the cost lies above the best."""
    return _curves(curves, "median cost above the best")


def intervals(spans: Sequence[tuple[str, float, float]], caption: str) -> Chart:
    """Plots a row for each name, with its mean share and the margin around that."""
    names, means, margins = zip(*spans, strict=True)
    with _new_chart(caption, "", _AXIS_HEIGHT + _ROW_HEIGHT * len(spans)) as (chart, axes):
        axes.axvline(0, color=INK, linewidth=1)
        axes.errorbar(means, range(len(spans)), xerr=margins, fmt="o", color=_BLUE)
        axes.set_yticks(range(len(spans)), [_label(one, _NAME_GLYPHS) for one in names])
        axes.set_ylim(len(spans) - 0.5, -0.5)
        axes.grid(False, axis="y")
        axes.xaxis.set_major_formatter(PercentFormatter(1, symbol=" %"))
    return chart


def _copy_the_markers(root: Element) -> None:
    """Puts each marker's outline in the place of a link to it, since our pages have no links."""
    outlines = {
        f"#{one.get('id')}": " ".join(re.sub(r"(\.\d\d)\d+", r"\1", one.get("d", "")).split())
        for one in root.iterfind(".//defs/path")
    }
    for use in list(root.iter("use")):
        place = f"translate({use.attrib.pop('x', 0)} {use.attrib.pop('y', 0)})"
        use.tag = "path"
        use.attrib.update(d=outlines[use.attrib.pop("href")], transform=place)


def _curves(curves: Mapping[str, Sequence[tuple[float, float]]], caption: str) -> Chart:
    with _new_chart("seconds", caption, _HEIGHT + _ROW_HEIGHT * len(curves)) as (chart, axes):
        for at, spots in enumerate(curves.values()):
            style: Any = {"color": _COLOURS[at % len(_COLOURS)], "ls": _DASHES[at % len(_DASHES)]}
            axes.step(*zip(*spots, strict=True), where="post", clip_on=False, **style)
        names = [_label(name, _KEY_GLYPHS) for name in curves]
        chart.legend(list(axes.lines), names, loc="outside lower left")
        _from_zero(axes)
        axes.yaxis.set_major_formatter(PercentFormatter(1, symbol=" %"))
    return chart


@contextmanager
def _styled() -> Iterator[None]:
    with _lock, matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # The browser chooses the font.
        yield


@contextmanager
def _new_chart(across: str, up: str, height: float = _HEIGHT) -> Iterator[tuple[Chart, Axes]]:
    with _styled():
        chart = Chart((_WIDTH, height), layout="constrained")
        yield chart, chart.add_subplot(xlabel=printable(across), ylabel=up)


def _from_zero(axes: Axes) -> None:
    axes.set_xlim(left=0)
    axes.set_ylim(bottom=0)
    if axes.get_ylim()[1] >= 1e4:
        axes.yaxis.set_major_formatter(EngFormatter(sep=""))


def _is_drawable(value: float) -> bool:
    return value == 0 or _LEAST_VALUE < value < _MOST_VALUE


def _label(text: str, glyphs: int) -> str:
    return clipped(printable(text), glyphs)
