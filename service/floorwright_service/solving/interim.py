"""Finds layouts while a local job's workers compile, with one worker whose kernels are interpreted.

That is enough for construction, and CP-SAT needs no kernel. The job takes only the checked layouts.
"""

import asyncio
from collections.abc import Callable
from contextlib import suppress

from floorwright.v1 import Problem, SolveOptions
from floorwright_workers.coordination.fanout import (
    EnginesFailedError,
    Fanout,
    Progress,
    RunInterruptedError,
)
from floorwright_workers.coordination.local_launcher import LocalLauncher
from floorwright_workers.core.solve_state import SolveState
from floorwright_workers.kinds import portfolio_of

_SECONDS = 2.0  # It takes CPU time from the compiling, so it is brief.
_ENGINES = "search", "cpsat"
_INTERPRETED = {"NUMBA_DISABLE_JIT": "1"}


class Interim:
    def __init__(
        self, problem: Problem, options: SolveOptions, on_found: Callable[[SolveState], None]
    ) -> None:
        self._problem, self._options, self._on_found = problem, options, on_found
        self._task: asyncio.Task[None] | None = None
        self._fanout: Fanout | None = None
        # A work limit must be repeatable, named engines are wanted alone, and the estimate of a
        # simulation is no cost to compare with.
        is_estimated = problem.HasField("simulated_layout")
        self._is_over = options.HasField("work_limit") or bool(options.engines) or is_estimated

    def follow(self, progress: Progress) -> None:
        """Takes the job's progress, and runs between its first compiling and its start."""
        if progress.started:
            self._stop()
        elif progress.compiling and not (self._task or self._is_over):
            self._task = asyncio.create_task(self._run())

    async def close(self) -> None:
        self._stop()
        if self._task:
            await self._task

    def _stop(self) -> None:
        self._is_over = True
        if self._fanout:
            self._fanout.cancel()

    async def _run(self) -> None:
        engines, _ = portfolio_of(self._problem).usable(self._problem, _ENGINES)
        options = SolveOptions(
            time_limit_seconds=_SECONDS, seed=self._options.seed, engines=engines
        )
        if self._is_over:
            return
        launcher = LocalLauncher(_INTERPRETED, is_quiet=True)
        try:
            self._fanout = Fanout(
                launcher.coordinator, self._problem, options, 1, Progress(), self._take
            )
            with suppress(EnginesFailedError, RunInterruptedError):
                await self._fanout.run()
        finally:
            await launcher.close()

    def _take(self, progress: Progress) -> None:
        if progress.state.elite and not self._is_over:
            self._on_found(SolveState(elite=progress.state.elite[:1]))
