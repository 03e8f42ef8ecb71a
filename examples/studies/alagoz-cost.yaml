# Alagoz, Norman and Smith (2008), Table 3: a cost for each unit of aisle, in place of a limit.
name: Aisle cost
problem_files: [../network-20.json]
factors:
  - {path: aisle_network.max_length_factor, values: [0]}
  - {path: aisle_network.cost_per_length, values: [2, 5, 10, 20, 50, 100]}
seeds: [1, 2, 3]
options: {time_limit_seconds: 5}
