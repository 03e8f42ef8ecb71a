"""A store with short ways to its parts."""

from collections import namedtuple

from floorwright.v1 import EventType, JobState, Result, SolveOptions, Status, StudyDesign
from floorwright_service.admission.studies import admitted_run
from floorwright_service.store.database import Database
from floorwright_service.store.job_repository import JobRepository
from floorwright_service.store.leases import Ending, Leases, Update
from floorwright_service.store.queue import Capacity, Queue
from floorwright_service.store.studies import Studies
from floorwright_service.store.submissions import Submission
from tests.problems import example, placed

FOUND = Result(
    status=Status.STATUS_FEASIBLE, objective=7, seconds=3, layout=placed(("1", 0, 0, 5, 3))
)
EVENTS = [(EventType.EVENT_TYPE_INCUMBENT, FOUND)]
PLANT = example("plant-11")
SUCCEEDED = JobState.JOB_STATE_SUCCEEDED
Taken = namedtuple("Taken", "claim job cpus")


class Store:
    """All its parts, as one gateway has them."""

    def __init__(self, url, lease=60):
        self.database = database = Database(url).migrate()
        self.jobs, self.studies = JobRepository(database), Studies(database)
        self.leases, self.queue = Leases(database, lease), Queue(database, lease, admitted_run)

    def submit(self, tenant="a", cpus=0, **more):
        return self.jobs.create(Submission(tenant, **more), PLANT, SolveOptions(cpus=cpus))

    def start_study(self, runs, tenant="a"):
        return self.studies.create(
            Submission(tenant), StudyDesign(problems=[PLANT], seeds=range(runs))
        )

    def claim(self, cpus=1, owner="me", cluster="c", most=0):
        outcome = self.queue.claim(Capacity(owner, cluster, cpus, most))
        taken = [Taken(*one, grant.cpus) for grant in outcome.grants for one in grant.jobs]
        return taken + (self.claim(cpus, owner, cluster, most) if outcome.has_more else [])

    def write(self, claim, *events, **update):
        """Says whether the claim held."""
        return not self.leases.write([Update(claim, *events, **update)])

    def finish(self, claim, state=SUCCEEDED):
        return self.write(claim, ending=Ending(state, FOUND))

    def run_one(self):
        (claimed,) = self.claim()
        self.finish(claimed.claim)
        return claimed.job
