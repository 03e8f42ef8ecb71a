"""Evaluates a layout as the SDK does, and also runs the simulation that its problem asks for."""

import floorwright
from floorwright.simulation import is_simulated
from floorwright.v1 import Evaluation, Layout, Problem


def evaluate(problem: Problem, layout: Layout, seed: int = 0) -> Evaluation:
    verdict = floorwright.evaluate(problem, layout)
    if is_simulated(problem):
        from floorwright_workers.simulation.evaluation import add_simulation  # loads Numba

        add_simulation(problem, layout, seed, verdict)
    return verdict
