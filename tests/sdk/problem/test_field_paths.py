from floorwright import read_study
from floorwright.problem.field_paths import assign
from floorwright.studies.design import run_at
from floorwright.v1 import AisleLayout, Problem, Rules
from floorwright.validation.faults import Faults
from tests.problems import EXAMPLES, example


def test_a_path_names_an_item_by_id_or_index():
    problem, faults = example("aisles-7"), Faults()
    first, second = problem.aisle_layout.facilities[:2]
    assign(problem, f'aisle_layout.facilities["{second.id}"].width', 99, faults)
    assign(problem, "aisle_layout.facilities[0].pickup_side", "short", faults)
    assign(problem, "flows[1].amount", 0, faults)
    assert (second.width, first.pickup_side, problem.flows[1].amount) == (
        99,
        AisleLayout.SIDE_SHORT,
        0,
    )
    assert faults.found == []
    for path in (
        "floor.width.x",
        "flows.amount",
        "flows[999].amount",
        "block_layout.metric",
        "a b",
        "name[0]",
        "floor",
    ):
        assign(problem, path, 1, faults)
    assert len(faults.found) == 7


def test_a_study_may_vary_rules_and_transport_that_its_problem_lacks(tmp_path):
    (tmp_path / "study.yaml").write_text(f"""
problem_files: [{EXAMPLES / "plant-11.json"}]
factors:
  - {{path: rules.gap, values: [0, 1.5]}}
  - {{path: equipment_layout.transport.aisle_width, values: [1, 2]}}
  - {{path: options.price_rules, values: [true]}}
""")
    design = read_study(tmp_path / "study.yaml")
    runs = [run_at(design, index) for index in range(4)]
    assert [
        (run.problem.rules.gap, run.problem.equipment_layout.transport.aisle_width) for run in runs
    ] == [(0, 1), (0, 2), (1.5, 1), (1.5, 2)]
    assert all(run.options.price_rules and not run.faults.found for run in runs)


def test_a_path_reaches_into_rules_zones_and_points():
    problem, faults = example("rules-12"), Faults()
    assign(problem, "rules.items[Paint booth].walls", "left", faults)
    assign(problem, "rules.items[Saw].access.top", 2, faults)
    assign(problem, "rules.pairs[0].max_gap", 0, faults)
    assign(problem, "rules.pairs[3].max_gap", None, faults)
    assign(problem, "floor.zones[Crane bay].rects[0].width", 30, faults)
    assign(problem, "floor.points[Goods in].y", 9, faults)
    rules, floor = problem.rules, problem.floor
    assert faults.found == []
    assert (rules.items[6].walls, rules.items[3].access.top) == ([Rules.WALL_LEFT], 2)
    assert [pair.HasField("max_gap") for pair in rules.pairs] == [True, False, False, False]
    assert (floor.zones[0].rects[0].width, floor.points[0].y) == (30, 9)


def test_the_first_rule_of_an_item_makes_its_entry():
    problem, faults = Problem(), Faults()
    assign(problem, "rules.items[Pack].walls", "right", faults)
    assign(problem, "rules.items[Pack].access.left", 2, faults)
    [entry] = problem.rules.items
    assert (faults.found, entry.id, len(entry.walls), entry.access.left) == ([], "Pack", 1, 2)
