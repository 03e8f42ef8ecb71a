site_name: Floorwright
site_description: Facility layout optimisation
site_dir: build/site
use_directory_urls: false

theme:
  name: material
  font: false  # The site loads nothing from elsewhere.
  features: [content.code.copy, navigation.footer, navigation.indexes, search.highlight]

hooks: [scripts/site_hooks.py]
plugins: [search]
markdown_extensions:
  - pymdownx.arithmatex: {generic: true}
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - README.md
  - For a planner:
      - guide/choosing-a-kind.md
      - guide/tutorial.md
      - guide/rules.md
      - guide/results.md
      - guide/comparing.md
      - guide/no-layout.md
      - guide/planning-page.md
  - For a researcher:
      - guide/python.md
      - guide/studies.md
  - For an integrator and an operator:
      - guide/grpc.md
      - guide/http.md
      - guide/service.md
      - guide/failures.md
      - guide/monitoring.md
      - guide/deployment.md
  - Kinds of problem:
      - kinds/equipment-layout.md
      - kinds/driven-distances.md
      - kinds/process-layout.md
      - kinds/aisle-layout.md
      - kinds/block-layout.md
      - kinds/aisle-network.md
      - kinds/slot-layout.md
      - kinds/simulated-layout.md
  - Reference:
      - reference/job-files.md
      - reference/problem.md
      - reference/rules.md
      - reference/spreadsheets.md
      - reference/drawings.md
      - reference/result.md
      - reference/outputs.md
      - reference/commands.md
      - reference/options.md
      - reference/python.md
      - reference/rpcs.md
      - reference/limits.md
  - Methods:
      - methods/README.md
      - methods/search.md
      - methods/aisles.md
      - methods/branch-and-bound.md
      - methods/solvers.md
      - methods/bounds.md
      - methods/conflicts.md
      - methods/simulation.md
  - Benchmarks:
      - benchmarks/README.md
      - benchmarks/layouts.md
      - benchmarks/proofs.md
      - benchmarks/alternatives.md
      - benchmarks/papers.md
      - benchmarks/service.md
  - Contributing:
      - contributing/README.md
      - contributing/architecture.md
      - contributing/extending.md
  - glossary.md
  - bibliography.md
