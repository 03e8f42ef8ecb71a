"""Small problems for tests."""

import random
from pathlib import Path

from google.protobuf import json_format

import floorwright
from floorwright.v1 import Layout, Problem

EXAMPLES = Path(__file__).parent.parent / "examples"


def example(name):
    return floorwright.read_problem(EXAMPLES / f"{name}.json")


def parse(**fields):
    return json_format.ParseDict(fields, Problem())


def unit(name, width, height, **more):
    return {"id": name, "width": width, "height": height, **more}


def rect(x, y, width, height):
    return {"x": x, "y": y, "width": width, "height": height}


def flow(source, target, amount, source_port="", target_port=""):
    ends = {"source_port": source_port, "target_port": target_port}
    return {"source": source, "target": target, "amount": amount, **ends}


def equipment(units, flows=(), floor=(10, 10), obstacles=(), products=(), **more):
    return parse(
        floor={"width": floor[0], "height": floor[1], "obstacles": list(obstacles)},
        flows=list(flows),
        products=list(products),
        equipment_layout={"units": units, **more},
    )


def department(name, area, ratio=0, **more):
    return {"id": name, "area": area, "max_aspect_ratio": ratio, **more}


def blocks(departments, flows=(), floor=(10, 10), obstacles=(), **more):
    return parse(
        floor={"width": floor[0], "height": floor[1], "obstacles": list(obstacles)},
        flows=list(flows),
        block_layout={"departments": departments, **more},
    )


def slots(machines, places, flows=(), fixed=None):
    """`places` are points, or rows of distances. The slots are "s0", "s1" and so on."""
    fields = [
        {"x": place[0], "y": place[1]} if isinstance(place, tuple) else {"distances": place}
        for place in places
    ]
    return parse(
        flows=list(flows),
        slot_layout={
            "machines": [{"id": one, "fixed_slot": (fixed or {}).get(one, "")} for one in machines],
            "slots": [{"id": f"s{number}", **one} for number, one in enumerate(fields)],
        },
    )


def assigned(**slot_by_machine):
    return Layout(placements=[{"id": name, "slot": slot} for name, slot in slot_by_machine.items()])


def placed(*rows, structures=None):
    """A layout from rows of id, x, y, width, height and, optionally, rotation."""
    placements = [
        {"id": name, "rects": [rect(*numbers[:4])], "rotation": sum(numbers[4:])}
        for name, *numbers in rows
    ]
    return json_format.ParseDict({"placements": placements, "structures": structures}, Layout())


def random_equipment(seed, count=3, floor=None):
    """Uses every feature by chance. Sizes are even and all else whole, so optima are whole."""
    rng = random.Random(seed)
    names = [f"u{number}" for number in range(count)]
    floor = floor or (rng.randint(5, 8), rng.randint(4, 7))
    sideways = rng.choice([0, 1])  # 0 keeps the ports on an axis, so that mirroring is a symmetry

    def shape(name):
        ports = [
            {"id": port, "dx": rng.randint(-2, 2), "dy": sideways * rng.randint(-1, 1)}
            for port in "ab"
        ]
        return unit(name, rng.choice([2, 2, 4]), rng.choice([2, 2, 4]), ports=ports)

    def flows(most):
        return [
            flow(*rng.choices(names, k=2), rng.randint(1, 9), *rng.choices(["", "a", "b"], k=2))
            for _ in range(most)
        ]

    units, clusters = [shape(name) for name in names], []
    for one in units:
        if rng.random() < 0.4 / count:
            one["fixed"] = {
                "x": rng.randint(0, 2),
                "y": rng.randint(0, 2),
                "rotation": 90 * rng.randrange(4),
            }
    for number in range(rng.choice([0, 1, 2])):
        structures = [
            {
                "id": f"s{option}",
                "cost": rng.randint(0, 20),
                "units": rng.sample(names[1:], rng.choice([0, 0, 1])),
                "flows": flows(rng.randint(0, 2)),
                "resized_units": [shape(names[number])] * (rng.random() < 0.4),
            }
            for option in range(2)
        ]
        clusters.append({"id": f"c{number}", "structures": structures})
    pairs = [rng.sample(names, 2) for _ in range(rng.randint(0, count // 2))]
    return equipment(
        units,
        flows(count + 2),
        floor,
        [rect(rng.randint(0, 4), rng.randint(0, 3), 2, 2)] * (rng.random() < 0.25),
        clearances=[{"first": a, "second": b, "distance": rng.randint(1, 2)} for a, b in pairs],
        clusters=clusters,
    )


def random_flows(rng, names, count):
    return [flow(*rng.choices(names, k=2), rng.randint(1, 9)) for _ in range(count)]


def random_blocks(seed, count=3, fill=None, anchors=True, **more):
    rng = random.Random(seed)
    limits = [{"ratio": 3}, {"ratio": 5}, {"min_side": 1.2}, {}]
    departments = [
        department(f"d{at}", rng.randint(4, 12), **rng.choice(limits)) for at in range(count)
    ]
    area = sum(one["area"] for one in departments) / (fill or rng.uniform(0.6, 0.9))
    width = area**0.5 * rng.choice([1, 1.3])
    obstacles = [rect(rng.randint(0, 3), rng.randint(0, 2), 1, 1)] * (anchors and seed % 4 == 1)
    if anchors and seed % 4 == 2:
        departments[0] = department("d0", 4, fixed=rect(rng.randint(0, 1), 0, 2, 2))
    flows = random_flows(rng, [one["id"] for one in departments], 2 * count)
    return blocks(departments, flows, (width, area / width), obstacles, **more)


def random_slots(seed, count=5):
    """By chance asymmetric, with spare slots, fixed machines and flows of a machine to itself."""
    rng = random.Random(seed)
    names, size = [f"m{at}" for at in range(count)], count + rng.choice([0, 0, 2])
    places = [(rng.randint(0, 9) / 2, at) for at in range(size)]
    if seed % 3:
        draw = rng.randint if seed % 3 == 1 else rng.uniform
        places = [[draw(0, 9) for _ in range(size)] for _ in range(size)]
    fixed = dict(
        zip(names, rng.sample([f"s{at}" for at in range(size)], seed % 4 % 3), strict=False)
    )
    return slots(names, places, random_flows(rng, names, 3 * count), fixed)


_LENGTHS = {"x", "y", "dx", "dy", "width", "height", "distance", "distances", "cost", "min_side"}


def scaled(message, factor):
    """The same message with every length, and every cost that stands for one, multiplied."""

    def walk(value, key=""):
        if isinstance(value, dict):
            return {name: walk(inner, name) for name, inner in value.items()}
        if isinstance(value, list):
            return [walk(inner, key) for inner in value]
        return value * factor**2 if key == "area" else value * factor if key in _LENGTHS else value

    fields = json_format.MessageToDict(message, preserving_proto_field_name=True)
    return json_format.ParseDict(walk(fields), type(message)())
