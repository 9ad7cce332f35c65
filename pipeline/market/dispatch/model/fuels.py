"""Fuels in a dispatch model. A unit's output is charged at its cheapest, and any other adds the difference."""

import numpy as np

from pipeline.market.dispatch.fuels import days_of, left_at_first
from pipeline.market.dispatch.model.frame import Frame, Tie
from pipeline.market.dispatch.model.thermal import ThermalColumns
from pipeline.market.problem import Problem
from pipeline.market.system.arrays import sum_by


def add_fuels(model: Frame, problem: Problem, factors: np.ndarray, thermal: ThermalColumns) -> np.ndarray:
    """Hours by options: the output on each. There are columns only while one of the unit's fuels has a limit."""
    units, limits, fuels = problem.system.thermal, problem.limits, problem.system.thermal.fuels
    is_limited = np.isfinite(problem.fuel_allowance)
    chooses = (fuels.total(is_limited @ fuels.draws.T) > 0) & (limits.thermal_mw > 0)
    extra = (limits.fuel_cost_per_mwh - limits.cost_per_mwh[:, fuels.unit]) / factors[:, units.node[fuels.unit]]
    burn = model.columns(chooses[:, fuels.unit], extra, upper=limits.thermal_mw[:, fuels.unit])
    if not chooses.any():
        return burn
    output = model.rows(chooses, [(-1, thermal.above_min), (-units.min_mw, thermal.on)], 0, 0)
    model.put(output[:, fuels.unit], 1, burn)
    model.even(Tie.ROUTE, burn, units.capacity_mw[fuels.unit])
    days = days_of(problem)
    allowed, hours = (
        sum_by(values.T, days, days[-1] + 1).T
        for values in (np.where(is_limited, problem.fuel_allowance, 0), is_limited)
    )
    allowed[0] += left_at_first(problem)

    def label(day: int, supply: int) -> str:
        return f"the limit of {fuels.title(supply)} on {problem.times[days.searchsorted(day)]:%Y-%m-%d}"

    rows = model.rows(hours > 0, upper=np.maximum(allowed, 0), label=label)
    option, supply = np.nonzero(fuels.draws)
    model.put(rows[days][:, supply], fuels.draws[option, supply] * is_limited[:, supply], burn[:, option])
    return burn
