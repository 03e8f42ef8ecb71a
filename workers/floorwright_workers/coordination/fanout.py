"""Fans one job out over workers, passes their findings round, and enforces its limits from outside.

The job's clock is that of the part that is furthest on. It stands still while workers load or are
gone.
"""

import asyncio
import math
import pickle
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

from floorwright import limits
from floorwright.problem.rule_list import rules_of
from floorwright.v1 import Limit, Problem, SolveOptions
from floorwright_workers.coordination.coordinator import Coordinator, Worker, WorkerLostError
from floorwright_workers.coordination.helpers import Helpers
from floorwright_workers.coordination.link import encoded
from floorwright_workers.coordination.messages import (
    BATCH_SECONDS,
    Answer,
    Call,
    Compiling,
    Failure,
    JobData,
    Report,
    Signal,
    Task,
    TaskResult,
)
from floorwright_workers.coordination.part import GRACE_SECONDS, Part
from floorwright_workers.coordination.worker_process import explain_infeasibility
from floorwright_workers.core.budget import Rank, time_limit
from floorwright_workers.core.solve_state import SolveState
from floorwright_workers.kinds import portfolio_of

# Workers that are ready wait this long for the others, which a shared cluster may never start.
_STRAGGLER_SECONDS = 3.0
_SHARING_SECONDS = 2e-4  # Findings are gathered this long for each worker that will be told.
_EXPLAINING_SECONDS = 10.0  # With a work limit, this much work takes their place.
_PRICING_SHARE = 0.4  # This share of the limit is set aside for a job that prices its rules.
# Engines do not begin a step that cannot finish, so the time counts as spent with this much left.
_UNUSABLE_SHARE, _UNUSABLE_SECONDS = 0.02, 0.05
# Ray runs workers at a low priority, so on a busy machine a short job may hardly run at all. A
# worker was starved if it got less CPU time than both this share of the limit and these seconds.
_STARVED_SHARE, _STARVED_SECONDS = 0.25, 0.1

# With a work limit, parts share results only between rounds, and their number does not depend on
# the machine. That makes the result repeatable.
_ROUND_SHARES = (1 / 7, 2 / 7, 4 / 7)
_LEAST_PARTS_WITH_WORK_LIMIT = 4


NOTHING = SolveState()  # A job that starts afresh knows this, which need not be sent or merged.


class Progress(NamedTuple):
    state: SolveState = NOTHING
    seconds: float = 0.0  # The confirmed solving time, earlier attempts included.
    compiling: Compiling | None = None  # how far it has come, if a worker had to compile
    started: bool = False


class EnginesFailedError(Exception):
    """Every worker's engines failed, and there is no answer."""


class RunInterruptedError(Exception):
    """A fault kept the job from a fair answer, so it should run again."""


class Fanout:
    """One attempt at a job, from what is known so far. `on_progress` must not block."""

    def __init__(
        self,
        coordinator: Coordinator,
        problem: Problem,
        options: SolveOptions,
        cpus: int,
        known: Progress,
        on_progress: Callable[[Progress], None],
    ) -> None:
        self.coordinator, self.time_limit = coordinator, time_limit(options)
        self.progress = self._known = known
        self._problem, self._on_progress = problem.SerializeToString(), on_progress
        self._work = options.work_limit if options.HasField("work_limit") else None
        self._gap_limit = options.gap_limit if options.HasField("gap_limit") else limits.OPTIMAL_GAP
        self._has_rules = bool(rules_of(problem))
        self._pricing_share = _PRICING_SHARE * (options.price_rules and self._has_rules)
        # Workers that collect alternatives or prices go on after a proof, and end by themselves.
        self._ends_on_proof = not (self._work or options.alternatives or self._pricing_share)

        portfolio = portfolio_of(problem)
        parts = max(_LEAST_PARTS_WITH_WORK_LIMIT, options.cpus) if self._work else cpus
        self._schedules = portfolio.schedules(problem, options.engines, parts)
        self.data = encoded(JobData(self._problem, options.SerializeToString(), self._schedules))
        self._rounds = (1.0,) if portfolio.has_executor else _ROUND_SHARES
        self._concurrency = min(cpus, len(self._schedules))
        self._helper_count = cpus - 1 if portfolio.has_executor else 0

        self._parts: list[Part] = []  # Those that have not ended.
        self._ready: set[Part] = set()  # Those that have loaded their engines, and wait.
        self._helpers: Helpers | None = None
        self._unshared: SolveState | None = None
        self._straggler_timer: asyncio.TimerHandle | None = None
        self._give_up_explaining: Callable[[], None] = lambda: None
        self._engine_failures: list[str] = []
        self._cpu_seconds: list[float] = []  # Of each task that gave a result.
        self._given_up: list[Part] = []
        self._resume_at = math.inf  # The clock of a part that was behind when the attempt ended.
        self._ran_out = self._is_time_up = self._had_a_fault = False
        self._limit: Limit.ValueType | None = None
        if options.engines:
            self._warn(*portfolio.usable(problem, options.engines)[1])
        if problem.HasField("simulation"):
            self._warn("a solve does not simulate; evaluate its result")

    @property
    def lacks_a_worker(self) -> bool:
        return any(part.lacks_a_worker for part in self._parts)

    @property
    def seconds_to_resume_from(self) -> float:
        """Another attempt must not count the time that a part has lost."""
        return min(self._resume_at, self.progress.seconds)

    def cancel(self) -> None:
        is_done = self._is_time_up and not any(part.is_behind for part in self._parts)
        self._end(Limit.LIMIT_TIME if is_done else Limit.LIMIT_CANCELLED)
        self._give_up_explaining()

    async def run(self) -> Limit.ValueType:
        """Returns the limit that ended the run. Afterwards, even on error, `progress` is final."""
        try:
            return await self._run()
        finally:
            # The listener holds this object, and such a cycle would wait for a full collection.
            self._on_progress = lambda progress: None

    async def _run(self) -> Limit.ValueType:
        if self._helper_count:
            callbacks = self._start_if_ready, self.note_fault
            self._helpers = Helpers(self.coordinator, self._helper_count, self._problem, *callbacks)
        try:
            limit = await (self._in_rounds() if self._work else self._all_at_once())
        finally:
            for part in self._parts:  # Only an error in one part leaves others running.
                part.end()
            if self._straggler_timer:
                self._straggler_timer.cancel()
            if self._helpers:
                await self._helpers.close()
        limit = self._limit = limit if self._limit is None else self._limit
        state = self.progress.state
        needs_explaining = state.bound == math.inf and (self._has_rules or not state.reason)
        if needs_explaining and limit != Limit.LIMIT_CANCELLED:
            await self._explain()
        if state.is_solved(self._gap_limit):
            return Limit.LIMIT_NONE if state.is_solved(limits.OPTIMAL_GAP) else Limit.LIMIT_GAP
        if limit != Limit.LIMIT_CANCELLED and (reason := self._reason_to_run_again(limit)):
            raise RunInterruptedError(reason)
        if len(self._engine_failures) >= len(self._schedules) and not state.incumbent:
            raise EnginesFailedError("; ".join(dict.fromkeys(self._engine_failures)))
        return limit

    def current(self, task: Task) -> Task:
        state = task.state if self._work else self.progress.state
        return task._replace(
            state=None if state is NOTHING else state, seconds=self.progress.seconds
        )

    def hear(self, part: Part, message: Any) -> None:
        if isinstance(message, Report):
            self._start()
            self._learn(message.update, message.seconds)
        elif isinstance(message, Call) and self._helpers:
            self._helpers.pass_on(message, part.send)
        elif isinstance(message, Compiling):
            known = self.progress.compiling or message
            furthest = max(known, message) if known.steps == message.steps else message
            self.progress = self.progress._replace(compiling=furthest)
            self._on_progress(self.progress)
        elif message is Signal.READY:
            self._ready.add(part)
            self._start_if_ready()

    def adopt(self, found: SolveState) -> None:
        """Takes what was found elsewhere, and tells the workers."""
        self._learn(found)
        for part in self._parts:
            part.send(encoded(found))

    def note_fault(self, fault: str) -> None:
        self._had_a_fault = True
        self._warn(fault)

    def make_room(self) -> None:
        if self._helpers:
            self._helpers.give_way()

    def _reason_to_run_again(self, limit: Limit.ValueType) -> str:
        """Says why the end of this run must not be the end of the job, or returns ""."""
        if self.progress.state.incumbent:
            # An engine that always hangs must not keep a job with a layout from ending.
            lost = [part for part in self._given_up if not part.hangs]
            return lost[0].given_up_for if len(lost) >= len(self._schedules) else ""
        if self._given_up:
            return self._given_up[0].given_up_for
        if limit != Limit.LIMIT_TIME:
            return ""
        if self._had_a_fault or self._known.seconds:
            # Engines start anew after an interruption, so the pieces of time do not add up.
            return "the time ran out without a layout after the job had resumed"
        enough = min(_STARVED_SHARE * self.time_limit, _STARVED_SECONDS)
        if self._cpu_seconds and sum(self._cpu_seconds) < enough:
            return "the time ran out without a layout, as the workers got almost no CPU time"
        return ""

    async def _all_at_once(self) -> Limit.ValueType:
        reserved = self.time_limit * self._pricing_share
        await self._run_parts(self._tasks(0, self.progress.state, None, reserved))
        await self._run_parts(self._pricing_tasks(self.progress.state, None))
        usable = (1 - _UNUSABLE_SHARE) * self.time_limit - _UNUSABLE_SECONDS
        is_spent = self.progress.seconds >= usable or self._ran_out or self._given_up
        return Limit.LIMIT_TIME if is_spent else Limit.LIMIT_NONE

    async def _in_rounds(self) -> Limit.ValueType:
        state, left = self.progress.state, 1.0
        work = (self._work or 0) / len(self._schedules)
        for number, share in enumerate(self._rounds):
            share *= 1 - self._pricing_share
            for found in await self._run_parts(self._tasks(number, state, work * share)):
                state = state.merged(found)
            left -= share
            if state.is_solved(self._gap_limit):
                break
        for found in await self._run_parts(self._pricing_tasks(state, work * left)):
            state = state.merged(found)
        # Of layouts that cost the same, the progress kept whichever came first. Merging in the
        # order of the parts makes the choice repeatable.
        self.progress = self.progress._replace(state=state.merged(self.progress.state))
        self._on_progress(self.progress)
        if self._is_time_up:
            return Limit.LIMIT_TIME
        is_done = len(self._rounds) == 1 and not self._ran_out
        return Limit.LIMIT_NONE if is_done else Limit.LIMIT_WORK

    def _pricing_tasks(self, state: SolveState, work: float | None) -> list[Task]:
        """Returns the last round, if there is one. Without a layout, its workers search on."""
        if not self._pricing_share or state.bound == math.inf:
            return []
        tasks = self._tasks(len(self._rounds), state, work)
        return [one._replace(pricing=Rank(at, len(tasks))) for at, one in enumerate(tasks)]

    def _tasks(
        self, round_number: int, state: SolveState, work: float | None, reserved: float = 0.0
    ) -> list[Task]:
        first = round_number * len(self._schedules)
        return [
            Task(
                number,
                adds_root_bound=number == 0 or (bool(self._work) and first == 0),
                gap_limit=self._gap_limit,
                state=state,
                waits=self._concurrency + self._helper_count > 1,
                cpus=1 + self._helper_count,
                work=work,
                reserved_seconds=reserved,
            )
            for number in range(first, first + len(self._schedules))
        ]

    async def _run_parts(self, tasks: Sequence[Task]) -> list[SolveState]:
        """Runs as many at a time as there are CPUs, and returns what each found, in their order."""
        found, waiting = [NOTHING] * len(tasks), iter(enumerate(tasks))

        async def take_turns() -> None:
            for at, task in waiting:
                if self._limit is None and not self._is_time_up:
                    found[at] = await self._run_part(Part(task, self)) or found[at]

        if (count := min(self._concurrency, len(tasks))) > 1:
            await asyncio.gather(*(take_turns() for _ in range(count)))
        else:
            await take_turns()
        return found

    async def _run_part(self, part: Part) -> SolveState | None:
        self._parts.append(part)
        try:
            result = await part.run()
        finally:
            self._parts.remove(part)
            self._ready.discard(part)
        if part.given_up_for:
            self._given_up.append(part)
        if isinstance(result, Failure):
            self._fail(result.reason)
        if not isinstance(result, TaskResult):
            return None
        self._start()
        self._learn(result.state, result.seconds, is_whole=True)
        self._ran_out |= result.ran_out
        self._cpu_seconds.append(result.cpu_seconds)
        if result.engine_errors:
            self._fail("; ".join(result.engine_errors))
        return result.state

    def _start_if_ready(self) -> None:
        ready = len(self._ready) + (self._helpers.idle if self._helpers else 0)
        if self.progress.started or ready >= self._concurrency + self._helper_count:
            self._start()
        elif self._ready and not self._straggler_timer:
            loop = asyncio.get_running_loop()
            self._straggler_timer = loop.call_later(_STRAGGLER_SECONDS, self._start)

    def _start(self) -> None:
        while self._ready:
            self._ready.pop().begin(self.progress.seconds)
        if not self.progress.started and self._limit is None:
            self.progress = self.progress._replace(started=True)
            self._on_progress(self.progress)

    async def _explain(self) -> None:
        began, seconds = time.monotonic(), self.time_limit - self.progress.seconds
        if self._work:
            amount, seconds = _EXPLAINING_SECONDS, min(seconds, limits.MAX_SECONDS)
        else:
            seconds = min(_EXPLAINING_SECONDS, seconds)
            amount = seconds - GRACE_SECONDS
        arguments = self._problem, self.progress.state, amount, bool(self._work)
        call = encoded(Call(pickle.dumps(partial(explain_infeasibility, *arguments))))
        request, conflict = self.coordinator.request(), None
        worker: Worker | None = None

        def give_up() -> None:
            self.coordinator.withdraw(request)
            if worker:
                worker.kill()

        timer = asyncio.get_running_loop().call_later(seconds, give_up)
        self._give_up_explaining = give_up
        with suppress(WorkerLostError):
            if worker := await request:
                reply = await worker.ask(call)
                conflict = isinstance(reply, Answer) and reply.value and pickle.loads(reply.value)
                self.coordinator.release(worker)
        timer.cancel()
        worker, seconds = None, self.progress.seconds + time.monotonic() - began
        self._learn(SolveState(conflict=conflict or None), seconds)

    def _learn(
        self, update: SolveState | None, seconds: float = 0.0, is_whole: bool = False
    ) -> None:
        """Takes an update, and the reading of a part's clock that came with it.

        An update `is_whole` if it is all that a solution pool holds.
        """
        state, earlier, compiling, started = self.progress
        if update:
            state = update if is_whole and state is NOTHING else state.merged(update)
        self.progress = Progress(state, max(earlier, seconds), compiling, started)
        self._on_progress(self.progress)
        if update and self._ends_on_proof and state.is_solved(self._gap_limit):
            self._end(Limit.LIMIT_NONE)
        elif seconds >= self.time_limit and not self._is_time_up:
            self._is_time_up = True
            for part in self._parts:
                part.note_time_is_up()
        if update and self._concurrency > 1 and not self._work:
            if self._unshared is None:
                pause = max(BATCH_SECONDS / 2, _SHARING_SECONDS * self._concurrency)
                asyncio.get_running_loop().call_later(pause, self._share)
            self._unshared = self._unshared.merged(update) if self._unshared else update

    def _share(self) -> None:
        message, self._unshared = encoded(self._unshared), None
        for part in self._parts:
            part.send(message)

    def _warn(self, *warnings: str) -> None:
        self._learn(SolveState(warnings=warnings))

    def _fail(self, reason: str) -> None:
        self._engine_failures.append(reason)
        self._warn(reason)

    def _end(self, limit: Limit.ValueType) -> None:
        if self._limit is None:
            self._limit = limit
            behind = (part.seconds for part in self._parts if part.is_behind)
            self._resume_at = min(behind, default=math.inf)
            for part in self._parts:
                part.end()
