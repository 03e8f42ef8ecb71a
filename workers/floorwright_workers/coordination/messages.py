"""What the coordinator and a worker tell each other.

A *part* is one CPU's share of a job. A *task* is one try at a part, on one worker.
"""

import enum
from typing import NamedTuple

from floorwright_workers.core.budget import Rank
from floorwright_workers.core.portfolio import WorkerSchedule
from floorwright_workers.core.solve_state import SolveState

# Updates are gathered for this long in each direction. That bounds what a flood of them can take
# from the engine and the coordinator, and a task that ends sooner sends only its result.
BATCH_SECONDS = 0.04
# Each side speaks at least this often. Silence is counted in these steps and not read off a clock,
# so that a process that was held up itself does not blame the other side.
HEARTBEAT_SECONDS = 1.0


class Signal(enum.Enum):
    HEARTBEAT = enum.auto()
    STOP = enum.auto()  # The worker is to end its task with what it has.
    DISMISS = enum.auto()  # The idle worker is to give its CPU back.
    READY = enum.auto()  # The worker has loaded its engines, and waits for `Begin`.


class JobData(NamedTuple):
    """This precedes a task. It stands apart, so that one copy serves all the workers of a job."""

    problem: bytes
    options: bytes
    schedules: list[WorkerSchedule]  # one for each part of a round


class Task(NamedTuple):
    # This counts the parts of all rounds. It sets the seed, so a part that starts again keeps it.
    number: int
    adds_root_bound: bool
    gap_limit: float
    state: SolveState | None  # what is known so far
    waits: bool  # whether it waits for `Begin`, so that it starts together with others
    cpus: int = 1  # The CPUs among which its engine may share out batches.
    # A task with a work limit hears nothing from the others, so that its result is repeatable.
    work: float | None = None
    seconds: float = 0.0  # The solving time that is already spent.
    reserved_seconds: float = 0.0  # It leaves this much of the time limit for pricing the rules.
    pricing: Rank | None = None


class Compiling(NamedTuple):
    """The worker compiles its kernels, in so many steps."""

    done: int
    steps: int


class Begin(NamedTuple):
    seconds: float  # The solving time that is already spent.


class Report(NamedTuple):
    """A worker's reading of its clock, with what it has found since its last report."""

    seconds: float
    update: SolveState | None


class TaskResult(NamedTuple):
    state: SolveState
    engine_errors: list[str]
    ran_out: bool
    seconds: float  # The worker's clock when it ended.
    cpu_seconds: float  # What its process used while it was solving.


class Call(NamedTuple):
    """A pickled function without arguments. The coordinator passes it on unopened."""

    function: bytes
    number: int = 0


class Answer(NamedTuple):
    """The pickled value of a call, or None if no worker could give one."""

    value: bytes | None
    number: int = 0


class Failure(NamedTuple):
    """A task or a call has raised an error."""

    reason: str
