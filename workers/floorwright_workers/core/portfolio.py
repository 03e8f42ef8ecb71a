"""What a kind tells the service about its engines. Nothing here imports a solver."""

import functools
import math
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

from floorwright.kinds import kind_name
from floorwright.problem.flows import all_flows
from floorwright.problem.relocation import move_costs
from floorwright.v1 import Problem
from floorwright_workers.core.budget import Rank

_SUBSET_SHARE = 0.2  # of the exact engines' time, for the subset bounds
_LEAST_ASKED_SHARE = 0.25  # of all the time, for the engines that a job names beside search
_LEADING_SEARCH_SHARE = 0.15  # of a worker's time, for the search before an exact engine
# Before a proof that takes minutes, search gets this share, so a short job still goes to search.
SEARCH_SHARE_BEFORE_A_LONG_PROOF = 0.6
_MOST_SUBSET_FLOWS = 5000  # the `subsets` engine takes no more flows than this
_ROUNDING = 1e-9  # keeps a rounding error from adding a worker

# Where moving has a cost, the exact engines solve one problem for each set of items that move.
_MOST_PRICED_ITEMS = 8  # they take no more items with a move cost than this
_RELOCATION_EXACT_SHARE = 0.5  # they get at most this share of the time
_RELOCATION_HEURISTIC_TIME = 1.0  # search runs for at most this long before them


@dataclass(frozen=True)
class Engine:
    """`function` names a callable `(instance, budget, seed, pool)` as "module:name"."""

    function: str
    # Why the engine cannot take a problem, or "" if it can.
    unsupported_reason: Callable[[Problem], str] = lambda problem: ""
    # The engines of a group share out their work by rank. By default an engine is its own group.
    group: str = ""


@dataclass(frozen=True)
class Stage:
    """One engine's turn on a worker. It gets `share` of what is left, but at most `most`."""

    engine: str
    share: float = 1.0
    most: float = float("inf")
    rank: Rank = field(default_factory=Rank)


# What one CPU does, in order. An engine that returns early leaves its time to the next.
WorkerSchedule = tuple[Stage, ...]


@dataclass(frozen=True)
class Allocation:
    """How the time of a job is best shared between "search" and the exact engines."""

    # Choices of further engines for a job that names none. The first that can all run is taken.
    exact_engines: Sequence[Sequence[str]]
    exact_share: float  # their share of all the CPU time
    heuristic_time: float  # the longest that search runs before them, to give them a cutoff
    heuristic_share: float = _LEADING_SEARCH_SHARE  # the most of a worker's time that it takes


@dataclass(frozen=True)
class SubsetDecomposition:
    """How the `subsets` engine takes a problem apart."""

    field: str  # the field of the kind's message that lists its items
    exact_engines: Sequence[str]  # the engines for a few items, the best first

    def items(self, problem: Problem) -> list[str]:
        """Returns the ids of the items that may be in a subset."""
        return [item.id for item in getattr(getattr(problem, kind_name(problem)), self.field)]

    def keep_only(self, problem: Problem, ids: Collection[str]) -> None:
        """Removes the other items with their rules, and the points that nothing names any more."""
        items = getattr(getattr(problem, kind_name(problem)), self.field)
        for index in reversed([at for at, item in enumerate(items) if item.id not in ids]):
            del items[index]
        ends = {*ids, *(point.id for point in problem.floor.points)}
        rules, points = problem.rules, problem.floor.points
        for index in reversed(range(len(rules.items))):
            if rules.items[index].id not in ends:
                del rules.items[index]
        for index in reversed(range(len(rules.pairs))):
            if not {rules.pairs[index].first, rules.pairs[index].second} <= ends:
                del rules.pairs[index]
        named = {name for pair in rules.pairs for name in (pair.first, pair.second)}
        named.update(name for flow in all_flows(problem) for name in (flow.source, flow.target))
        for index in reversed([at for at, point in enumerate(points) if point.id not in named]):
            del points[index]


@dataclass(frozen=True)
class Portfolio:
    """The engines of one kind. `presolve` names a module with four things.

    `WARM_UPS` are functions that together call every kernel, the slowest to compile first.
    `prepare(problem)` returns the instance that the engines take.
    `trivial_infeasibility(instance)` says why there evidently is no layout, or returns "".
    `initialise(instance, start, pool)` adds the root bound, and repairs an infeasible start.
    """

    presolve: str
    engines: Mapping[str, Engine]
    allocate: Callable[[Problem], Allocation]
    # Only a kind with the `subsets` engine needs this.
    decomposition: SubsetDecomposition = SubsetDecomposition("", ())
    techniques: Sequence[str] = ()  # what `SolveOptions.without` may name
    # Whether a single worker runs, and shares its work out to the other CPUs.
    has_executor: bool = False

    def usable(self, problem: Problem, wanted: Sequence[str]) -> tuple[list[str], list[str]]:
        """Returns the wanted engines that can take the problem, and why each other one cannot."""
        reasons = {name: self._unsupported_reason(problem, name) for name in wanted or self.engines}
        return (
            [name for name, reason in reasons.items() if not reason],
            [f"{name} is left out: {reason}" for name, reason in reasons.items() if reason],
        )

    def schedules(self, problem: Problem, wanted: Sequence[str], cpus: int) -> list[WorkerSchedule]:
        """Returns a schedule for each worker, in which every stage has its rank in its group."""
        allocation, (engines, _) = self.allocate(problem), self.usable(problem, wanted)
        if not wanted:
            choices = (some for some in allocation.exact_engines if set(some) <= set(engines))
            engines = ["search", *next(choices, ())]
        cpus = 1 if self.has_executor else cpus
        groups = tuple((name, self.engines[name].group or name) for name in engines)
        exact_share = max(allocation.exact_share, _LEAST_ASKED_SHARE * bool(wanted))
        leading = Stage("search", allocation.heuristic_share, allocation.heuristic_time)
        return list(_schedules(groups, cpus, exact_share, leading))

    def _unsupported_reason(self, problem: Problem, engine: str) -> str:
        if engine not in self.engines:
            return f"this kind has only {', '.join(self.engines)}"
        return self.engines[engine].unsupported_reason(problem)


def at_most(count: Callable[[Problem], int], limit: int, noun: str) -> Callable[[Problem], str]:
    def unsupported_reason(problem: Problem) -> str:
        size = count(problem)
        return f"it takes at most {limit:,} {noun}, not {size:,}" if size > limit else ""

    return unsupported_reason


def _flow_count(problem: Problem) -> int:
    return len(problem.flows) + sum(len(product.route) for product in problem.products)


def _unsupported_by_subsets(problem: Problem) -> str:
    if problem.equipment_layout.HasField("transport"):
        return "its bounds do not hold for driven distances"
    return at_most(_flow_count, _MOST_SUBSET_FLOWS, "flows")(problem)


SUBSETS = Engine("floorwright_workers.solving.subsets:subsets", _unsupported_by_subsets)


def relocating(portfolio: Portfolio) -> Portfolio:
    """Returns the portfolio of the same kind for a problem in which moving has a cost."""
    few = at_most(
        lambda problem: len(move_costs(problem)), _MOST_PRICED_ITEMS, "items with a move_cost"
    )

    def wrapped(inner: Engine) -> Engine:
        return Engine(
            "floorwright_workers.solving.relocation:exact",
            lambda problem: few(problem) or inner.unsupported_reason(problem),
            "exact",
        )

    def allocate(problem: Problem) -> Allocation:
        inner = portfolio.allocate(problem)
        exact_share = min(_RELOCATION_EXACT_SHARE, inner.exact_share)
        return Allocation(inner.exact_engines, exact_share, _RELOCATION_HEURISTIC_TIME)

    exact = {
        name: wrapped(one)
        for name, one in portfolio.engines.items()
        if name not in ("search", "subsets")
    }
    engines = {"search": Engine("floorwright_workers.solving.relocation:search"), **exact}
    return replace(portfolio, engines=engines, allocate=allocate, techniques=())


@functools.lru_cache(maxsize=64)  # The runs of a study ask for the same again and again.
def _schedules(
    groups: tuple[tuple[str, str], ...], cpus: int, exact_share: float, leading: Stage
) -> tuple[WorkerSchedule, ...]:
    """Takes each engine with its group, and numbers the workers on which each group runs."""
    group_of, engines = dict(groups), [name for name, _ in groups]
    schedules: list[WorkerSchedule] = [(Stage(engines[0]),)] * cpus
    if len(engines) > 1:
        schedules = _mixed_schedules(engines, cpus, exact_share, leading)
    present = [{group_of[stage.engine] for stage in schedule} for schedule in schedules]
    sizes = Counter(group for on_worker in present for group in on_worker)
    taken: Counter[str] = Counter()
    ranked = []
    for schedule, on_worker in zip(schedules, present, strict=True):
        ranks = {group: Rank(taken[group], sizes[group]) for group in on_worker}
        ranked.append(tuple(replace(one, rank=ranks[group_of[one.engine]]) for one in schedule))
        taken.update(on_worker)
    return tuple(ranked)


def _mixed_schedules(
    engines: Sequence[str], cpus: int, exact_share: float, leading: Stage
) -> list[WorkerSchedule]:
    """Shares the CPUs out among several engines."""
    exact = [name for name in engines if name != "search"]
    if "subsets" in exact and len(exact) > 1:
        # The subset bounds come before the other exact engines, which use them as cuts.
        others = [name for name in engines if name != "subsets"]
        subsets, at = Stage("subsets", _SUBSET_SHARE * exact_share), int("search" in engines)
        return [
            (*schedule[:at], subsets, *schedule[at:]) if len(schedule) > at else schedule
            for schedule in _mixed_schedules(others, cpus, exact_share, leading)
        ]
    if "search" not in engines:
        if cpus >= len(exact):
            return [(Stage(exact[worker % len(exact)]),) for worker in range(cpus)]
        return [tuple(Stage(name, 1 / (len(exact) - at)) for at, name in enumerate(exact))] * cpus
    # The workers that prove get equal shares of the time, since they get equal shares of a proof.
    proving = math.ceil(exact_share * cpus - _ROUNDING)
    share = exact_share * cpus / max(1, proving)
    first = [leading] if leading.most else []
    schedules: list[WorkerSchedule] = []
    for worker in range(cpus):
        if worker >= proving:
            schedules.append((Stage("search"),))
            continue
        names = [exact[worker % len(exact)]] if exact_share * cpus > len(exact) - 1 else exact
        stages = [Stage(name, share / len(names)) for name in names]
        schedules.append((*first, *stages, Stage("search")))
    return schedules
