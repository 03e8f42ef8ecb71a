"""Short ways to a gateway's answers."""

import os
import subprocess
from pathlib import Path

from benchmarks.rigs.gateway import COMMAND
from floorwright.v1 import EventType

_PATHS = [str(Path(__file__).parent / "dispatch" / "scripted"), os.environ.get("PYTHONPATH")]
# With these variables, slot problems go to the engine that fails on cue.
SCRIPTED = {
    "PYTHONPATH": os.pathsep.join(filter(None, _PATHS)),
    "RAY_worker_niceness": "0",  # The cues must be punctual on a busy machine too.
}


def first_incumbent(client, job_id):
    return next(
        one for one in client.watch_job(job_id) if one.type == EventType.EVENT_TYPE_INCUMBENT
    )


def run_command(*arguments, **options):
    return subprocess.run(
        [*COMMAND, *map(str, arguments)], capture_output=True, text=True, **options
    )
