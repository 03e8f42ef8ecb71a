"""What a kind tells the service about its engines. Nothing here imports a solver."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from floorwright.v1 import Problem
from floorwright_workers.budget import Seat


@dataclass(frozen=True)
class Engine:
    """`function` names a callable `(instance, budget, seed, board)` as "module:name"."""

    function: str
    # Why the engine cannot take a problem, or "" if it can.
    objection: Callable[[Problem], str] = lambda problem: ""
    # Engines of one team share out their work by seat. The default is a team of its own.
    team: str = ""


@dataclass(frozen=True)
class Step:
    """One engine's turn on a lane: `share` of the budget that is left, but at most `most`."""

    engine: str
    share: float = 1.0
    most: float = float("inf")
    seat: Seat = field(default_factory=Seat)


# What one CPU does, in order. An engine that returns early leaves its time to the next.
Lane = tuple[Step, ...]


@dataclass(frozen=True)
class Portfolio:
    """`opening` names a module with four functions.

    `warm_up()` loads every kernel. `prepare(problem)` returns the instance that the engines take.
    `plain_infeasibility(instance)` says why there evidently is no layout, or returns "".
    `open_board(instance, start, board)` posts a quick bound, and mends an infeasible start.
    """

    opening: str
    engines: Mapping[str, Engine]
    # The lanes for a number of CPUs, using only the engines given; there are two or more of those.
    plan: Callable[[Problem, Sequence[str], int], list[Lane]]

    def usable(self, problem: Problem, wanted: Sequence[str]) -> tuple[list[str], list[str]]:
        """The wanted engines that can take the problem, and why each of the others cannot."""
        lacking = f"this kind has only {', '.join(self.engines)}"
        objections = {
            name: self.engines[name].objection(problem) if name in self.engines else lacking
            for name in wanted or self.engines
        }
        return (
            [name for name, objection in objections.items() if not objection],
            [f"{name} is left out: {text}" for name, text in objections.items() if text],
        )

    def lanes(self, problem: Problem, engines: Sequence[str], cpus: int) -> list[Lane]:
        """The plan, with each step seated among the lanes on which its team runs."""
        alone = [(Step(engines[0]),)] * cpus
        lanes = alone if len(engines) == 1 else self.plan(problem, engines, cpus)
        teams = [{self._team(step) for step in lane} for lane in lanes]
        sizes = Counter(team for on_lane in teams for team in on_lane)
        taken: Counter[str] = Counter()
        seated = []
        for lane, on_lane in zip(lanes, teams, strict=True):
            seats = {team: Seat(taken[team], sizes[team]) for team in on_lane}
            seated.append(tuple(replace(step, seat=seats[self._team(step)]) for step in lane))
            taken.update(on_lane)
        return seated

    def _team(self, step: Step) -> str:
        return self.engines[step.engine].team or step.engine


def at_most(count: Callable[[Problem], int], limit: int, noun: str) -> Callable[[Problem], str]:
    def objection(problem: Problem) -> str:
        size = count(problem)
        return f"it takes at most {limit:,} {noun}, not {size:,}" if size > limit else ""

    return objection


def search_and_prove(engines: Sequence[str], cpus: int, effort: float, lead: float) -> list[Lane]:
    """The usual plan. "search" leads, and the other engines get `effort` of all the CPU time.

    `lead` is the most that search runs before the others on their lanes, to give them a cutoff.
    """
    exact = [name for name in engines if name != "search"]
    if "search" not in engines:
        if cpus >= len(exact):
            return [(Step(exact[lane % len(exact)]),) for lane in range(cpus)]
        return [tuple(Step(name, 1 / (len(exact) - at)) for at, name in enumerate(exact))] * cpus
    lanes: list[Lane] = []
    for lane in range(cpus):
        share = min(1.0, effort * cpus - lane)
        if share <= 0:
            lanes.append((Step("search"),))
            continue
        names = [exact[lane % len(exact)]] if effort * cpus > len(exact) - 1 else exact
        turns = [Step(name, share / len(names)) for name in names]
        lanes.append((Step("search", 0.15, lead), *turns, Step("search")))
    return lanes
