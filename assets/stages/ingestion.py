"""Every table that the files in inputs/ give and no step computes: read, checked and stored."""

from assets.stages.stage import Stage

STAGE = Stage("ingestion")
