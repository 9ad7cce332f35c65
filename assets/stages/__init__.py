"""The stages of the chain, in order. Each is a group of assets in the UI."""

from assets.stages import (
    chronicles,
    compliance,
    critical_hours,
    firm_power,
    forecasts,
    hydro_conditions,
    ingestion,
    local_prices,
    market_prices,
    node_factors,
    operation,
    outlooks,
    programme,
    settlement,
    water_values,
)
from pipeline.market.chain import STEPS

STAGES = [
    ingestion.STAGE,
    forecasts.STAGE,
    water_values.STAGE,
    outlooks.STAGE,
    programme.STAGE,
    operation.STAGE,
    node_factors.STAGE,
    market_prices.STAGE,
    hydro_conditions.STAGE,
    local_prices.STAGE,
    settlement.STAGE,
    compliance.STAGE,
    chronicles.STAGE,
    critical_hours.STAGE,
    firm_power.STAGE,
]


def stage_numbers() -> dict[str, int]:
    """For each table that a step computes, the place of its stage in `STAGES`."""
    of_step = {step: number for number, stage in enumerate(STAGES) for step in stage.steps}
    of_table = {table: number for number, stage in enumerate(STAGES) for table in stage.tables}
    found: dict[str, int] = {}
    number = 0
    for step in STEPS:
        number = of_step.get(step.name, number)
        found |= {table: of_table.get(table, number) for table in step.outputs}
    return found


def group_name(number: int) -> str:
    """The UI lists groups by name."""
    return f"{number + 1:02}_{STAGES[number].name}"
