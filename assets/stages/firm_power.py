"""Firm power, the supply guarantee and their yearly checks (P008)."""

from assets.stages.stage import Stage

STAGE = Stage(
    "firm_power", steps=("firm_power", "availability", "supply_guarantee", "commitment_checks", "coverage_checks")
)
