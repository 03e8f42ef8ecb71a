"""Checks an equipment layout against its problem, and computes its cost."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

from floorwright import extras
from floorwright.checking.checker import (
    Checker,
    Trip,
    centre,
    edges,
    gap,
    handling_cost,
    point_spots,
)
from floorwright.checking.site_rules import check_site_rules
from floorwright.drawing.sketch import Spot
from floorwright.problem.flows import all_flows
from floorwright.problem.simulation import Guideway
from floorwright.v1 import (
    EquipmentLayout,
    Evaluation,
    Flow,
    Layout,
    Placement,
    Position,
    Problem,
    Report,
    Rule,
)
from floorwright.validation.faults import quoted

if TYPE_CHECKING:
    from floorwright.kinds.equipment.driving import Driving

Unit = EquipmentLayout.Unit
Structure = EquipmentLayout.Structure

_COSINE_AND_SINE = {0: (1, 0), 90: (0, 1), 180: (-1, 0), 270: (0, -1)}


def item_ids(problem: Problem) -> list[str]:
    return [unit.id for unit in problem.equipment_layout.units]


def fixed_ids(problem: Problem) -> list[str]:
    return [unit.id for unit in problem.equipment_layout.units if unit.HasField("fixed")]


def check(problem: Problem, layout: Layout) -> Evaluation:
    plant = problem.equipment_layout
    checker = Checker(problem.floor)
    chosen = chosen_structures(plant, layout, checker)
    units = existing_units(plant, chosen)
    placed = checker.placements(layout, units)
    rects = checker.single_rects(placed)
    for unit in plant.units:
        if unit.id in rects:
            _check_size(units[unit.id], placed[unit.id], checker)
            if unit.HasField("fixed"):
                _check_fixed(unit.fixed, placed[unit.id], checker)
    checker.check_floor_and_overlaps(rects.items())
    check_site_rules(problem, placed, fixed_ids(problem), checker)
    for clearance in plant.clearances:
        if clearance.first in rects and clearance.second in rects:
            apart = gap(edges(rects[clearance.first]), edges(rects[clearance.second]))
            if apart < clearance.distance - checker.tolerance:
                checker.report(
                    Rule.RULE_CLEARANCE,
                    [clearance.first, clearance.second],
                    f"are {max(apart, 0):g} apart, but need {clearance.distance:g}",
                    clearance.distance - apart,
                )
    handling = handling_cost(_trips(problem, layout, checker))
    return checker.evaluation(handling + sum(structure.cost for structure in chosen))


def trips(problem: Problem, layout: Layout) -> Iterator[Trip]:
    return _trips(problem, layout, Checker(problem.floor))


def _trips(problem: Problem, layout: Layout, checker: Checker) -> Iterator[Trip]:
    if problem.equipment_layout.HasField("transport"):
        yield from driving_of(problem, layout, checker).trips()
        return
    chosen, _, ports = _placed_units(problem, layout)
    for flow, (x, y), (u, v) in flow_ends(problem, chosen, ports):
        yield flow, abs(x - u) + abs(y - v)


def complete(problem: Problem, layout: Layout) -> tuple[Layout, Report]:
    _require_scipy()
    from floorwright.kinds.equipment import ways

    return ways.complete(problem, *_with_pickups(problem, layout))


def guideway(problem: Problem, layout: Layout) -> Guideway:
    _require_scipy()
    from floorwright.kinds.equipment import ways

    return ways.guideway(problem, _with_pickups(problem, layout)[1])


def _require_scipy() -> None:
    """The modules for driven distances load it, so they are imported late."""
    extras.require("scipy", "checking or drawing driven distances")


def _with_pickups(problem: Problem, layout: Layout) -> tuple[Layout, "Driving"]:
    """Adds the pickups that the layout lacks. One that it gives stays, even a wrong one.

    The graph is then built again without the sides that were not chosen. They would sway the choice
    among equally short ways, which must be the same when the completed layout is drawn.
    """
    driving = driving_of(problem, layout, Checker(problem.floor))
    if not (pickups := driving.chosen_pickups()):
        return layout, driving
    whole = Layout()
    whole.CopyFrom(layout)
    for placement in whole.placements:
        if placement.id in pickups and not placement.HasField("pickup"):
            placement.pickup.x, placement.pickup.y = pickups[placement.id]
    return whole, driving_of(problem, whole, Checker(problem.floor))


def driving_of(problem: Problem, layout: Layout, checker: Checker) -> "Driving":
    _require_scipy()
    from floorwright.kinds.equipment.driving import Driving

    chosen, placed, ports = _placed_units(problem, layout)
    flows = (flow for flow, *_ in flow_ends(problem, chosen, ports))
    return Driving(problem, placed, ports, flows, checker)


def _placed_units(
    problem: Problem, layout: Layout
) -> tuple[list[Structure], dict[str, Placement], dict[tuple[str, str], Spot]]:
    """The chosen structures, the placements of the units that exist, and their ports."""
    chosen = chosen_structures(problem.equipment_layout, layout, Checker(problem.floor))
    units = existing_units(problem.equipment_layout, chosen)
    placed = {one.id: one for one in layout.placements if one.id in units}
    return chosen, placed, port_positions(units, placed)


def chosen_structures(plant: EquipmentLayout, layout: Layout, checker: Checker) -> list[Structure]:
    chosen = []
    for cluster in plant.clusters:
        name = layout.structures.get(cluster.id)
        matches = [structure for structure in cluster.structures if structure.id == name]
        chosen += matches
        if not matches:
            text = "has no structure " + ("chosen" if name is None else quoted(name))
            checker.report(Rule.RULE_STRUCTURE, [cluster.id], text)
    for name in sorted(set(layout.structures) - {cluster.id for cluster in plant.clusters}):
        checker.report(Rule.RULE_STRUCTURE, [name], "is not a cluster of the problem")
    return chosen


def existing_units(plant: EquipmentLayout, chosen: list[Structure]) -> dict[str, Unit]:
    """The units that exist with the chosen structures, in the sizes that those give them."""
    optional = {name for one in plant.clusters for each in one.structures for name in each.units}
    absent = optional - {name for structure in chosen for name in structure.units}
    resized = {unit.id: unit for structure in chosen for unit in structure.resized_units}
    return {unit.id: resized.get(unit.id, unit) for unit in plant.units if unit.id not in absent}


def _check_size(unit: Unit, placement: Placement, checker: Checker) -> None:
    rotation, rect = placement.rotation, placement.rects[0]
    if rotation not in _COSINE_AND_SINE:
        text = f"is turned by {rotation}, not by 0, 90, 180 or 270"
        checker.report(Rule.RULE_SHAPE, [unit.id], text)
        return
    width, height = (unit.height, unit.width) if rotation % 180 else (unit.width, unit.height)
    error = max(abs(rect.width - width), abs(rect.height - height))
    if error > checker.tolerance:
        text = (
            f"measures {rect.width:g} × {rect.height:g}, "
            f"but is {width:g} × {height:g} at rotation {rotation}"
        )
        checker.report(Rule.RULE_SHAPE, [unit.id], text, error)


def _check_fixed(fixed: Position, placement: Placement, checker: Checker) -> None:
    moved = max(abs(placement.rects[0].x - fixed.x), abs(placement.rects[0].y - fixed.y))
    if moved > checker.tolerance or placement.rotation != fixed.rotation:
        text = f"is fixed at ({fixed.x:g}, {fixed.y:g}) with rotation {fixed.rotation}"
        checker.report(Rule.RULE_FIXED, [placement.id], text, moved)


def port_positions(
    units: Mapping[str, Unit], placed: Mapping[str, Placement]
) -> dict[tuple[str, str], Spot]:
    """Says where each port lies, by unit id and port id. The port "" is the centre."""
    spots = {}
    for name, placement in placed.items():
        if name in units and placement.rects:
            x, y = spots[name, ""] = centre(placement.rects[0])
            cos, sin = _COSINE_AND_SINE.get(placement.rotation, (1, 0))
            for port in units[name].ports:
                spots[name, port.id] = (
                    x + port.dx * cos - port.dy * sin,
                    y + port.dx * sin + port.dy * cos,
                )
    return spots


def flow_ends(
    problem: Problem, chosen: list[Structure], ports: Mapping[tuple[str, str], Spot]
) -> Iterator[tuple[Flow, Spot, Spot]]:
    """Gives each flow whose ends are both placed, with the positions of its two ports."""
    ports = {**ports, **{(name, ""): spot for name, spot in point_spots(problem.floor).items()}}
    for flows in (all_flows(problem), *(structure.flows for structure in chosen)):
        for flow in flows:
            start = ports.get((flow.source, flow.source_port))
            end = ports.get((flow.target, flow.target_port))
            if start and end:
                yield flow, start, end
