# Pourvaziri, Pierreval and Marian (2020): their cuts and their branching order, on and off.
# Our own additions stay off. Compare the column `bound`.
name: Cuts for aisle layouts
problem_files: [../aisles-7.json, ../aisles-8-tight.json]
factors:
  - {path: options.engines, values: [milp, cpsat]}
  - path: options.without
    values:
      - [distance_cuts, area_cuts, symmetry, length_cuts, level_cuts, branching_order]
      - [distance_cuts, area_cuts, symmetry, level_cuts, branching_order]
      - [distance_cuts, area_cuts, symmetry, length_cuts, branching_order]
      - [distance_cuts, area_cuts, symmetry, branching_order]
      - [distance_cuts, area_cuts, symmetry]
seeds: [1, 2, 3]
options: {time_limit_seconds: 60}
