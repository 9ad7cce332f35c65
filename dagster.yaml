# For `dagster dev` in this folder. A project keeps its own Dagster home.
telemetry:
  enabled: false
