import random
from itertools import permutations, product

import numpy as np
import pytest

from floorwright import evaluate
from floorwright_workers.kinds.slots.encoding import to_layout
from floorwright_workers.kinds.slots.instance import prepare
from floorwright_workers.kinds.slots.moves import near_swaps
from floorwright_workers.kinds.slots.search_form import search_form
from tests.problems import flow, random_flows, slots
from tests.workers.engines import solve


def distances_of(points):
    return [[abs(x - u) + abs(y - v) for u, v in points] for x, y in points]


def on_a_grid(seed, form, columns=(0, 2, 3), rows=(0, 4)):
    """The grid is given as coordinates, as the distances or, as often in QAPLIB, as the flows."""
    rng, points = random.Random(seed), list(product(columns, rows))
    rng.shuffle(points)
    names = [f"m{at}" for at in range(len(points))]
    if form == "flows":
        grid = distances_of(points)
        flows = [flow(f"m{a}", f"m{b}", grid[a][b]) for a, b in permutations(range(len(grid)), 2)]
        return slots(names, [[rng.randint(0, 9) for _ in names] for _ in names], flows)
    places = points if form == "coordinates" else distances_of(points)
    return slots(names, places, random_flows(rng, names, 3 * len(names)))


@pytest.mark.parametrize("seed", range(6))
def test_the_change_in_cost_is_the_checkers_after_many_near_swaps(seed):
    rng, names = random.Random(seed), [f"m{at}" for at in range(30)]
    points = [(rng.randint(0, 12) / 2, rng.uniform(0, 9)) for _ in range(30 + seed)]
    problem = slots(names, points, random_flows(rng, names, 90), {"m0": "s3"} if seed % 2 else {})
    instance = prepare(problem)
    state = near_swaps.new_state(instance.free, instance.spots, seed)
    first = np.random.default_rng(seed).permutation(instance.free.slots)
    near_swaps.load(state, first)
    made, change = near_swaps.anneal(state, 1.0, 0.8, 30)
    before, after = (
        evaluate(problem, to_layout(instance, slot)).objective
        for slot in (first, near_swaps.encoding_of(state))
    )
    assert made > 300
    assert after < before
    assert before + change * instance.costs.unit == pytest.approx(after, rel=1e-4)


@pytest.mark.parametrize("form", ["coordinates", "distances", "flows"])
@pytest.mark.parametrize("seed", range(3))
def test_a_grid_is_recognised_and_solved_in_any_form(seed, form):
    problem = on_a_grid(seed, form)
    instance = prepare(problem)
    found = search_form(instance)
    assert found.is_exchanged == (form == "flows")
    assert np.allclose(distances_of(found.spots), found.qap.distance)
    least = min(instance.free.cost(np.array(order)) for order in permutations(range(6)))
    assert solve(problem, "search", 0.05).cost == pytest.approx(least * instance.costs.unit)


def test_a_swap_crosses_few_cuts_on_a_grid_and_many_among_scattered_slots():
    rng, counts = random.Random(1), []
    scattered = [(rng.uniform(0, 12), rng.uniform(0, 12)) for _ in range(144)]
    for points in (list(product(range(12), repeat=2)), scattered):
        instance = prepare(slots(["a", "b"], points, [flow("a", "b", 1)]))
        counts.append(near_swaps.mean_cuts(near_swaps.new_state(instance.free, instance.spots, 0)))
    assert 1 < counts[0] < 5
    assert counts[1] > 20


def test_distances_that_are_not_rectilinear_get_no_coordinates():
    points = list(product(range(3), repeat=2))
    places = [[float(np.hypot(x - u, y - v)) for u, v in points] for x, y in points]
    assert search_form(prepare(slots(["a", "b"], places, [flow("a", "b", 1)]))).spots is None


@pytest.mark.parametrize(
    ("columns", "rows", "count"),
    [((0, 1, 2), (0, 1, 2), 8), ((0, 1, 2), (0, 3), 4), ((0, 2, 3), (0, 4), 2)],
)
def test_the_mirror_images_of_a_grid_keep_all_distances(columns, rows, count):
    form = search_form(prepare(on_a_grid(0, "coordinates", columns, rows)))
    images = form.mirror_images()
    assert len({tuple(image) for image in images}) == count
    for image in images:
        assert np.allclose(form.qap.distance[np.ix_(image, image)], form.qap.distance)
