"""Floorwright's SDK: solving, the client, job files, validation, the checker and drawing.

The messages are in `floorwright.v1`. The names below and those messages are the public interface.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from floorwright.errors import (
    FloorwrightError,
    InvalidInputError,
    JobFailedError,
    JobNotFoundError,
    ServiceError,
    StudyNotFoundError,
)
from floorwright.formats import read_layout, read_problem, to_json
from floorwright.operations import evaluate, validate
from floorwright.problem.generators import generate_process_layout

if TYPE_CHECKING:
    from floorwright.cad.hall import Hall, read_hall
    from floorwright.client.async_client import AsyncClient
    from floorwright.client.client import Client
    from floorwright.drawing.notebooks import Picture, plot_progress, show
    from floorwright.drawing.rendering import render
    from floorwright.solving.solver import Solver, run_study, solve
    from floorwright.studies.design import read_study
    from floorwright.studies.results import StudyResult
    from floorwright.tables.importing import Imported, import_problem
else:
    # These are loaded on first use, so that the client and the workers start sooner.
    _LATER = {
        "Hall": "cad.hall",
        "read_hall": "cad.hall",
        "AsyncClient": "client.async_client",
        "Client": "client.client",
        "Picture": "drawing.notebooks",
        "plot_progress": "drawing.notebooks",
        "show": "drawing.notebooks",
        "render": "drawing.rendering",
        "Solver": "solving.solver",
        "run_study": "solving.solver",
        "solve": "solving.solver",
        "StudyResult": "studies.results",
        "read_study": "studies.design",
        "Imported": "tables.importing",
        "import_problem": "tables.importing",
    }

    def __getattr__(name: str) -> object:
        if name not in _LATER:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_LATER[name]}"), name)

    def __dir__() -> list[str]:
        return [*globals(), *_LATER]


__all__ = [
    "AsyncClient",
    "Client",
    "FloorwrightError",
    "Hall",
    "Imported",
    "InvalidInputError",
    "JobFailedError",
    "JobNotFoundError",
    "Picture",
    "ServiceError",
    "Solver",
    "StudyNotFoundError",
    "StudyResult",
    "evaluate",
    "generate_process_layout",
    "import_problem",
    "plot_progress",
    "read_hall",
    "read_layout",
    "read_problem",
    "read_study",
    "render",
    "run_study",
    "show",
    "solve",
    "to_json",
    "validate",
]
