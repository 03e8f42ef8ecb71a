# Bukchin and Tzur (2014), section 5: rectangles against L and T shapes, in 32 cells.
name: Rectangles against L and T shapes
generators: [{process_layout: {}}]
factors:
  - {path: generator.departments, values: [5, 8]}
  - {path: generator.machines_per_department, values: [4, 5]}
  - {path: generator.tightness, values: [1.4, 1.8]}
  - {path: generator.full_flow, values: [false, true]}
  - {path: generator.max_aspect_ratio, values: [1.5, 2]}
  - {path: generator.allow_l_t_shapes, values: [false, true]}
seeds: [1, 2, 3]
options: {time_limit_seconds: 30}
