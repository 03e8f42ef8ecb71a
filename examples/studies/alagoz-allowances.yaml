# Alagoz, Norman and Smith (2008): the two allowances by which borders join a cross aisle.
name: Allowances
problem_files: [../network-20.json]
factors:
  - {path: aisle_network.height_allowance, values: [0.05, 0.1, 0.15, 0.2]}
  - {path: aisle_network.width_allowance, values: [0.3, 0.5, 0.7]}
seeds: [1, 2, 3]
options: {time_limit_seconds: 5}
