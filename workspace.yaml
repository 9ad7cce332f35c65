# `dagster dev -w workspace.yaml` shows the project that HYDROMARKET_PROJECT names, or else the example in ./demo.
load_from:
  - python_module:
      module_name: assets.definitions
      location_name: hydromarket
