"""What a fault that interrupts a job costs it, with or without a store."""

from floorwright.v1 import Result
from floorwright.validation.faults import printable

MAX_FAILURES = 5


def given_up(failures: int, failure: str) -> str:
    """Returns the error of a job that has failed too often, or else ""."""
    if failures < MAX_FAILURES:
        return ""
    return printable(f"given up after {failures} attempts: {failure}")


def note_interruption(result: Result, failure: str) -> None:
    """Prepares the result from which the job resumes."""
    if not result.HasField("objective"):
        result.seconds = 0  # The time brought nothing to resume from, so it is given back.
    warning = printable(f"the job was interrupted: {failure.splitlines()[0]}")
    result.warnings[:] = dict.fromkeys([*result.warnings, warning])
