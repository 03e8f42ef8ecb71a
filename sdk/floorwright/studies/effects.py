"""What a study's runs say: each factor's effect, and the engines' times to a target."""

import math
import statistics
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

TARGET_GAP = 0.01


@dataclass(frozen=True, slots=True)
class Observation:
    levels: tuple[str, ...]  # the problem, and then each factor's value
    seed: int
    objective: float | None
    seconds: float
    improvements: tuple[tuple[float, float], ...]  # seconds and cost


@dataclass(frozen=True)
class Estimate:
    mean: float
    margin: float | None  # half of the 95 % interval; None for a single run


def estimate(values: Sequence[float]) -> Estimate:
    from scipy.special import stdtrit  # takes a while to import

    mean = statistics.fmean(values)
    if len(values) < 2:
        return Estimate(mean, None)
    error = math.sqrt(sum((one - mean) ** 2 for one in values) / (len(values) - 1) / len(values))
    return Estimate(mean, float(stdtrit(len(values) - 1, 0.975)) * error)


def effects(
    runs: Iterable[Observation], at: int, measure: Callable[[Observation], float | None]
) -> dict[str, Estimate]:
    """By level, its share above or below the first level, among runs that differ in nothing else.

    Pairing takes the other factors and the seed out of the interval.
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
            shares[level].append(value / values[first] - 1)
    return {level: estimate(own) for level, own in shares.items() if own}


def times_to_target(
    runs: Sequence[Observation],
    instance: Callable[[Observation], object],
    engine: Callable[[Observation], str],
) -> dict[str, list[float]]:
    """By engine, when each run came within TARGET_GAP of its instance's best; infinity if never."""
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
