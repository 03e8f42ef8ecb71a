"""The registry of portfolios, by kind."""

from floorwright_workers.kinds import equipment
from floorwright_workers.portfolio import Portfolio

PORTFOLIOS: dict[str, Portfolio] = {
    "equipment_layout": equipment.PORTFOLIO,
}
