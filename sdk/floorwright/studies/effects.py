"""What a study's runs say: each factor's effect, and the engines' progress over time."""

import bisect
import math
import statistics
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

TARGET_GAP = 0.01  # A run has reached the target once it is within this share of the best cost.
_CURVE_POINTS = 80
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
    best = _best_costs(runs, instance)
    times: dict[str, list[float]] = defaultdict(list)
    for run in runs:
        if instance(run) in best:
            target = best[instance(run)] * (1 + TARGET_GAP)
            reached = (seconds for seconds, cost in run.improvements if cost <= target)
            times[engine(run)].append(min(reached, default=math.inf))
    return {name: sorted(own) for name, own in times.items()}


def convergence(
    runs: Sequence[Observation],
    instance: Callable[[Observation], object],
    engine: Callable[[Observation], str],
) -> dict[str, list[tuple[float, float]]]:
    """For each engine, the median share by which its runs lay above the best cost, over time.

    A run without a layout counts as infinitely far above, and an infinite median is left out.
    """
    best, by_engine = _best_costs(runs, instance), defaultdict(list)
    for run in runs:
        if instance(run) in best:
            by_engine[engine(run)].append((run.improvements, best[instance(run)]))
    end = max((run.seconds for run in runs), default=0.0)
    # The times lie closer together at first, where the cost falls fastest.
    times = [end * (at / _CURVE_POINTS) ** 2 for at in range(_CURVE_POINTS + 1)]
    curves = {}
    for name, own in by_engine.items():
        medians = ((at, statistics.median(_excess(*one, at) for one in own)) for at in times)
        curves[name] = [spot for spot in medians if spot[1] < math.inf]
    return {name: curve for name, curve in curves.items() if curve}


def _excess(improvements: Sequence[tuple[float, float]], best: float, seconds: float) -> float:
    found = bisect.bisect(improvements, (seconds, math.inf))
    cost = improvements[found - 1][1] if found else math.inf
    return max(0.0, cost / best - 1) if best else math.inf if cost else 0.0


def _best_costs(
    runs: Iterable[Observation], instance: Callable[[Observation], object]
) -> dict[object, float]:
    best: dict[object, float] = {}
    for run in runs:
        if run.objective is not None:
            best[instance(run)] = min(best.get(instance(run), math.inf), run.objective)
    return best
