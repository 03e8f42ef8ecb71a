"""The command's arguments, and how its errors become exit statuses."""

import argparse
import importlib.metadata
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

from floorwright import FloorwrightError, InvalidInputError, JobNotFoundError, ServiceError
from floorwright.v1 import JobState
from floorwright_service.cli import importing, jobs, serving, solving
from floorwright_service.cli.output import BAD_INPUT, FAILURE, enum_word, say

_FILE_HELP = "a job file, a QAPLIB file or an unequal-area text file"


def main(argv: Sequence[str] | None = None) -> NoReturn:
    os.environ.setdefault("GRPC_VERBOSITY", "NONE")
    arguments = _parser().parse_args(argv)
    try:
        status = arguments.command(arguments)
        sys.stdout.flush()
    except FloorwrightError as error:
        for line in str(error).splitlines():
            say(f"error: {line}")
        conflict = isinstance(error, ServiceError) and error.code == "ALREADY_EXISTS"
        bad_input = conflict or isinstance(error, InvalidInputError | JobNotFoundError)
        status = BAD_INPUT if bad_input else FAILURE
    except KeyboardInterrupt:
        say("interrupted")
        status = FAILURE
    except BrokenPipeError:  # the reader has gone; keep Python from flushing again at exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = FAILURE
    sys.exit(status)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="floorwright",
        description="Facility layout optimisation.",
        epilog="Exit status: 0 done, 2 bad input, 3 no layout, 1 anything else.",
    )
    parser.add_argument(
        "--version", action="version", version=importlib.metadata.version("floorwright")
    )
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    solve = commands.add_parser("solve", help="solve a job file and print the result")
    _add_job(solve)
    _add_result(solve)
    solve.add_argument(
        "--server", metavar="ADDR", help="a gateway (default: start one for this solve)"
    )
    solve.set_defaults(command=solving.solve)

    evaluate = commands.add_parser("evaluate", help="check a layout and compute its cost")
    evaluate.add_argument("file", metavar="FILE", help=_FILE_HELP)
    evaluate.add_argument("layout", metavar="LAYOUT", help="a Layout or a Result")
    evaluate.add_argument(
        "--seed", type=_seed, default=0, metavar="N", help="for costs that are random"
    )
    evaluate.add_argument("--start", metavar="LAYOUT", help="a layout to compare it with")
    _add_out(evaluate)
    _add_json(evaluate)
    evaluate.set_defaults(command=solving.evaluate)

    importing.add_arguments(
        commands.add_parser("import", help="print the job file for some tables")
    )

    serve = commands.add_parser("serve", help="run a gateway")
    serve.add_argument(
        "--listen", default="127.0.0.1:50051", metavar="ADDR", help="gRPC (default: %(default)s)"
    )
    serve.add_argument(
        "--metrics",
        default="127.0.0.1:9464",
        metavar="ADDR",
        help="Prometheus, or 'off' (default: %(default)s)",
    )
    serve.add_argument(
        "--store", default="sqlite:///floorwright.db", metavar="URL", help="(default: %(default)s)"
    )
    cluster = serve.add_mutually_exclusive_group()
    cluster.add_argument(
        "--ray", default="", metavar="ADDR", help="a Ray cluster to join (default: start one)"
    )
    cluster.add_argument(
        "--cpus", type=_count, default=0, metavar="N", help="CPUs of the local Ray (default: all)"
    )
    serve.set_defaults(command=serving.serve)

    submit = commands.add_parser("submit", help="queue a job file and print the job's id")
    _add_job(submit)
    _add_server(submit)
    submit.add_argument(
        "--request-id", default="", metavar="ID", help="the same id never makes a second job"
    )
    submit.set_defaults(command=solving.submit)

    verbs = commands.add_parser("jobs", help="look after a gateway's jobs").add_subparsers(
        required=True, metavar="VERB"
    )
    listing = verbs.add_parser("list", help="list jobs, newest first")
    states = [enum_word(name) for name in JobState.keys()[1:]]
    listing.add_argument("--state", action="append", default=[], choices=states, help="only these")
    listing.add_argument("--kind", default="", help="only this kind")
    _add_server(listing)
    listing.set_defaults(command=jobs.list_jobs)
    for name, command, meaning in (
        ("get", jobs.get, "show a job"),
        ("wait", jobs.wait, "wait for a job and print its result"),
        ("watch", jobs.watch, "print a job's events as they happen"),
        ("cancel", jobs.cancel, "stop a job, keeping its best layout"),
        ("delete", jobs.delete, "remove a job that has ended"),
    ):
        verb = verbs.add_parser(name, help=meaning)
        verb.add_argument("id", metavar="ID")
        _add_server(verb)
        verb.set_defaults(command=command)
        if name == "wait":
            _add_out(verb)
    return parser


def _add_job(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help=_FILE_HELP)
    parser.add_argument("--time-limit", type=float, metavar="S", help="seconds (default: 30)")
    parser.add_argument(
        "--gap-limit", type=float, metavar="G", help="stop at this gap (default: 0.0001)"
    )
    parser.add_argument(
        "--work-limit", type=float, metavar="W", help="a repeatable limit, very roughly CPU seconds"
    )
    parser.add_argument("--seed", type=_seed, default=0, metavar="N")
    parser.add_argument(
        "--engines", metavar="LIST", help="such as search,cpsat,milp (default: all that help)"
    )
    parser.add_argument("--without", metavar="LIST", help="techniques to switch off, such as cuts")
    parser.add_argument(
        "--ga",
        metavar="LIST",
        help="options of the engine ga, such as population=30,generations=30",
    )
    parser.add_argument("--start", metavar="LAYOUT", help="a Layout or a Result to start from")
    parser.add_argument(
        "--alternatives",
        type=_count,
        default=0,
        metavar="N",
        help="further layouts that really differ",
    )
    parser.add_argument("--cpus", type=_count, default=0, metavar="N", help="use at most this many")


def _add_result(parser: argparse.ArgumentParser) -> None:
    _add_out(parser)
    _add_json(parser)


def _add_out(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", metavar="DIR", help="write a report, drawings and tables there")


def _add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print proto3 JSON")


def _add_server(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--server", required=True, metavar="ADDR", help="the gateway, as HOST:PORT")
    _add_json(parser)


def _whole_number(text: str, bits: int) -> int:
    if not (text.isascii() and text.isdigit() and len(text) < 12 and int(text) < 2**bits):
        raise argparse.ArgumentTypeError(f"must be a whole number from 0 to {2**bits - 1}")
    return int(text)


def _seed(text: str) -> int:
    return _whole_number(text, 32)


def _count(text: str) -> int:
    return _whole_number(text, 16)
