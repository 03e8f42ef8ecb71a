"""`solve`, `run_study`, and the `Solver` that keeps its workers between calls."""

import inspect
import os
import sys
import threading
from collections.abc import Callable
from contextlib import ExitStack
from importlib import import_module
from typing import TYPE_CHECKING, Any, Self, Unpack

from floorwright import extras
from floorwright.errors import FloorwrightError, invalid_input
from floorwright.solving import remote
from floorwright.solving.arguments import (
    Options,
    ProblemLike,
    StudyLike,
    to_options,
    to_problem,
    to_study,
)
from floorwright.v1 import EventType, JobEvent, Result, Study

if TYPE_CHECKING:
    from floorwright.client.client import Client
    from floorwright.studies.results import StudyResult

_SERVICE = "floorwright_service"  # The light client lacks this package, so it is found by name.


class Solver:
    """Solves on this machine, or on `server`: an address, or a `Client` for keys and TLS.

    Its worker processes start with the first call and stay warm until it is closed, so use it in a
    `with` statement. Threads may share one, and their jobs then share the CPUs.
    """

    def __init__(self, server: "str | Client | None" = None) -> None:
        if not (server is None or isinstance(server, str) or hasattr(server, "create_job")):
            raise invalid_input("server", f"must be an address or a Client, not {server!r:.60}")
        self._server, self._lock, self._stack = server or None, threading.Lock(), ExitStack()
        self._client: Client | None = None
        self._local: Any = None
        self._is_closed, self._pid = False, os.getpid()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Ends the worker processes and the connection that this solver has started."""
        if os.getpid() != self._pid:
            return  # The workers belong to the process that this one was forked from.
        with self._lock:
            self._is_closed = True
            self._stack.close()

    def solve(
        self,
        problem: ProblemLike,
        *,
        on_event: Callable[[JobEvent], object] | None = None,
        **options: Unpack[Options],
    ) -> Result:
        """Does what `floorwright.solve` does."""
        self._require_usable("on_event", on_event)
        job = to_problem(problem), to_options(options, ("on_event", "server"))
        if on_event is None and "ipykernel" in sys.modules:
            on_event = _telling_of_compiling()
        if self._server is not None:
            return remote.solve(self._connected(), *job, on_event)
        with self._lock:
            self._require_open()
            if self._local is None:
                self._local = self._stack.enter_context(_service("solving.local").LocalSolver())
        result: Result = self._local.solve(*job, on_event)
        return result

    def run_study(
        self,
        design: StudyLike,
        *,
        on_progress: Callable[[Study], object] | None = None,
        **options: Unpack[Options],
    ) -> "StudyResult":
        """Does what `floorwright.run_study` does."""
        self._require_usable("on_progress", on_progress)
        study = to_study(design, options, ("on_progress", "server"))
        if self._server is None:  # Bad input is refused before the service takes seconds to start.
            admission = _service("admission.studies")
            admission.validate_study(study, admission.Quota()).raise_if_any()
        return remote.run_study(self._connected(), study, on_progress)

    def _connected(self) -> "Client":
        from floorwright.client.client import Client

        with self._lock:
            self._require_open()
            if isinstance(self._server, Client):
                return self._server
            if self._client is None:
                enter = self._stack.enter_context
                address = self._server or enter(_service("embedded").embedded_gateway())
                self._client = enter(Client(address, retry_seconds=None if self._server else 0))
            return self._client

    def _require_usable(self, name: str, callback: object) -> None:
        if os.getpid() != self._pid:
            raise FloorwrightError("a Solver does not survive a fork; make one in each process")
        if callback is not None and (
            not callable(callback) or inspect.iscoroutinefunction(callback)
        ):
            raise invalid_input(name, "must be a plain function; AsyncClient takes coroutines")

    def _require_open(self) -> None:
        if self._is_closed:
            raise FloorwrightError("this Solver is closed")


def solve(
    problem: ProblemLike,
    *,
    on_event: Callable[[JobEvent], object] | None = None,
    server: "str | Client | None" = None,
    **options: Unpack[Options],
) -> Result:
    """Solves a `Problem`, a dict in the form of a job file, or the job file at a path.

    Every solve option is a keyword, such as `time_limit=10` or `seed=1`. `on_event` is called in
    this thread with each better layout or bound. Ctrl-C returns the best layout so far. Without a
    `server`, worker processes on this machine do the work, and end with the call.

    Raises InvalidInputError on bad input, and JobFailedError if the engines fail.
    """
    with Solver(server) as solver:
        return solver.solve(problem, on_event=on_event, **options)


def run_study(
    design: StudyLike,
    *,
    on_progress: Callable[[Study], object] | None = None,
    server: "str | Client | None" = None,
    **options: Unpack[Options],
) -> "StudyResult":
    """Runs a `StudyDesign`, a dict in the form of a study file, or the study file at a path.

    Solve options that are given as keywords replace those of the study. Ctrl-C returns the runs
    that have ended. Without a `server`, a service on this machine lasts as long as the call.
    """
    with Solver(server) as solver:
        return solver.run_study(design, on_progress=on_progress, **options)


def _telling_of_compiling() -> Callable[[JobEvent], None]:
    """In a notebook, a first solve would otherwise seem to hang."""
    notices = ["Floorwright compiles its search for this kind of problem, which happens only once."]

    def tell(event: JobEvent) -> None:
        if event.type == EventType.EVENT_TYPE_COMPILING and notices:
            print(notices.pop(), file=sys.stderr)

    return tell


def _service(module: str) -> Any:
    if not extras.has(_SERVICE):
        advice = 'give server="HOST:PORT", or install the whole of floorwright to solve here'
        raise invalid_input("server", f"is needed, as floorwright-client has no solver; {advice}")
    return import_module(f"{_SERVICE}.{module}")
