"""The `milp` engine: the paper's model in Pyomo, for HiGHS."""

from floorwright_workers.board import Board
from floorwright_workers.budget import Budget
from floorwright_workers.common.linear_program import LinearProgram
from floorwright_workers.kinds.aisles import exact
from floorwright_workers.kinds.aisles.shop import Instance


def milp(instance: Instance, budget: Budget, seed: int, board: Board) -> None:
    exact.run(LinearProgram, True, instance, budget, seed, board)
