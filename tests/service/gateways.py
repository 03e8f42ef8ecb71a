"""Short ways to a gateway's answers."""

import subprocess

from benchmarks.rigs.gateway import COMMAND
from floorwright.v1 import EventType


def first_incumbent(client, job_id):
    return next(
        one for one in client.watch_job(job_id) if one.type == EventType.EVENT_TYPE_INCUMBENT
    )


def run_command(*arguments, **options):
    return subprocess.run(
        [*COMMAND, *map(str, arguments)], capture_output=True, text=True, **options
    )
