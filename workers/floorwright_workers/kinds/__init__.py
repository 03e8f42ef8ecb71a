"""The registry of portfolios, by kind."""

from floorwright_workers.kinds import blocks, equipment, slots
from floorwright_workers.portfolio import Portfolio

PORTFOLIOS: dict[str, Portfolio] = {
    "equipment_layout": equipment.PORTFOLIO,
    "block_layout": blocks.PORTFOLIO,
    "slot_layout": slots.PORTFOLIO,
}
