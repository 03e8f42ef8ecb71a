"""The registry of portfolios, by kind."""

from floorwright.kinds import asks_for_aisles, kind_name
from floorwright.v1 import Problem
from floorwright_workers.kinds import aisles, blocks, equipment, networks, process, simulated, slots
from floorwright_workers.portfolio import Portfolio

PORTFOLIOS: dict[str, Portfolio] = {
    "equipment_layout": equipment.PORTFOLIO,
    "process_layout": process.PORTFOLIO,
    "aisle_layout": aisles.PORTFOLIO,
    "block_layout": blocks.PORTFOLIO,
    "aisle_network": networks.PORTFOLIO,
    "slot_layout": slots.PORTFOLIO,
    "simulated_layout": simulated.PORTFOLIO,
}


def portfolio_of(problem: Problem) -> Portfolio:
    return networks.FROM_BLOCKS if asks_for_aisles(problem) else PORTFOLIOS[kind_name(problem)]
