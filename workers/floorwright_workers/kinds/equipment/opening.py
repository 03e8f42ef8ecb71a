"""What happens before any equipment engine runs."""

from floorwright.v1 import EquipmentLayout, Floor, Flow, Layout, Problem
from floorwright_workers.board import Board
from floorwright_workers.budget import Budget
from floorwright_workers.kinds.equipment.annealer import Annealer
from floorwright_workers.kinds.equipment.bounds import costs, pair_bound, plain_infeasibility
from floorwright_workers.kinds.equipment.plant import Instance, prepare
from floorwright_workers.kinds.equipment.scope import Scope
from floorwright_workers.kinds.equipment.workshop import Workshop

__all__ = ["open_board", "plain_infeasibility", "prepare", "warm_up"]


def warm_up() -> None:
    units = [EquipmentLayout.Unit(id=name, width=1, height=2) for name in "ab"]
    problem = Problem(
        floor=Floor(width=4, height=4),
        flows=[Flow(source="a", target="b", amount=1)],
        equipment_layout=EquipmentLayout(units=units),
    )
    annealer = Annealer(prepare(problem), 0, Board(problem))
    annealer.construct(Layout(), Budget(1.0, counts_work=True))
    annealer.melt_and_rebuild(Budget(1e-3, counts_work=True), 1.0)


def open_board(instance: Instance, start: Layout | None, board: Board) -> None:
    board.raise_bound(costs(instance).bound(pair_bound(Scope.whole(instance))))
    if start is not None and not board.standing.incumbent:
        shop = Workshop(instance, 0, board)
        if shop.take(start):
            shop.offer(shop.current)
