"""The cells of a study. A cell is one problem at one value of each factor, with all its seeds."""

import math

from floorwright.studies.design import extents
from floorwright.v1 import JobState, StudyDesign, StudyRun

_MOST_CELLS = 60  # Of more cells than this, an even sample is drawn.


class BestOfCells:
    """Keeps the cheapest run of each cell."""

    def __init__(self, design: StudyDesign) -> None:
        *others, self._seeds = extents(design)
        self.count = math.prod(others)
        # The sample is not taken at a fixed stride, which could meet only one value of a factor.
        shown = min(self.count, _MOST_CELLS)
        self._shown = {at * (self.count - 1) // max(1, shown - 1) for at in range(shown)}
        self._best: dict[int, StudyRun] = {}

    def add(self, run: StudyRun) -> None:
        cell, has_run = run.index // self._seeds, run.state == JobState.JOB_STATE_SUCCEEDED
        if has_run and cell in self._shown and run.result.HasField("objective"):
            best = self._best.get(cell, run)
            self._best[cell] = min(best, run, key=lambda one: one.result.objective)

    def best(self) -> list[StudyRun]:
        return list(self._best.values())
