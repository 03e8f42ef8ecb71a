"""The verbs of `floorwright jobs`."""

from argparse import Namespace
from contextlib import suppress
from typing import Any

import floorwright
from floorwright import FloorwrightError, JobFailedError
from floorwright.drawing.summary import state_word
from floorwright.problem.relocation import start_of, with_current
from floorwright.v1 import Job, JobState
from floorwright.v1.layout_service_pb2 import DeleteJobResponse, ListJobsResponse
from floorwright.validation.faults import printable
from floorwright_service.cli import flags
from floorwright_service.cli.output import (
    DONE,
    ProgressTable,
    aligned,
    deliver,
    number,
    prepare_folder,
    say,
    summary,
)


def add_commands(commands: Any) -> None:
    verbs = commands.add_parser("jobs", help="look after a gateway's jobs").add_subparsers(
        required=True, metavar="VERB"
    )
    for name, command, meaning in (
        ("list", list_jobs, "list jobs, newest first"),
        ("get", get, "show a job"),
        ("wait", wait, "wait for a job and print its result"),
        ("watch", watch, "print a job's events as they happen"),
        ("cancel", cancel, "stop a job, keeping its best layout"),
        ("delete", delete, "remove a job that has ended"),
    ):
        verb = verbs.add_parser(name, help=meaning)
        if name == "list":
            states = list(map(state_word, JobState.values()[1:]))
            verb.add_argument(
                "--state",
                action="append",
                default=[],
                choices=states,
                help="only jobs in this state; may be repeated",
            )
            verb.add_argument("--kind", default="", help="only jobs of this kind")
            flags.add_labels(verb, "only jobs with this label")
        else:
            verb.add_argument("id", metavar="ID")
        if name == "wait":
            flags.add_out(verb)
        flags.add_server(verb)
        verb.set_defaults(command=command)


def list_jobs(arguments: Namespace) -> int:
    with flags.connect(arguments) as client:
        jobs = list(
            client.list_jobs(
                states=arguments.state, kind=arguments.kind, labels=flags.labels(arguments)
            )
        )
    if arguments.json:
        print(floorwright.to_json(ListJobsResponse(jobs=jobs)))
        return DONE
    print(f"{'id':<36}  {'state':<9}  {'created (UTC)':<19}  {'cost':>14}  {'gap':>7}  name")
    for job in jobs:
        created = f"{job.create_time.ToDatetime():%Y-%m-%d %H:%M:%S}"
        figures = f"{number(job.result, 'objective'):>14}  {number(job.result, 'gap'):>7}"
        print(f"{job.id}  {state_word(job.state):<9}  {created}  {figures}  {printable(job.name)}")
    return DONE


def get(arguments: Namespace) -> int:
    with flags.connect(arguments) as client:
        return _show(client.get_job(arguments.id), arguments.json)


def wait(arguments: Namespace) -> int:
    folder = prepare_folder(arguments.out)
    with flags.connect(arguments) as client:
        try:
            # It is raised below, after the best layout is delivered.
            with suppress(JobFailedError):
                client.wait_for_job(arguments.id, on_event=ProgressTable().show)
        except KeyboardInterrupt:
            if not client.get_job(arguments.id).result.HasField("layout"):
                raise FloorwrightError(
                    "interrupted; the job goes on, and has no layout yet"
                ) from None
            say("the job keeps running; this is its best so far")
        job = client.get_job(arguments.id, include_problem=folder is not None)
    problem = with_current(job.problem, start_of(job.problem, job.options))
    status = deliver(problem, job.result, arguments.json, folder)
    if job.state == JobState.JOB_STATE_FAILED:
        raise JobFailedError(job)
    return status


def watch(arguments: Namespace) -> int:
    """With --json, each event is one object on one line."""
    table = ProgressTable()
    with flags.connect(arguments) as client:
        for event in client.watch_job(arguments.id):
            lines = (
                [floorwright.to_json(event, one_line=True)]
                if arguments.json
                else table.lines(event)
            )
            for line in lines:
                print(line, flush=True)
    return DONE


def cancel(arguments: Namespace) -> int:
    with flags.connect(arguments) as client:
        client.cancel_job(arguments.id)
        with suppress(JobFailedError):  # The job says so itself.
            client.wait_for_job(arguments.id)
        return _show(client.get_job(arguments.id), arguments.json)


def delete(arguments: Namespace) -> int:
    with flags.connect(arguments) as client:
        client.delete_job(arguments.id)
    print(floorwright.to_json(DeleteJobResponse()) if arguments.json else f"deleted {arguments.id}")
    return DONE


def _show(job: Job, as_json: bool) -> int:
    if as_json:
        print(floorwright.to_json(job))
        return DONE
    rows = {
        "job": job.id,
        "name": job.name,
        "kind": job.kind,
        "state": state_word(job.state),
        "labels": ", ".join(f"{name}={value}" for name, value in sorted(job.labels.items())),
        "error": job.error,
    }
    lines = aligned([row for row in rows.items() if row[1]])
    print("\n".join(lines + (summary(job.result) if job.result.status else [])))
    return DONE
