"""Where a unit's cost in an hour comes from: its fuels and its cost curve."""

import numpy as np
import pandas as pd

from pipeline.market.pricing.steps import reading
from pipeline.market.pricing.steps.fuels import burnt_mwh, spent_supplies
from pipeline.market.system.arrays import DIFFERENT_MW
from pipeline.market.system.catalogue import load_system
from pipeline.market.system.limits import unit_limits
from pipeline.views.explanations.evidence import Evidence
from pipeline.views.explanations.explanation import figure


def fuels_of(evidence: Evidence, time: pd.Timestamp, name: str) -> list[str]:
    """What it burns that day, and the limits that it meets."""
    context, day = evidence.context("nodal_prices"), evidence.span
    system, times = load_system(context), context.calendar.hours(day)
    fuels, found = system.thermal.fuels, []
    energy, options = burnt_mwh(context, fuels, day), np.flatnonzero(fuels.unit_name == name)
    if len(burnt := options[energy[options] > DIFFERENT_MW]):
        by_hour = unit_limits(system, context.given("unit_limits", day), times).fuel_cost_per_mwh
        costs = by_hour[times.get_loc(time)]
        mix = " and ".join(f"{figure(energy[one])} MWh on {fuels.fuel[one]} at {figure(costs[one])}" for one in burnt)
        dearest = " For prices it counts at the dearest." if len(burnt) > 1 else ""
        found.append(f"That day {name} gives {mix}.{dearest}")
        if np.ptp(by_hour[:, burnt], axis=0).any():
            found.append("Those are this hour's costs. They change within the day, and only one that it paid counts.")
    spent = [supply for supply in spent_supplies(context, fuels, day) if fuels.draws[options, supply].any()]
    return found + [f"The day's limit of {fuels.title(supply)} is reached." for supply in spent]


def cost_of(evidence: Evidence, time: pd.Timestamp, name: str) -> list[str]:
    """Nothing for a hydro plant, or for a unit with one plain cost."""
    context, day = evidence.context("nodal_prices"), evidence.span
    system, hour = load_system(context), context.calendar.hours(day).get_loc(time)
    output, is_own = reading.read_thermal(context, system, day).generation_mw[hour], system.thermal.names == name
    steps = zip(output[is_own], system.thermal.premium(output)[is_own], strict=True)
    return fuels_of(evidence, time, name) + [
        f"At {figure(mw)} MW its cost curve adds {figure(added)} to the cost of {name}." for mw, added in steps if added
    ]
