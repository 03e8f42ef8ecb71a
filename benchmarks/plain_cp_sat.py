"""What a newcomer would write instead: a short CP-SAT model of an equipment job without options.

It reads the JSON itself and imports nothing of Floorwright. Edges are counted in halves of a
unit of length, and centres in quarters.
"""

import json
import sys
from pathlib import Path

from ortools.sat.python import cp_model

job, model = json.loads(Path(sys.argv[1]).read_text()), cp_model.CpModel()
floor = [round(2 * job["floor"][side]) for side in ("width", "height")]
spans: list[list[cp_model.IntervalVar]] = [[], []]
centres = {}
for unit in job["equipment_layout"]["units"]:
    is_turned, own = model.new_bool_var(""), (round(2 * unit["width"]), round(2 * unit["height"]))
    centres[unit["id"]] = centre = list[cp_model.LinearExprT]()
    for axis, length in enumerate(floor):
        start, end = model.new_int_var(0, length, ""), model.new_int_var(0, length, "")
        size = own[axis] + (own[1 - axis] - own[axis]) * is_turned
        spans[axis].append(model.new_interval_var(start, size, end, ""))
        centre.append(start + end)
model.add_no_overlap_2d(*spans)
costs = []
for flow in job["flows"]:
    for axis, length in enumerate(floor):
        distance = model.new_int_var(0, 2 * length, "")
        model.add_abs_equality(
            distance, centres[flow["source"]][axis] - centres[flow["target"]][axis]
        )
        costs.append(flow["amount"] * distance)
model.minimize(sum(costs))
solver = cp_model.CpSolver()
solver.parameters.max_time_in_seconds = 60
print(solver.status_name(solver.solve(model)), solver.objective_value / 4)
