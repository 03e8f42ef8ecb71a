"""A job on real worker processes, of which there are only so many."""

import asyncio

from floorwright.v1 import Limit, SolveOptions
from floorwright_workers.coordination.fanout import Fanout, Progress
from floorwright_workers.coordination.local_launcher import LocalLauncher
from tests.problems import example


class TwoCpus(LocalLauncher):
    """It replaces no worker, like a cluster that has lost a node."""

    def __init__(self):
        super().__init__()
        self.spawned, self._left = [], 2

    def want(self, workers):
        if self._left and workers > len(self._starting):
            self._left -= 1
            super().want(workers)

    def _spawn(self, connection):
        self.spawned.append(super()._spawn(connection))
        return self.spawned[-1]


def test_a_helper_gives_way_to_the_part_that_has_lost_its_worker():
    async def main():
        def kill_once_started(progress):
            if progress.started:
                launcher.spawned[0].kill()  # The part asks for a worker before its helper does.

        launcher, options = TwoCpus(), SolveOptions(work_limit=0.3)
        job = example("shop-12"), options, 2
        fanout = Fanout(launcher.coordinator, *job, Progress(), kill_once_started)
        try:
            return await asyncio.wait_for(fanout.run(), 200), fanout.progress.state
        finally:
            await launcher.close()

    limit, state = asyncio.run(main())
    assert (limit, bool(state.incumbent)) == (Limit.LIMIT_WORK, True)
    assert "a worker died; its part resumed" in state.warnings[0]
