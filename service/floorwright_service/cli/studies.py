"""The verbs of `floorwright study`."""

import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

import floorwright
from floorwright import InvalidInputError
from floorwright.drawing.summary import state_word
from floorwright.errors import invalid_input
from floorwright.studies.export import require_known_suffix
from floorwright.v1 import Study
from floorwright.v1.layout_service_pb2 import DeleteStudyResponse, ListStudiesResponse
from floorwright.validation.faults import printable
from floorwright_service.admission.jobs import Quota
from floorwright_service.admission.studies import validate_study
from floorwright_service.cli import flags
from floorwright_service.cli.output import DONE, aligned, prepare_folder, say


def add_commands(commands: Any) -> None:
    verbs = commands.add_parser("study", help="run parameter studies").add_subparsers(
        required=True, metavar="VERB"
    )
    for name, command, meaning in (
        ("run", _run, "run a study file"),
        ("get", _get, "show a study"),
        ("list", _list, "list studies, newest first"),
        ("cancel", _cancel, "stop a study, keeping the runs that have ended"),
        ("export", _export, "write the runs that have ended so far"),
        ("delete", _delete, "remove a study that has ended, with its jobs"),
    ):
        verb = verbs.add_parser(name, help=meaning)
        if name == "run":
            verb.add_argument("file", metavar="FILE", help="a study file")
            verb.add_argument(
                "--detach", action="store_true", help="print the id and leave it to the server"
            )
            flags.add_submission(verb)
        elif name != "list":
            verb.add_argument("id", metavar="ID")
        if name in ("run", "export"):
            outputs = "a .csv or .parquet table, or an .html report; may be repeated"
            verb.add_argument(
                "--out",
                action="append",
                default=[],
                type=Path,
                metavar="FILE",
                help=outputs,
                required=name == "export",
            )
        flags.add_server(verb, required=name != "run")
        verb.set_defaults(command=command)


def _run(arguments: Namespace) -> int:
    design = floorwright.read_study(arguments.file)
    if faults := validate_study(design, Quota()).found:
        for fault in faults:
            fault.field = fault.field.removeprefix("design.")
        raise InvalidInputError(faults, arguments.file)
    if not arguments.server and (arguments.detach or not arguments.out):
        raise invalid_input(
            "--out", "is needed, and --detach impossible, as without --server nothing is kept"
        )
    if arguments.detach and arguments.out:
        raise invalid_input("--out", "cannot be written with --detach; use `study export` later")
    _prepare(arguments.out)
    with flags.connected(arguments) as client:
        study = client.create_study(
            design,
            request_id=arguments.request_id,
            priority=arguments.priority,
            labels=flags.labels(arguments),
        )
        if arguments.detach:
            print(floorwright.to_json(study) if arguments.json else study.id)
            return DONE
        say(f"study {study.id}")
        try:
            _follow(client, study)
        except KeyboardInterrupt:
            say("the study keeps running" if arguments.server else "stopped")
        _write(client, study.id, arguments.out)
        return _show(client.get_study(study.id), arguments.json)


def _follow(client: "floorwright.Client", study: Study) -> None:
    from tqdm import tqdm

    shape = "{percentage:3.0f}%|{bar}| {n_fmt}/{total_fmt} runs, {elapsed} gone{postfix}"
    pause = 0.2 if sys.stderr.isatty() else 10
    with tqdm(total=study.run_count, bar_format=shape, mininterval=pause, miniters=0) as bar:
        for now in client.watch_study(study.id):
            left = [f"{tqdm.format_interval(now.seconds_left)} left"] * now.HasField("seconds_left")
            bar.set_postfix_str(
                ", ".join(left + [f"{now.failed_run_count} failed"] * bool(now.failed_run_count)),
                False,
            )
            bar.update(now.ended_run_count - bar.n)


def _get(arguments: Namespace) -> int:
    with flags.connect(arguments) as client:
        return _show(client.get_study(arguments.id), arguments.json)


def _list(arguments: Namespace) -> int:
    with flags.connect(arguments) as client:
        studies = list(client.list_studies())
    if arguments.json:
        print(floorwright.to_json(ListStudiesResponse(studies=studies)))
        return DONE
    print(f"{'id':<36}  {'state':<9}  {'created (UTC)':<19}  {'runs':>15}  name")
    for study in studies:
        created, runs = (
            f"{study.create_time.ToDatetime():%Y-%m-%d %H:%M:%S}",
            f"{study.ended_run_count}/{study.run_count}",
        )
        print(
            f"{study.id}  {state_word(study.state):<9}  {created}  {runs:>15} ",
            printable(study.name),
        )
    return DONE


def _cancel(arguments: Namespace) -> int:
    with flags.connect(arguments) as client:
        client.cancel_study(arguments.id)
        return _show(client.wait_for_study(arguments.id), arguments.json)


def _export(arguments: Namespace) -> int:
    _prepare(arguments.out)
    with flags.connect(arguments) as client:
        _write(client, arguments.id, arguments.out)
        return _show(client.get_study(arguments.id), arguments.json)


def _delete(arguments: Namespace) -> int:
    with flags.connect(arguments) as client:
        client.delete_study(arguments.id)
    print(
        floorwright.to_json(DeleteStudyResponse()) if arguments.json else f"deleted {arguments.id}"
    )
    return DONE


def _prepare(paths: list[Path]) -> None:
    for path in paths:
        require_known_suffix(path)
        prepare_folder(str(path.parent))


def _write(client: "floorwright.Client", study_id: str, paths: list[Path]) -> None:
    for path in paths:
        client.export_study(study_id, path)
        say(f"wrote {path}")


def _show(study: Study, as_json: bool) -> int:
    ended = f"{study.ended_run_count:,} of {study.run_count:,} have ended"
    rows = [
        ("study", study.id),
        ("name", study.name),
        ("state", state_word(study.state)),
        ("runs", f"{ended}, and {study.failed_run_count:,} failed"),
        ("left", f"about {study.seconds_left:.0f} s" * study.HasField("seconds_left")),
    ]
    print(
        floorwright.to_json(study)
        if as_json
        else "\n".join(aligned([row for row in rows if row[1]]))
    )
    return DONE
