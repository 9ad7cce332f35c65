"""Hydro reserves, compliance with the programme, and differences from what the operator published."""

from assets.stages.stage import Stage

STAGE = Stage("compliance", steps=("hydro_reserves", "compliance", "price_differences", "water_value_differences"))
