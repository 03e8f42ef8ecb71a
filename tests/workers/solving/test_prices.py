import pytest

from floorwright.v1 import Rules, SolveOptions
from floorwright_service.solving.results import add_rule_prices, to_result
from floorwright_workers.core.budget import Budget, Rank
from floorwright_workers.core.portfolio import Stage
from floorwright_workers.core.solution_pool import SolutionPool
from floorwright_workers.solving import worker
from tests.problems import equipment, flow, placed, unit
from tests.workers.engines import solve


def line():
    """The centres of "a" and "b" are 5 apart in place of 2, and "c" is 9 from the door, not 2."""
    flows = [flow("a", "b", 10), flow("door", "c", 1)]
    problem = equipment([unit(name, 2, 2) for name in "abc"], flows, (10, 12))
    problem.floor.points.add(id="door", x=0, y=6)
    problem.rules.wall_gap = 1
    problem.rules.pairs.add(first="a", second="b", min_gap=3, max_gap=6)
    problem.rules.items.add(id="c", walls=[Rules.WALL_RIGHT])
    return problem


def priced(problem, state, work, workers=1):
    for index in range(workers):
        pool = SolutionPool(problem)
        pool.receive(state)
        rank, schedule = Rank(index, workers), (Stage("search"),)
        spec = worker.WorkerSpec(problem, SolveOptions(), schedule, index, False, rank)
        assert worker.run(spec, Budget(work, counts_work=True), pool) == []
        state = pool.state
    result = to_result(state, 1, 1)
    add_rule_prices(result, problem, state)
    return result


def savings(result):
    return [(one.rule.field, pytest.approx(one.saving), one.proven) for one in result.rule_prices]


@pytest.mark.parametrize("workers", [1, 3])
def test_the_rules_that_bind_have_proven_prices(workers):
    """Without its wall, "c" stays exempt from `wall_gap`, and so it can stand at the door."""
    result = priced(line(), solve(line(), "branch", 5), 5, workers)
    assert (result.objective, list(result.warnings)) == (50 + 9, [])
    assert savings(result) == [
        ("rules.pairs[0].min_gap", 30, True),
        ("rules.items[0].walls", 8, True),
    ]


def test_a_gain_that_owes_nothing_to_a_rule_goes_to_the_layout_and_not_to_the_price():
    poor = placed(("a", 1, 1, 2, 2), ("b", 1, 8, 2, 2), ("c", 8, 0, 2, 2))
    result = priced(line(), solve(line(), "search", 0, start=poor), 0.6)
    assert result.objective == 50 + 9
    assert savings(result) == [
        ("rules.pairs[0].min_gap", 30, False),
        ("rules.items[0].walls", 8, False),
    ]


def test_a_saving_is_net_of_the_cost_of_moving():
    problem = line()
    problem.current.CopyFrom(placed(("a", 1, 1, 2, 2), ("b", 6, 1, 2, 2), ("c", 8, 5, 2, 2)))
    for one in problem.equipment_layout.units:
        one.move_cost = 12
    result = priced(problem, solve(problem, "branch", 10), 2)
    assert savings(result) == [("rules.pairs[0].min_gap", 30 - 12, True)]


def test_the_result_says_how_many_rules_there_was_time_for():
    result = priced(line(), solve(line(), "branch", 5), 1e-3)
    assert list(result.warnings) == ["only 1 of 4 rules were priced in the limit"]
