import asyncio
import inspect
import threading

import pytest

from benchmarks.large import generated
from benchmarks.rigs.processes import eventually
from floorwright import AsyncClient, Client, JobNotFoundError
from floorwright.v1 import EventType, Limit, SolveOptions, Status


def test_it_has_every_method_of_the_client_with_the_same_arguments():
    def methods(of):
        names = (name for name in vars(of) if name == "__init__" or not name.startswith("_"))
        return {name: inspect.signature(getattr(of, name)) for name in names}

    assert methods(AsyncClient) == methods(Client)


def test_calls_run_side_by_side_and_callbacks_run_in_the_loop(gateway):
    async def note(event):
        await asyncio.sleep(0)
        threads.add(threading.current_thread())

    async def main():
        async with AsyncClient(gateway.address) as client:
            calls = (client.solve(generated("slots", 4, at), on_event=note) for at in range(40))
            assert {one.status for one in await asyncio.gather(*calls)} == {Status.STATUS_OPTIMAL}
            assert len([job async for job in client.list_jobs()]) >= 40
            with pytest.raises(JobNotFoundError):
                await client.get_job("none")

    threads = set()
    asyncio.run(main())
    assert threads == {threading.current_thread()}


def test_cancelling_a_task_ends_its_thread_and_not_the_job(gateway):
    async def main():
        async with AsyncClient(gateway.address) as client:
            job = await client.create_job(
                generated("slots", 40), SolveOptions(time_limit_seconds=250)
            )
            async for event in client.watch_job(job.id):
                if event.type == EventType.EVENT_TYPE_INCUMBENT:
                    break
            with pytest.raises(TimeoutError):
                await asyncio.wait_for(client.wait_for_job(job.id), 0.3)
            eventually(
                lambda: (
                    not any("ThreadPool" in one.name for one in set(threading.enumerate()) - before)
                )
            )
            assert not (await client.get_job(job.id)).HasField("end_time")
            await client.cancel_job(job.id)
            assert (await client.wait_for_job(job.id)).limit == Limit.LIMIT_CANCELLED

    before = set(threading.enumerate())
    asyncio.run(main())
