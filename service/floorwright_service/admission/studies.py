"""Decides whether a study may start, without going through its runs."""

import random
from collections.abc import Iterator

from floorwright.operations import validate_problem
from floorwright.studies.design import Run, extents, reseeded, run_at, run_with, validate_shape
from floorwright.v1 import StudyDesign
from floorwright.validation.faults import Faults
from floorwright_service.admission.jobs import Quota, validate_options

_NUMBERS_TRIED = 12
_COMBINATIONS_TRIED = 4
_MOST_BAD_VALUES = 20


def admitted_run(design: StudyDesign, index: int, earlier: Run | None = None) -> Run:
    """Builds a run, with the faults for which its job would have been refused.

    No seed is invalid, so a run that differs from an `earlier` one only in that needs no new check.
    """
    return (earlier and reseeded(design, earlier, index)) or _validated(run_at(design, index))


def validate_study(design: StudyDesign, quota: Quota) -> Faults:
    """A value is bad if it fails with every few values of the other factors that it is tried with.

    What fails only in some combinations is left to become a failed row.
    """
    faults = Faults()
    with faults.within("design"):
        faults.no_unknown_fields(design)
        validate_shape(design, faults)
        if not faults.found:
            for source in range(extents(design)[0]):
                _try_source(design, source, quota, faults)
    return faults


def _try_source(design: StudyDesign, source: int, quota: Quota, faults: Faults) -> None:
    def failure(chosen: dict[int, int]) -> Run | None:
        for choices in _combinations(design, source, chosen):
            run = _validated(run_with(design, choices))
            if not run.faults.found:
                quota.enforce(run.options)
                return None
        return run

    def report(path: str, run: Run, context: str) -> None:
        for fault in run.faults.found[:_MOST_BAD_VALUES]:
            faults.add(path, f"{context}{fault.field}: {fault.description}")

    if len(faults.found) >= _MOST_BAD_VALUES:
        return None
    if broken := failure({}):  # No combination works, so no one value is to blame.
        given = len(design.problems)
        return report(
            f"problems[{source}]" if source < given else f"generators[{source - given}]", broken, ""
        )
    for at, factor in enumerate(design.factors):
        for level in _worth_trying(factor):
            if len(faults.found) < _MOST_BAD_VALUES and (run := failure({at + 1: level})):
                report(f"factors[{at}].values[{level}]", run, f"in {run.row.problem_name}, ")
    return None


def _combinations(design: StudyDesign, source: int, chosen: dict[int, int]) -> Iterator[list[int]]:
    """Yields the first values of the other factors, their last, and some at random."""
    sizes, rng = extents(design), random.Random(0)
    for turn in range(_COMBINATIONS_TRIED * (len(design.factors) or 1)):
        levels = [(0, size - 1, rng.randrange(size))[min(turn, 2)] for size in sizes]
        yield [source, *(chosen.get(at, level) for at, level in enumerate(levels) if at)]


def _worth_trying(factor: StudyDesign.Factor) -> list[int]:
    """Of many numbers, picks some from the least to the greatest, and one that is not whole."""
    kinds = [value.WhichOneof("kind") for value in factor.values]
    levels = [at for at, kind in enumerate(kinds) if kind != "number_value"]
    numbers = sorted(
        (one.number_value, at)
        for at, one in enumerate(factor.values)
        if kinds[at] == "number_value"
    )
    levels += [at for _, at in numbers[:: 1 + len(numbers) // _NUMBERS_TRIED] + numbers[-1:]]
    levels += [at for value, at in numbers if not value.is_integer()][:1]
    return sorted(set(levels))


def _validated(run: Run) -> Run:
    if not run.faults.found:
        validate_problem(run.problem, run.faults)
        with run.faults.within("options"):
            validate_options(run.problem, run.options, run.faults)
    return run
