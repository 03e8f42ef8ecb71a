# The shop of Pourvaziri and Pierreval (2020): more vehicles against more room in the aisles.
# Its aisles are 3 wide and fill the floor, so their width varies against that of the vehicles:
# they hold one, two or three abreast.
name: Fleet size against aisle width
problem_files: [../shop-12.json]
factors:
  - {path: simulated_layout.fleet.vehicles, values: [2, 3, 5, 8, 12]}
  - {path: simulated_layout.fleet.width, values: [3, 1.5, 1]}
seeds: [1, 2, 3]
options: {time_limit_seconds: 10}
