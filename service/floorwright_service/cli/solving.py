"""The commands that take a job file: solve, submit and evaluate."""

import heapq
import os
import signal
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from types import FrameType
from typing import Any

import floorwright
from floorwright import InvalidInputError, JobFailedError
from floorwright.drawing.summary import of_comparison, of_report
from floorwright.errors import invalid_input
from floorwright.formats import proto_json
from floorwright.problem.relocation import start_of, with_current
from floorwright.solving import remote
from floorwright.v1 import Evaluation, Layout, Problem, SolveOptions
from floorwright.validation.faults import Faults, printable, quoted
from floorwright_service.admission.jobs import validate_options
from floorwright_service.cli import flags
from floorwright_service.cli.output import (
    DONE,
    ProgressTable,
    aligned,
    deliver,
    prepare_folder,
    say,
    write_drawings,
)
from floorwright_service.evaluation import evaluate as evaluate_layout
from floorwright_service.evaluation import for_drawing
from floorwright_service.solving.local import LocalSolver

_FILE_HELP = "a job file, a QAPLIB file or an unequal-area text file"
_COSTLIEST = 10  # So many of the costliest flows and items are shown in words.


def add_commands(commands: Any) -> None:
    solving = commands.add_parser("solve", help="solve a job file and print the result")
    _add_job(solving)
    flags.add_out(solving)
    flags.add_server(solving, required=False)
    solving.set_defaults(command=solve)

    checking = commands.add_parser("evaluate", help="check a layout and compute its cost")
    checking.add_argument("file", metavar="FILE", help=_FILE_HELP)
    checking.add_argument(
        "layout",
        metavar="LAYOUT",
        help="a file with a layout or a result, or `current` for the job's own",
    )
    checking.add_argument(
        "--seed", type=flags.seed, default=0, metavar="N", help="seeds a simulation"
    )
    checking.add_argument("--start", metavar="LAYOUT", help="a layout to compare it with")
    flags.add_out(checking)
    flags.add_json(checking)
    checking.set_defaults(command=evaluate)

    submitting = commands.add_parser("submit", help="queue a job file and print the job's id")
    _add_job(submitting)
    flags.add_submission(submitting)
    flags.add_server(submitting)
    submitting.set_defaults(command=submit)


def _add_job(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help=_FILE_HELP)
    for flag, kind, value, meaning in (
        (
            "--time-limit",
            flags.seconds,
            "S",
            "stop after so many seconds, or a time such as 5m (default: 30)",
        ),
        ("--gap-limit", float, "G", "stop at this gap, as a fraction (default: 0.0001)"),
        (
            "--work-limit",
            float,
            "W",
            "stop after this work, very roughly CPU seconds; a run then repeats exactly",
        ),
        ("--seed", flags.seed, "N", "seeds every random choice (default: 0)"),
        (
            "--engines",
            str,
            "LIST",
            "the engines to run, such as search,cpsat,milp (default: all that help)",
        ),
        ("--without", str, "LIST", "techniques to switch off, such as cuts"),
        ("--ga", str, "LIST", "options of the engine ga, such as population=30,generations=30"),
        ("--start", str, "LAYOUT", "a file with a layout or a result to start from"),
        ("--alternatives", flags.count, "N", "also return so many layouts that really differ"),
        ("--cpus", flags.count, "N", "use at most this many CPUs"),
    ):
        parser.add_argument(flag, type=kind, metavar=value, help=meaning)
    parser.add_argument(
        "--price-rules", action="store_true", help="find what each rule of the site costs"
    )


def solve(arguments: Namespace) -> int:
    problem, options = _job(arguments)
    folder = prepare_folder(arguments.out)
    shown, table = with_current(problem, start_of(problem, options)), ProgressTable()
    try:
        with _telling_of_interrupts(), ExitStack() as stack:
            if arguments.server:
                client = stack.enter_context(flags.connect(arguments))
                result = remote.solve(
                    client, problem, options, table.show, lambda job: say(f"job {job.id}")
                )
            else:
                result = stack.enter_context(LocalSolver()).solve(problem, options, table.show)
    except JobFailedError as failure:
        deliver(shown, failure.job.result, arguments.json, folder)
        raise
    return deliver(shown, result, arguments.json, folder)


def submit(arguments: Namespace) -> int:
    problem, options = _job(arguments)
    with flags.connect(arguments) as client:
        job = client.create_job(
            problem,
            options,
            request_id=arguments.request_id,
            priority=arguments.priority,
            labels=flags.labels(arguments),
        )
    print(floorwright.to_json(job) if arguments.json else job.id)
    return DONE


def evaluate(arguments: Namespace) -> int:
    problem = floorwright.read_problem(arguments.file)
    layout, is_current = Layout(), arguments.layout == "current" and not Path("current").is_file()
    if not is_current:
        layout = floorwright.read_layout(arguments.layout)
    elif problem.HasField("current"):
        layout.CopyFrom(problem.current)
    else:
        raise invalid_input("LAYOUT", "the job has no current layout")
    if arguments.start is not None:
        problem.current.CopyFrom(floorwright.read_layout(arguments.start))
    folder = prepare_folder(arguments.out)
    evaluation = evaluate_layout(problem, layout, arguments.seed)
    if is_current and arguments.start is None:
        evaluation.ClearField("comparison")  # It would compare the layout with itself.
    print(
        floorwright.to_json(evaluation) if arguments.json else "\n".join(_in_words(evaluation)),
        flush=True,
    )
    if folder:
        write_drawings(problem, for_drawing(layout, evaluation), folder)
    return DONE


def _in_words(evaluation: Evaluation) -> list[str]:
    cost = f", cost {evaluation.objective:.10g}" if evaluation.HasField("objective") else ""
    rows = [("breaks", one.message) for one in evaluation.violations] + of_report(evaluation.report)
    if evaluation.HasField("comparison"):
        rows += of_comparison(evaluation.comparison)
    for flow in heapq.nlargest(_COSTLIEST, evaluation.flow_costs, key=lambda one: one.cost):
        ends = f"{quoted(flow.source)} to {quoted(flow.target)}"
        rows.append(("flow", f"{flow.cost:.10g} = {flow.amount:g} × {flow.distance:g}, {ends}"))
    for item in heapq.nlargest(_COSTLIEST, evaluation.item_costs, key=lambda one: one.cost):
        rows.append(("item", f"{item.cost:.10g}, {quoted(item.id)}"))
    rows += [("warning", text) for text in evaluation.warnings]
    return [f"{'feasible' if evaluation.feasible else 'infeasible'}{cost}", *aligned(rows)]


def _job(arguments: Namespace) -> tuple[Problem, SolveOptions]:
    """Reads and validates the job, so that bad input is refused before anything starts."""
    problem = floorwright.read_problem(arguments.file)
    options = SolveOptions(
        time_limit_seconds=arguments.time_limit,
        gap_limit=arguments.gap_limit,
        work_limit=arguments.work_limit,
        seed=arguments.seed,
        cpus=arguments.cpus,
        alternatives=arguments.alternatives,
        price_rules=arguments.price_rules,
        start=None if arguments.start is None else floorwright.read_layout(arguments.start),
    )
    for names, text in ((options.engines, arguments.engines), (options.without, arguments.without)):
        if text is not None:
            names.extend(printable(name.strip()) for name in text.split(","))
    faults = Faults()
    if arguments.ga is not None:
        settings = (one.partition("=") for one in arguments.ga.split(","))
        with faults.within("ga"):
            proto_json.fill(options.ga, {name.strip(): text for name, _, text in settings}, faults)
    validate_options(problem, options, faults)
    for fault in faults.found:
        field, _, rest = fault.field.partition(".")
        flag = "--" + field.partition("[")[0].removesuffix("_seconds").replace("_", "-")
        fault.field = f"{flag}: {rest}" if rest else flag
    if faults.found:
        raise InvalidInputError(faults.found)
    return problem, options


@contextmanager
def _telling_of_interrupts() -> Iterator[None]:
    """The first Ctrl-C or SIGTERM cancels the job, which then gives its best layout."""

    def on_signal(number: int, frame: FrameType | None) -> None:
        signal.signal(number, signal.default_int_handler)
        os.write(sys.stderr.fileno(), b"stopping; press Ctrl-C again to leave without a result\n")
        raise KeyboardInterrupt

    before = {
        number: signal.signal(number, on_signal) for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
