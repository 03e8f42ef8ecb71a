"""A study's runs, held in memory."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from floorwright import extras
from floorwright.studies.cells import BestOfCells
from floorwright.studies.export import export, to_arrow
from floorwright.v1 import Job, Study, StudyRun

if TYPE_CHECKING:
    from floorwright.client.client import Client


@dataclass(frozen=True, repr=False)
class StudyResult:
    """What `run_study` returns. Its tables have the same columns as an exported CSV file."""

    study: Study  # It has its design.
    runs: list[StudyRun]
    best_jobs: dict[str, Job]  # by id, the best run of each cell, with its problem and its layout

    def __repr__(self) -> str:
        study = self.study
        return f"<StudyResult of {study.ended_run_count:,} runs, {study.failed_run_count:,} failed>"

    def to_arrow(self) -> Any:
        """Returns a `pyarrow.Table` with a row for each run."""
        return to_arrow(self.study, self.runs)

    def to_pandas(self) -> Any:
        """Returns a `pandas.DataFrame` with a row for each run."""
        extras.require("pandas", "to_pandas")
        return self.to_arrow().to_pandas()

    def export(self, path: str | os.PathLike[str]) -> None:
        """Writes a .csv or .parquet table, or an .html report."""
        export(self.study, self.runs, Path(path), self.best_jobs.__getitem__)


def fetch(client: "Client", study_id: str) -> StudyResult:
    study = client.get_study(study_id, include_design=True)
    runs, cells = list(client.list_study_runs(study_id)), BestOfCells(study.design)
    for run in runs:
        cells.add(run)
    jobs = (client.get_job(run.job_id, include_problem=True) for run in cells.best())
    return StudyResult(study, runs, {job.id: job for job in jobs})
