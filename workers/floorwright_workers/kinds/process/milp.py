"""The `milp` engine: MILP-R and MILP-LT in Pyomo, for HiGHS."""

from floorwright_workers.board import Board
from floorwright_workers.budget import Budget
from floorwright_workers.common.linear_program import LinearProgram
from floorwright_workers.kinds.process import exact
from floorwright_workers.kinds.process.plant import Instance


def milp(instance: Instance, budget: Budget, seed: int, board: Board) -> None:
    exact.run(LinearProgram, True, instance, budget, seed, board)
