# Alagoz, Norman and Smith (2008), Table 2: the limit on the length of the aisles.
name: Aisle length
problem_files: [../network-20.json]
factors:
  - {path: aisle_network.max_length_factor, values: [1.2, 1.4, 1.6, 1.8, 2, 2.4]}
seeds: [1, 2, 3]
options: {time_limit_seconds: 5}
