"""The weekly study of future cost, and the water values that follow from it (CVA.3)."""

from assets.stages.stage import Stage

STAGE = Stage("water_values", steps=("water_study", "water_value_changes"))
