"""What a study's runs say: each factor's effect, and the engines' times to a target."""

import math
import statistics
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

TARGET_GAP = 0.01  # A run has reached the target once it is within this share of the best cost.
_QUANTILE = 0.975  # This quantile of the t distribution gives a two-sided 95 % interval.
_ROUNDING = 1e-9  # Values that differ by less than this share are the same.


@dataclass(frozen=True, slots=True)
class Observation:
    levels: tuple[str, ...]  # The problem's name, and then each factor's value.
    seed: int
    objective: float | None
    seconds: float
    improvements: tuple[tuple[float, float], ...]  # The seconds and the cost of each.


@dataclass(frozen=True)
class Estimate:
    mean: float
    # Half of the 95 % interval, or None for a single run. It is 0 if all agree.
    margin: float | None


def estimate(values: Sequence[float]) -> Estimate:
    from scipy.special import stdtrit  # SciPy is slow to import, so it is loaded late.

    mean = statistics.fmean(values)
    if len(values) < 2:
        return Estimate(mean, None)
    error = math.sqrt(sum((one - mean) ** 2 for one in values) / (len(values) - 1) / len(values))
    if error <= _ROUNDING * abs(mean):
        return Estimate(mean, 0.0)
    return Estimate(mean, float(stdtrit(len(values) - 1, _QUANTILE)) * error)


def effects(
    runs: Iterable[Observation], at: int, measure: Callable[[Observation], float | None]
) -> dict[str, Estimate]:
    """Estimates by what share each further level of a factor lies above or below its first.

    Only runs that differ in nothing else are compared. This pairing keeps the variation from the
    other factors and the seed out of the interval.
    """
    matched: dict[object, dict[str, float]] = defaultdict(dict)
    shares: dict[str, list[float]] = {}
    for run in runs:
        if (value := measure(run)) is not None:
            shares.setdefault(run.levels[at], [])
            matched[run.levels[:at], run.levels[at + 1 :], run.seed][run.levels[at]] = value
    first = next(iter(shares), "")
    for values in matched.values():
        for level, value in values.items() if values.get(first) else ():
            share = value / values[first] - 1
            shares[level].append(share if abs(share) > _ROUNDING else 0.0)
    return {level: estimate(own) for level, own in shares.items() if own and level != first}


def times_to_target(
    runs: Sequence[Observation],
    instance: Callable[[Observation], object],
    engine: Callable[[Observation], str],
) -> dict[str, list[float]]:
    """For each engine, the times at which its runs came within TARGET_GAP of the best cost.

    The best cost is that of all runs on the same instance. A run that never got there has infinity.
    """
    best: dict[object, float] = defaultdict(lambda: math.inf)
    for run in runs:
        if run.objective is not None:
            best[instance(run)] = min(best[instance(run)], run.objective)
    times: dict[str, list[float]] = defaultdict(list)
    for run in runs:
        if instance(run) in best:
            target = best[instance(run)] * (1 + TARGET_GAP)
            reached = (seconds for seconds, cost in run.improvements if cost <= target)
            times[engine(run)].append(min(reached, default=math.inf))
    return {name: sorted(own) for name, own in times.items()}
