import pytest

from floorwright import evaluate
from floorwright.v1 import Layout
from floorwright_workers.core.budget import Budget
from floorwright_workers.core.solution_pool import SolutionPool
from floorwright_workers.kinds.equipment.encoding import to_layout
from floorwright_workers.kinds.equipment.heuristic.contact_annealer import (
    ContactAnnealer,
    Cooling,
    suits,
)
from floorwright_workers.kinds.equipment.instance import prepare
from tests.planted import planted
from tests.workers.engines import solve


@pytest.mark.parametrize(("units", "gap"), [(20, 0.0), (20, 0.5), (90, 0.0)])
def test_contact_annealing_alone_parts_the_units_and_keeps_their_gap(units, gap):
    problem, _ = planted("equipment", units, 3, 0, margin=0.25)
    problem.rules.gap = gap
    instance, budget = prepare(problem), Budget(0.3, counts_work=True)
    annealer = ContactAnnealer(instance, 0, SolutionPool(problem))
    annealer.spread(Layout(), budget)
    assert annealer.overlap(budget) > 1
    annealer.cool(Cooling((0.4, 0.05), (4.0, 300.0), 0.01), budget)
    rough = annealer.rough()
    evaluation = evaluate(problem, to_layout(instance, rough))
    assert evaluation.feasible
    assert evaluation.objective == pytest.approx(rough.cost[0] * instance.cost_unit)


def test_contact_annealing_leaves_clearances_to_the_other_annealers():
    problem, _ = planted("equipment", 20, 0, 0, margin=0.25)
    assert suits(prepare(problem))
    problem.equipment_layout.clearances.add(first="P1", second="P2", distance=3)
    assert not suits(prepare(problem))


@pytest.mark.slow
def test_search_comes_near_the_layout_from_which_a_crowded_hall_was_cut():
    problem, layout = planted("equipment", 36, 4, 1, margin=0.03)
    assert solve(problem, "search", 3).cost < 1.05 * evaluate(problem, layout).objective
