"""How soon GetJob answers many clients, each on its own connection, while all CPUs solve."""

import argparse
import asyncio
import gc
import random
import statistics
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import grpc

from benchmarks.large import generated
from benchmarks.rigs.gateway import running_gateway
from benchmarks.rigs.postgres import running_postgres
from floorwright import Client
from floorwright.v1 import SolveOptions
from floorwright.v1 import layout_service_pb2 as api
from floorwright.v1.layout_service_pb2_grpc import LayoutServiceStub

_STORES = "SQLite", "PostgreSQL"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--clients", type=int, default=100)
    parser.add_argument("--seconds", type=float, default=8)
    parser.add_argument("--stores", nargs="+", default=_STORES, choices=_STORES)
    arguments = parser.parse_args()
    for store in arguments.stores:
        with ExitStack() as stack:
            folder, flags = Path(stack.enter_context(tempfile.TemporaryDirectory())), []
            if store == "PostgreSQL":
                flags = ["--store", stack.enter_context(running_postgres()).new_database()]
            gateway = stack.enter_context(running_gateway(folder, *flags))
            client = stack.enter_context(Client(gateway.address))
            ids = [client.create_job(generated("slots", 4, seed)).id for seed in range(19)]
            ids.append(
                client.create_job(generated("slots", 100), SolveOptions(time_limit_seconds=600)).id
            )
            next(event for event in client.watch_job(ids[-1]) if event.result.objective)
            for pause in (0.2, 0.0):
                waits = asyncio.run(
                    _ask(gateway.address, ids, arguments.clients, arguments.seconds, pause)
                )
                marks = statistics.quantiles(waits, n=100)
                print(
                    f"{store:<11}pause {pause:g} s:",
                    f"{len(waits) / arguments.seconds:5.0f} calls a second,",
                    f"median {1000 * marks[49]:.0f} ms, 99th percentile {1000 * marks[98]:.0f} ms",
                )


async def _ask(
    address: str, ids: list[str], clients: int, seconds: float, pause: float
) -> list[float]:
    gc.freeze()  # the clients' own pauses are not the gateway's
    waits: list[float] = []
    begin = time.monotonic() + 1

    async def ask(request: api.GetJobRequest) -> None:
        own = [("grpc.use_local_subchannel_pool", 1)]
        async with grpc.aio.insecure_channel(address, own) as channel:
            stub: Any = LayoutServiceStub(channel)
            while (asked := time.monotonic()) < begin + seconds:
                await stub.GetJob(request)
                waits.extend([time.monotonic() - asked] * (asked >= begin))
                await asyncio.sleep(pause * random.uniform(0, 2))

    await asyncio.gather(
        *(ask(api.GetJobRequest(job_id=ids[at % len(ids)])) for at in range(clients))
    )
    return waits


if __name__ == "__main__":
    main()
