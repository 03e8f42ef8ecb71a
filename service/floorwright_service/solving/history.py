"""A job's cost and bound over time, from the results of its events."""

from collections.abc import Sequence
from itertools import accumulate, pairwise

from floorwright.v1 import Result

_MOST_MOMENTS = 199


def stride_for(events: int) -> int:
    """Of many events, the history takes only those whose number is a multiple of this."""
    return 1 + events // _MOST_MOMENTS


def history(results: Sequence[Result]) -> list[Result.Moment]:
    # A job that ran again from the start has its clock set back, and only that run is history.
    first = 0
    for at, (before, after) in enumerate(pairwise(results), 1):
        if after.seconds < before.seconds and not before.HasField("objective"):
            first = at
    # Time that was given back to a job with a layout is not shown twice.
    clock = accumulate((one.seconds for one in results[first:]), max)
    return [
        Result.Moment(
            seconds=seconds,
            objective=one.objective if one.HasField("objective") else None,
            bound=one.bound if one.HasField("bound") else None,
        )
        for seconds, one in zip(clock, results[first:], strict=True)
        if one.HasField("objective") or one.HasField("bound")
    ]
