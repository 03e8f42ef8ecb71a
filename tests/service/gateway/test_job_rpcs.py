import ipaddress

import grpc
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import (
    ProtoReflectionDescriptorDatabase,
)
from prometheus_client.parser import text_string_to_metric_families

from benchmarks.rigs.processes import eventually, family, titled
from floorwright import InvalidInputError, JobNotFoundError, ServiceError
from floorwright.v1 import EventType, JobState, Limit, RenderFormat, SolveOptions, Status
from tests.problems import (
    assigned,
    equipment,
    example,
    flow,
    placed,
    random_aisles,
    random_blocks,
    random_network,
    random_process,
    random_slots,
    unit,
)
from tests.service.gateways import first_incumbent

SERVICE = "floorwright.v1.LayoutService"
PAIR = equipment([unit("a", 2, 4), unit("b", 2, 2)], [flow("a", "b", 10)])
LONG = SolveOptions(time_limit_seconds=250)


@pytest.mark.parametrize("engines", [[], ["cpsat"], ["milp"]])
def test_plant_11_is_proven_optimal_at_455(client, engines):
    problem = example("plant-11")
    result = client.solve(problem, SolveOptions(time_limit_seconds=250, engines=engines))
    assert (result.status, result.limit) == (Status.STATUS_OPTIMAL, Limit.LIMIT_NONE)
    assert (result.objective, result.bound, list(result.warnings)) == (455, 455, [])
    assert client.evaluate_layout(problem, result.layout).objective == 455
    assert b"<svg" in client.render_layout(problem, result.layout)


@pytest.mark.parametrize(
    ("problem", "status"),
    [
        (random_blocks(1), Status.STATUS_OPTIMAL),
        (random_slots(1, 8), Status.STATUS_OPTIMAL),
        (random_aisles(1), Status.STATUS_OPTIMAL),
        (random_process(1), Status.STATUS_OPTIMAL),
        (random_network(1, max_length_factor=2), Status.STATUS_FEASIBLE),
        (example("shop-12"), Status.STATUS_FEASIBLE),
    ],
)
def test_every_kind_goes_through_every_rpc(client, problem, status):
    assert client.validate_problem(problem) == []
    proves = status == Status.STATUS_OPTIMAL
    job = client.create_job(problem, LONG if proves else SolveOptions(work_limit=1))
    result = client.wait_for_job(job.id)
    assert (result.status, list(result.warnings)) == (status, [])
    assert client.evaluate_layout(problem, result.layout).objective == result.objective
    assert b"<svg" in client.render_layout(problem, result.layout)
    assert next(iter(client.list_jobs(kind=problem.WhichOneof("kind")))).id == job.id
    client.delete_job(job.id)


def test_an_engine_that_the_kind_lacks_is_left_out_with_a_warning(client):
    options = SolveOptions(engines=["search", "cpsat"], work_limit=0.1)
    warnings = client.solve(random_slots(1), options).warnings
    assert warnings == ["cpsat is left out: this kind has only search, subsets, branch"]
    with pytest.raises(InvalidInputError, match="no engine can take this problem"):
        client.solve(random_slots(1), SolveOptions(engines=["cpsat"]))


def test_infeasibility_that_needs_a_proof_is_proven(client):
    result = client.solve(equipment([unit(name, 6, 6) for name in "ab"]), LONG)
    assert result.status == Status.STATUS_INFEASIBLE
    assert not any(map(result.HasField, ["layout", "objective", "bound"]))
    assert result.message == '"a", "b" do not fit on the 10 × 10 floor together'


def test_a_proof_does_not_cut_the_alternatives_short(client):
    problem = random_slots(0, 7)
    result = client.solve(problem, SolveOptions(time_limit_seconds=250, alternatives=3))
    costs = [client.evaluate_layout(problem, one.layout).objective for one in result.alternatives]
    assert (result.status, len(costs)) == (Status.STATUS_OPTIMAL, 3)
    assert [result.objective, *costs] == sorted(
        [result.objective, *(one.objective for one in result.alternatives)]
    )
    assert b"Alternative 3" in client.render_layout(
        problem, result, format=RenderFormat.RENDER_FORMAT_HTML
    )


def test_a_simulated_result_is_compared_with_its_start(client):
    problem, start = example("shop-12"), assigned(**{str(at): str(at) for at in range(1, 13)})
    result = client.solve(problem, SolveOptions(work_limit=0.5, start=start))
    before = client.evaluate_layout(problem, start).objective
    assert result.comparison.saving == before - result.objective > 0


def test_events_improve_steadily_and_a_watch_resumes_anywhere(client):
    job = client.create_job(example("ports-30"), SolveOptions(time_limit_seconds=1.5))
    events = list(client.watch_job(job.id, include_layouts=True))
    assert [event.sequence for event in events] == list(range(1, len(events) + 1))
    found = [event.result for event in events if event.type == EventType.EVENT_TYPE_INCUMBENT]
    costs = [client.evaluate_layout(example("ports-30"), one.layout).objective for one in found]
    assert costs == [one.objective for one in found] == sorted(set(costs), reverse=True)
    assert (events[-1].result.limit, events[-1].result.objective) == (Limit.LIMIT_TIME, costs[-1])
    assert list(client.watch_job(job.id, after_sequence=2, include_layouts=True)) == events[2:]
    assert list(client.watch_job(job.id, after_sequence=len(events))) == []


def test_a_gap_limit_ends_the_job_without_calling_it_optimal(client):
    result = client.solve(example("plant-11"), SolveOptions(gap_limit=0.3, engines=["search"]))
    assert (result.status, result.limit) == (Status.STATUS_FEASIBLE, Limit.LIMIT_GAP)
    assert result.gap <= 0.3


def test_a_work_limit_gives_the_same_result_on_any_number_of_cpus(client):
    results = [
        client.solve(example("ports-30"), SolveOptions(work_limit=1.5, seed=seed, cpus=cpus))
        for seed, cpus in ((1, 1), (1, 2), (2, 2))
    ]
    assert {result.limit for result in results} == {Limit.LIMIT_WORK}
    assert (results[0].layout, results[0].bound) == (results[1].layout, results[1].bound)
    assert results[0].layout != results[2].layout


@pytest.mark.parametrize("engine", ["search", "ga"])
def test_a_simulation_search_with_a_work_limit_is_the_same_on_any_number_of_cpus(client, engine):
    options = [SolveOptions(work_limit=1, engines=[engine], cpus=cpus) for cpus in (1, 2)]
    alone, shared = (client.solve(example("shop-12"), one) for one in options)
    assert (alone.layout, alone.report) == (shared.layout, shared.report)
    assert (shared.limit, shared.HasField("bound")) == (Limit.LIMIT_WORK, False)


def test_a_simulation_search_reports_the_limit_that_ended_it(client):
    timed = client.solve(example("shop-12"), SolveOptions(time_limit_seconds=1))
    counted = client.solve(example("shop-12"), SolveOptions(engines=["ga"], ga={"generations": 1}))
    assert (timed.limit, counted.limit) == (Limit.LIMIT_TIME, Limit.LIMIT_NONE)
    assert timed.report.simulation.mean_flow_time == timed.objective


def test_cancelling_keeps_the_best_layout_and_lets_the_queue_move(client):
    running, queued, last = (client.create_job(example("ports-30"), LONG) for _ in range(3))
    seen = first_incumbent(client, running.id).result.objective
    with pytest.raises(ServiceError, match="cancel it first"):
        client.delete_job(running.id)
    assert client.cancel_job(queued.id).state == JobState.JOB_STATE_CANCELLED
    assert client.wait_for_job(queued.id).status == Status.STATUS_NO_SOLUTION
    client.cancel_job(running.id)
    result = client.wait_for_job(running.id)
    assert (result.limit, result.objective <= seen) == (Limit.LIMIT_CANCELLED, True)
    assert client.evaluate_layout(example("ports-30"), result.layout).feasible
    first_incumbent(client, last.id)
    client.cancel_job(last.id)
    client.wait_for_job(last.id)


def test_a_killed_worker_does_not_fail_the_job(gateway, client):
    job = client.create_job(example("ports-30"), LONG)
    first_incumbent(client, job.id)
    titled(family(gateway.process.pid), "run_worker")[0].kill()
    eventually(lambda: client.get_job(job.id).result.warnings)
    client.cancel_job(job.id)
    result = client.wait_for_job(job.id)
    assert (result.status, "worker died" in result.warnings[0]) == (Status.STATUS_FEASIBLE, True)


def test_a_request_id_makes_one_job(client):
    start = SolveOptions(start=placed(("a", 0, 0, 2, 4), ("b", 2, 1, 2, 2)))
    first, again = (client.create_job(PAIR, start, request_id="order 7") for _ in range(2))
    assert first.id == again.id
    assert client.wait_for_job(first.id).engine == "start"
    stored = client.get_job(first.id, include_problem=True)
    assert (stored.problem, stored.options) == (PAIR, start)
    with pytest.raises(ServiceError) as refused:
        client.create_job(PAIR, request_id="order 7")
    assert refused.value.code == "ALREADY_EXISTS"


def test_jobs_are_listed_in_pages_filtered_and_deleted(client, monkeypatch):
    monkeypatch.setattr("floorwright.limits.MAX_PAGE", 2)
    ids = [client.create_job(PAIR).id for _ in range(5)]
    assert [client.wait_for_job(one).objective for one in ids] == [20] * 5
    client.delete_job(ids.pop(2))
    listed = client.list_jobs(states=[JobState.JOB_STATE_SUCCEEDED], kind="equipment_layout")
    assert [job.id for job in listed][:4] == ids[::-1]
    assert list(client.list_jobs(states=[JobState.JOB_STATE_FAILED])) == []


@pytest.mark.parametrize("verb", ["get_job", "cancel_job", "delete_job", "wait_for_job"])
def test_an_unknown_job_is_not_found(client, verb):
    with pytest.raises(JobNotFoundError):
        getattr(client, verb)("'; DROP TABLE jobs; --")


def test_bad_input_is_refused_with_every_field_path(client):
    problem = equipment([unit("a", -1, 1)], [flow("a", "z", 1)])
    options = SolveOptions(
        time_limit_seconds=float("nan"), engines=["mlip"], start=placed(("q", 0, 0, 1, 1))
    )
    with pytest.raises(InvalidInputError) as refused:
        client.create_job(problem, options)
    assert refused.value.faults == client.validate_problem(problem, options)
    assert [fault.field for fault in refused.value.faults] == [
        "problem.equipment_layout.units[0].width",
        "problem.flows[0].target",
        "options.time_limit_seconds",
        "options.start.placements[0].id",
        "options.engines[0]",
    ]


def test_more_faults_than_a_status_can_carry_are_still_an_invalid_argument(client):
    problem = equipment([unit("ä" * 70, 1, 1)] * 900)
    with pytest.raises(InvalidInputError, match="more faults"):
        client.create_job(problem)
    assert len(client.validate_problem(problem)) == 899


def test_an_engine_that_cannot_take_the_problem_is_named(client):
    problem = equipment([unit(str(number), 1, 1) for number in range(1200)], floor=(40, 40))
    assert "milp" in client.validate_problem(problem, SolveOptions(engines=["milp"]))[0].description
    result = client.solve(problem, SolveOptions(engines=["milp", "search"], time_limit_seconds=250))
    assert (result.status, "milp is left out" in result.warnings[0]) == (
        Status.STATUS_OPTIMAL,
        True,
    )


def test_health_and_reflection_answer(gateway):
    with grpc.insecure_channel(gateway.address) as channel:
        health = health_pb2_grpc.HealthStub(channel).Check(
            health_pb2.HealthCheckRequest(service=SERVICE)
        )
        assert health.status == health_pb2.HealthCheckResponse.SERVING
        reflected = ProtoReflectionDescriptorDatabase(channel)
        assert SERVICE in reflected.get_services()
        assert reflected.FindFileContainingSymbol(SERVICE).service[0].method[0].name == "CreateJob"


def test_metrics_cover_jobs_and_rpcs_without_ids(gateway, client):
    job = client.create_job(PAIR)
    client.wait_for_job(job.id)
    eventually(lambda: gateway.metric("floorwright_final_gap_ratio_count"))
    _, text = gateway.page("/metrics")
    counted = {
        one.name
        for series in text_string_to_metric_families(text)
        for one in series.samples
        if one.value
    }
    wanted = "jobs jobs_ended_total queue_wait_seconds_count solve_seconds_count"
    wanted += " improvements_total rpcs_total"
    assert {f"floorwright_{name}" for name in wanted.split()} <= counted
    assert job.id not in text


def test_the_service_uses_only_loopback(gateway, client):
    client.solve(PAIR)
    sockets = [
        connection
        for process in family(gateway.process.pid)
        for connection in process.net_connections("inet")
    ]
    hosts = {
        end.ip.removeprefix("::ffff:") for one in sockets for end in (one.laddr, one.raddr) if end
    }
    assert hosts
    assert [host for host in hosts if not ipaddress.ip_address(host).is_loopback] == []
