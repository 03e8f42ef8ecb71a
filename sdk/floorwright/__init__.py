"""Floorwright's SDK: the client, job files, validation, the checker and drawing.

The messages are in `floorwright.v1`. The names below and those messages are the public interface.
"""

from floorwright.client import Client
from floorwright.errors import (
    FloorwrightError,
    InvalidInputError,
    JobFailedError,
    JobNotFoundError,
    ServiceError,
)
from floorwright.formats import read_layout, read_problem, to_json
from floorwright.generators import generate_process_layout
from floorwright.operations import evaluate, render_svg, validate

__all__ = [
    "Client",
    "FloorwrightError",
    "InvalidInputError",
    "JobFailedError",
    "JobNotFoundError",
    "ServiceError",
    "evaluate",
    "generate_process_layout",
    "read_layout",
    "read_problem",
    "render_svg",
    "to_json",
    "validate",
]
