"""What makes an equipment problem well formed."""

from collections.abc import Collection, Iterable, Iterator

from floorwright import extras, limits
from floorwright.v1 import EquipmentLayout, Flow, Placement, Problem, Rect
from floorwright.validation.faults import Faults, quoted
from floorwright.validation.shared_fields import (
    flow_end_ids,
    validate_floor,
    validate_flows,
    validate_position,
    validate_products,
)

Unit = EquipmentLayout.Unit
Structure = EquipmentLayout.Structure


def validate(problem: Problem, faults: Faults) -> None:
    plant = problem.equipment_layout
    units = {unit.id: unit for unit in plant.units}
    with faults.within("equipment_layout"):
        if not _within_limits(plant, faults):
            return
    validate_floor(problem, faults)
    ports, ends = _Ports(problem), flow_end_ids(problem, units)
    with faults.within("equipment_layout"):
        if not plant.units:
            faults.add("units", "is empty; list at least one unit")
        faults.unique_ids("units", (unit.id for unit in plant.units))
        for index, unit in enumerate(plant.units):
            _validate_unit(f"units[{index}]", unit, faults)
        _validate_clearances(plant, units, faults)
        faults.unique_ids("clusters", (cluster.id for cluster in plant.clusters))
        for index, cluster in enumerate(plant.clusters):
            with faults.within(f"clusters[{index}]"):
                _validate_cluster(cluster, units, ends, ports, faults)
    validate_flows("flows", problem.flows, ends, "unit", faults)
    ports.validate(problem.flows, None, None, faults)
    validate_products(problem, ends, "unit", faults)


def validate_driven(problem: Problem, faults: Faults) -> None:
    """Adds the checks that rest on a problem whose other fields are valid.

    They need SciPy. A light client without it leaves them to the server.
    """
    if extras.has("scipy"):
        from floorwright.kinds.equipment.transport_validation import validate_transport

        validate_transport(problem, faults)


def fixed_placements(problem: Problem) -> Iterator[Placement]:
    """A unit that a structure resizes is left out, as it may keep its rules in some size."""
    resized = _Ports(problem).resizer
    for unit in problem.equipment_layout.units:
        if unit.HasField("fixed") and unit.id not in resized:
            fixed, size = unit.fixed, (unit.width, unit.height)
            width, height = size[::-1] if fixed.rotation % 180 else size
            rect = Rect(x=fixed.x, y=fixed.y, width=width, height=height)
            yield Placement(id=unit.id, rects=[rect], rotation=fixed.rotation)


class _Ports:
    """Checks the ports of flows.

    A structure may resize a unit and change its ports, so a flow's port must exist in every variant
    of the unit that the flow can meet.
    """

    def __init__(self, problem: Problem) -> None:
        plant = problem.equipment_layout
        self._points = {point.id for point in problem.floor.points}
        self._units = {unit.id: unit for unit in plant.units}
        self.resizer: dict[str, EquipmentLayout.Cluster] = {}
        for cluster in plant.clusters:
            for structure in cluster.structures:
                for unit in structure.resized_units:
                    self.resizer.setdefault(unit.id, cluster)

    def validate(
        self, flows: Iterable[Flow], cluster: str | None, own: Structure | None, faults: Faults
    ) -> None:
        for index, flow in enumerate(flows):
            for end, name, port in (
                ("source", flow.source, flow.source_port),
                ("target", flow.target, flow.target_port),
            ):
                if port and name in self._points:
                    faults.add(f"flows[{index}].{end}_port", "a point has no ports; remove it")
                if not port or name not in self._units:
                    continue
                for variant, remark in self._variants(name, cluster, own):
                    names = [known.id for known in variant.ports]
                    if port not in names:
                        hint = faults.suggestion(port, names)
                        text = f"unit {quoted(name)}{remark} has no port {quoted(port)}{hint}"
                        faults.add(f"flows[{index}].{end}_port", text)
                        break

    def _variants(
        self, name: str, cluster: str | None, own: Structure | None
    ) -> Iterator[tuple[Unit, str]]:
        resizer = self.resizer.get(name)
        if resizer is None:
            yield self._units[name], ""
            return
        for structure in [own] if own and resizer.id == cluster else resizer.structures:
            resized = [unit for unit in structure.resized_units if unit.id == name]
            if resized:
                yield resized[0], f", as structure {quoted(structure.id)} resizes it,"
            else:
                yield self._units[name], ""


def _within_limits(plant: EquipmentLayout, faults: Faults) -> bool:
    structures = [structure for cluster in plant.clusters for structure in cluster.structures]
    flows = sum(len(structure.flows) for structure in structures)
    resized = sum(len(structure.resized_units) for structure in structures)
    return all(
        [
            faults.at_most("units", plant.units, limits.MAX_ITEMS, "units"),
            faults.at_most("clearances", plant.clearances, limits.MAX_CLEARANCES, "clearances"),
            faults.at_most("clusters", structures, limits.MAX_STRUCTURES, "structures"),
            faults.at_most("clusters", flows, limits.MAX_FLOWS, "flows"),
            faults.at_most("clusters", resized, limits.MAX_ITEMS, "resized units"),
        ]
    )


def _validate_unit(path: str, unit: Unit, faults: Faults) -> None:
    with faults.within(path):
        faults.positive("width", unit.width)
        faults.positive("height", unit.height)
        if faults.at_most("ports", unit.ports, limits.MAX_PORTS, "ports"):
            faults.unique_ids("ports", (port.id for port in unit.ports))
            for index, port in enumerate(unit.ports):
                faults.finite(f"ports[{index}].dx", port.dx)
                faults.finite(f"ports[{index}].dy", port.dy)
        validate_position("fixed", unit.fixed, faults)


def _validate_clearances(plant: EquipmentLayout, ids: Collection[str], faults: Faults) -> None:
    for index, clearance in enumerate(plant.clearances):
        with faults.within(f"clearances[{index}]"):
            faults.known("first", clearance.first, ids, "unit")
            known = faults.known("second", clearance.second, ids, "unit")
            if known and clearance.first == clearance.second:
                faults.add("second", "is the same unit as first; name two different units")
            faults.not_negative("distance", clearance.distance)


def _validate_cluster(
    cluster: EquipmentLayout.Cluster,
    units: dict[str, Unit],
    ends: Collection[str],
    ports: _Ports,
    faults: Faults,
) -> None:
    if not cluster.structures:
        faults.add("structures", "is empty; list at least one structure")
    faults.unique_ids("structures", (structure.id for structure in cluster.structures))
    for index, structure in enumerate(cluster.structures):
        with faults.within(f"structures[{index}]"):
            faults.not_negative("cost", structure.cost)
            for number, name in enumerate(structure.units):
                faults.known(f"units[{number}]", name, units, "unit")
            validate_flows("flows", structure.flows, ends, "unit", faults)
            ports.validate(structure.flows, cluster.id, structure, faults)
            faults.unique_ids("resized_units", (unit.id for unit in structure.resized_units))
            for number, unit in enumerate(structure.resized_units):
                path = f"resized_units[{number}]"
                _validate_unit(path, unit, faults)
                if not unit.id or not faults.known(f"{path}.id", unit.id, units, "unit"):
                    continue
                if (other := ports.resizer[unit.id].id) != cluster.id:
                    text = f"cluster {quoted(other)} resizes this unit too; only one cluster may"
                    faults.add(f"{path}.id", text)
                original = units[unit.id]
                same = original.HasField("fixed") and unit.fixed == original.fixed
                if unit.HasField("fixed") and not same:
                    faults.add(
                        f"{path}.fixed",
                        "a structure changes only size and ports; fix the unit itself",
                    )
