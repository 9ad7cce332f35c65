"""What a schedule's fuels leave of their limits, and the cost at which each unit then counts."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pipeline.dispatch.problem import Problem, Schedule
from pipeline.periods import HOUR, local_dates
from pipeline.system.arrays import DIFFERENT_MW, sum_by


class Offers(NamedTuple):
    """Hours by thermal units."""

    cost_per_mwh: np.ndarray
    """Of its last MW, on the dearest fuel that it burns that day. If it burns none, on the cheapest that is left."""
    next_cost_per_mwh: np.ndarray
    """Of more output."""
    available_mw: np.ndarray
    """No more than it uses, once it has no fuel left."""


def days_of(problem: Problem) -> np.ndarray:
    """The day of each hour, counted from 0."""
    return np.unique(local_dates(problem.times), return_inverse=True)[1]


def left_at_first(problem: Problem) -> np.ndarray | float:
    """By supplies: what the first day's earlier hours have left, or have overdrawn."""
    return problem.state.fuel_left if (problem.times[0] - HOUR).date() == problem.times[0].date() else 0.0


def fuel_left(problem: Problem, burn_mw: np.ndarray) -> np.ndarray:
    """For the end of each hour, `State.fuel_left`."""
    allowed, days = problem.fuel_allowance[: len(burn_mw)], days_of(problem)[: len(burn_mw)]
    spared = np.where(np.isfinite(allowed), allowed - burn_mw @ problem.system.thermal.fuels.draws, 0)
    spared[0] += left_at_first(problem)
    return np.vstack([spared[days == day].cumsum(axis=0) for day in np.unique(days)])


@lru_cache(maxsize=4)
def unit_offers(problem: Problem, schedule: Schedule) -> Offers:
    units, fuels, hours = problem.system.thermal, problem.system.thermal.fuels, len(schedule.is_on)
    base, available = problem.limits.cost_per_mwh[:hours], problem.limits.thermal_mw[:hours]
    next_base = base
    if len(fuels):
        days, costs = days_of(problem)[:hours], problem.limits.fuel_cost_per_mwh[:hours]
        left = schedule.fuel_left[np.searchsorted(days, days, side="right") - 1]
        is_spent = np.isfinite(problem.fuel_allowance[:hours]) & (left <= DIFFERENT_MW * fuels.draws.max(axis=0))
        cheapest_left = fuels.least(np.where(is_spent @ fuels.draws.T > 0, np.inf, costs))
        is_starved = fuels.is_fuelled & np.isinf(cheapest_left)
        next_base = np.where(fuels.is_fuelled, np.minimum(cheapest_left, fuels.greatest(costs)), base)
        dearest = fuels.dearest_burnt(sum_by(schedule.burn_mw.T, days, days[-1] + 1).T[days], costs)
        base = np.where(np.isnan(dearest), next_base, dearest)
        available = np.where(is_starved, schedule.thermal_mw + schedule.thermal_reserve_mw, available)
    premium = units.premium(schedule.thermal_mw)
    return Offers(base + premium, np.maximum(base, next_base) + premium, available)
