"""Runs engines directly, without Ray."""

from floorwright.v1 import SolveOptions
from floorwright_workers import lane
from floorwright_workers.board import Board
from floorwright_workers.budget import Budget
from floorwright_workers.kinds import portfolio_of


def solve(problem, engine, work, seed=0, **options):
    """What the engines, named with commas, know after `work`. None may fail or warn."""
    (steps,) = portfolio_of(problem).lanes(problem, engine.split(","), 1)
    board = Board(problem)
    assignment = lane.Assignment(problem, SolveOptions(seed=seed, **options), steps, 0, True)
    assert lane.run(assignment, Budget(work, counts_work=True), board) == []
    assert all("start" in text or "overloaded" in text for text in board.standing.warnings)
    return board.standing
