"""What a schedule costs."""

import numpy as np

from pipeline.dispatch.problem import Problem, Schedule
from pipeline.system.arrays import numbers


def hourly_costs(problem: Problem, factors: np.ndarray, schedule: Schedule, *, has_starts: bool = True) -> np.ndarray:
    """Fuel, starts, stored water and unserved load, referred to the market, for the hours that `schedule` has."""
    system, hours, output = problem.system, len(schedule.thermal_mw), schedule.thermal_mw
    units, hydro = system.thermal, system.hydro
    is_on = schedule.is_on & units.is_committed
    upper = np.maximum(output - units.upper_from_mw, 0) * units.upper_premium
    fuel = (problem.limits.cost_per_mwh[:hours] * output + upper + units.no_load_cost * is_on) / factors[
        :hours, units.node
    ]
    before = np.vstack([problem.state.hours_in_state, schedule.hours_in_state[:-1]])
    is_cold = -before >= numbers(units.rows, "cold_start_hours", np.inf)
    start_cost = np.where(is_cold, numbers(units.rows, "cold_start_cost", units.start_cost), units.start_cost)
    water = schedule.outflow_m3s @ (hydro.mw_per_m3s * problem.stored_value)
    widths = np.maximum(problem.demand_mw[:hours, :, None], 0) * system.deficit_depth
    shed = np.clip(schedule.unserved_mw[:, :, None] - (widths.cumsum(axis=2) - widths), 0, widths)
    return (
        (fuel + start_cost * (is_on & (before < 0) & has_starts)).sum(axis=1)
        + water
        + (shed @ system.deficit_cost).sum(axis=1)
    )
