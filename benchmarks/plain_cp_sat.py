"""What a newcomer would write instead: the textbook CP-SAT model of a plain equipment job.

It reads the JSON itself and imports nothing of Floorwright. Lengths are counted in quarters, so
that centres are whole numbers. Of the plain models that we tried, this one was the quickest.
"""

import itertools
import json
import sys
from pathlib import Path

from ortools.sat.python import cp_model

job, model = json.loads(Path(sys.argv[1]).read_text()), cp_model.CpModel()
floor = [round(4 * job["floor"][side]) for side in ("width", "height")]
centre, half, least = {}, {}, {}
for unit in job["equipment_layout"]["units"]:
    name, own = unit["id"], (round(2 * unit["width"]), round(2 * unit["height"]))
    is_turned, least[name] = model.new_bool_var(""), min(own)
    half[name] = [own[axis] + (own[1 - axis] - own[axis]) * is_turned for axis in (0, 1)]
    centre[name] = [model.new_int_var(0, length, "") for length in floor]
    for axis, length in enumerate(floor):
        model.add(centre[name][axis] >= half[name][axis])
        model.add(centre[name][axis] + half[name][axis] <= length)
for pair in itertools.combinations(centre, 2):
    sides = []
    for axis, (one, other) in itertools.product((0, 1), (pair, pair[::-1])):
        sides.append(model.new_bool_var(""))
        reach = centre[one][axis] + half[one][axis] + half[other][axis]
        model.add(reach <= centre[other][axis]).only_enforce_if(sides[-1])
    model.add_bool_or(sides)
costs = []
for flow in job["flows"]:
    one, other = flow["source"], flow["target"]
    distances = [model.new_int_var(0, length, "") for length in floor]
    for axis, distance in enumerate(distances):
        model.add(distance >= centre[one][axis] - centre[other][axis])
        model.add(distance >= centre[other][axis] - centre[one][axis])
    model.add(sum(distances) >= least[one] + least[other])
    costs.append(flow["amount"] * sum(distances))
model.minimize(sum(costs))
solver = cp_model.CpSolver()
if len(sys.argv) > 2:  # A time limit and a seed may follow the file.
    solver.parameters.max_time_in_seconds = float(sys.argv[2])
    solver.parameters.random_seed = int(sys.argv[3])
print(solver.status_name(solver.solve(model)), solver.objective_value / 4)
