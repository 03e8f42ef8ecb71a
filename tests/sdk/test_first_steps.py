"""Slips that are easy to make with a first plant, and what the user is then told."""

import pytest

import floorwright
from floorwright import InvalidInputError
from floorwright.drawing import summary
from floorwright.v1 import Layout
from tests.problems import equipment, flow, placed, unit

FLOWS = [("From", "To", "Trips"), ("Saw", "Mill", 3)]


def test_a_path_in_place_of_a_problem_is_refused_with_advice():
    with pytest.raises(InvalidInputError, match="read_problem"):
        floorwright.validate("plant.json")
    for operation in (floorwright.evaluate, floorwright.render):
        with pytest.raises(InvalidInputError, match="read_problem"):
            operation("plant.json", Layout())


def test_an_access_rule_whose_unit_is_open_is_refused_and_not_dropped():
    headings = "Name", "Width (mm)", "Depth (m)", "Access"
    rows = [headings, ("Saw", 4000, 2, "front 1"), ("Mill", 3000, 2, "")]
    with pytest.raises(InvalidInputError, match="names the units m and mm"):
        floorwright.import_problem(rows, FLOWS, (20, 10))


def test_the_import_says_that_move_costs_are_not_converted():
    rows = [("Name", "Width", "Depth", "Move cost (EUR)"), ("Saw", 4, 2, 900), ("Mill", 3, 2, 0)]
    with_costs, without = (
        " ".join(floorwright.import_problem([row[:count] for row in rows], FLOWS, (20, 10)).notes)
        for count in (4, 3)
    )
    assert ("convert any money" in with_costs, "convert any money" in without) == (True, False)


def test_a_new_machine_is_marked_and_left_out_of_the_saving():
    units = [unit(name, 2, 2) for name in "abc"]
    problem = equipment(units, [flow("a", "b", 10), flow("b", "c", 1)])
    problem.current.CopyFrom(placed(("a", 0, 0, 2, 2), ("b", 6, 0, 2, 2)))
    layout = placed(("a", 0, 0, 2, 2), ("b", 2, 0, 2, 2), ("c", 4, 0, 2, 2))
    lines = floorwright.render(problem, layout, format="csv").decode().splitlines()
    assert [line.split(",", 6)[6] for line in lines] == ["moved,added", "no,", "yes,", "no,yes"]
    rows = dict(summary.of_comparison(floorwright.evaluate(problem, layout).comparison))
    assert [rows[name].split()[0] for name in ("before", "after", "saving")] == ["60", "20", "40"]
