"""Short ways to a gateway's answers."""

import http.client
import json
import os
import subprocess
from pathlib import Path
from urllib.parse import urlsplit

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


def post(url, method, request, headers=None, tls=None):
    """Calls an RPC over HTTP. The response has its content as `body`."""
    address = urlsplit(url).netloc
    connection = (
        http.client.HTTPSConnection(address, context=tls)
        if tls
        else http.client.HTTPConnection(address)
    )
    try:
        connection.request(
            "POST",
            f"/floorwright.v1.LayoutService/{method}",
            json.dumps(request) if isinstance(request, dict) else request,
            {"Content-Type": "application/json", **(headers or {})},
        )
        response = connection.getresponse()
        response.body = response.read()
        return response
    finally:
        connection.close()
