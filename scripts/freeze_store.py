"""Writes a store with a job of every kind, a study and a key, and what it holds, into a folder.

Run it for a release that changes the schema. The tests then open that store for ever after.
"""

import json
import sqlite3
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from google.protobuf.json_format import MessageToDict

import floorwright
from benchmarks.large import generated
from benchmarks.rigs.gateway import running_gateway
from floorwright.v1 import SolveOptions, StudyDesign
from floorwright_service.store.database import Database
from floorwright_service.store.keys import Keys

_KINDS = ("equipment", "process", "aisles", "blocks", "network", "slots", "simulated")


def main() -> None:
    target = Path(sys.argv[1])
    target.mkdir(parents=True)
    with tempfile.TemporaryDirectory() as folder:
        with closing(Database(f"{folder}/jobs.db").migrate()) as database:
            key = Keys(database).create("frozen")
        with (
            running_gateway(Path(folder)) as gateway,
            floorwright.Client(gateway.address, api_key=key) as client,
        ):
            options = SolveOptions(work_limit=0.3)
            for kind in _KINDS:
                client.wait_for_job(
                    client.create_job(generated(kind, 4), options, labels={"kind": kind}).id
                )
            design = StudyDesign(problems=[generated("slots", 4)], seeds=[1, 2])
            study = client.wait_for_study(client.create_study(design).id)
            held = {
                "key": key,
                "jobs": [
                    {
                        "job": MessageToDict(client.get_job(job.id, include_problem=True)),
                        "events": list(map(MessageToDict, client.watch_job(job.id))),
                    }
                    for job in client.list_jobs()
                ],
                "study": MessageToDict(client.get_study(study.id, include_design=True)),
                "runs": list(map(MessageToDict, client.list_study_runs(study.id))),
            }
        with closing(sqlite3.connect(f"{folder}/jobs.db")) as store:
            (target / "store.sql").write_text("\n".join(store.iterdump()) + "\n")
    (target / "contents.json").write_text(json.dumps(held) + "\n")


if __name__ == "__main__":
    main()
