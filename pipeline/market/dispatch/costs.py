"""What a schedule costs."""

import numpy as np

from pipeline.market.network.factors import link_factors
from pipeline.market.problem import Problem, Schedule


def hourly_costs(
    problem: Problem, factors: np.ndarray, schedule: Schedule, *, has_starts: bool = True, has_network: bool = True
) -> np.ndarray:
    """Fuel, starts, stored water and unserved load, referred to the market, for the hours that `schedule` has."""
    system, hours, output = problem.system, len(schedule.thermal_mw), schedule.thermal_mw
    units, hydro = system.thermal, system.hydro
    is_on = schedule.is_on & units.is_committed
    links = link_factors(problem.topologies, factors[:hours]) if has_network else np.ones(factors[:hours].shape)
    burnt = units.fuels.total(problem.limits.fuel_cost_per_mwh[:hours] * schedule.burn_mw)
    fuel = np.where(units.fuels.is_fuelled, burnt, problem.limits.cost_per_mwh[:hours] * output)
    fuel += units.curve.area_to(output) + units.no_load_cost * is_on
    before = np.vstack([problem.state.hours_in_state, schedule.hours_in_state[:-1]])
    starts = (units.start_cost + units.cooling.added_at(-before)) * (is_on & (before < 0))
    stops = units.shutdown_cost * (~is_on & (before > 0))
    water = (schedule.released_mw(hydro) * links[:, hydro.node]) @ problem.stored_value
    widths = np.maximum(problem.demand_mw[:hours, :, None], 0) * system.deficit_depth
    shed = np.clip(schedule.unserved_mw[:, :, None] - (widths.cumsum(axis=2) - widths), 0, widths)
    return (
        (fuel / (factors[:hours] / links)[:, units.node] + (starts + stops) * has_starts).sum(axis=1)
        + water
        + (shed @ system.deficit_cost).sum(axis=1)
    )
