"""Pictures that a notebook shows by itself."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from floorwright import extras
from floorwright.drawing.rendering import render
from floorwright.errors import invalid_input
from floorwright.solving.arguments import ProblemLike, to_problem
from floorwright.v1 import Layout, Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Picture:
    """A layout as SVG. It shows as the last value of a cell, or through `display`."""

    def __init__(self, svg: str) -> None:
        self.svg = svg

    def _repr_svg_(self) -> str:
        return self.svg

    def __repr__(self) -> str:
        return "<Picture of a layout; show it in a notebook, or save it>"

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the picture to an SVG file."""
        Path(path).write_text(self.svg, encoding="utf-8")


def show(problem: ProblemLike, solution: Layout | Result) -> Picture:
    """Draws a problem with its result, or with any layout. Raises InvalidInputError."""
    if not isinstance(solution, Layout | Result):
        raise invalid_input(
            "solution", f"must be a Result or a Layout, not {type(solution).__name__}"
        )
    if isinstance(solution, Result) and not solution.HasField("layout"):
        raise invalid_input("solution", f"has no layout to show: {solution.message}")
    return Picture(render(to_problem(problem), solution).decode())


def plot_progress(result: Result) -> "Figure":
    """Plots a result's cost and bound over time, as a figure of Matplotlib."""
    if not isinstance(result, Result):
        raise invalid_input("result", f"must be a Result, not {type(result).__name__}")
    extras.require("matplotlib", "a plot")
    from floorwright.drawing import charts

    return charts.progress(result.history)
