"""What a schedule's fuels leave of their limits, and the cost at which each unit then counts."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pipeline.data.periods import HOUR, local_dates
from pipeline.market.problem import NOISE, Problem, Schedule
from pipeline.market.system.arrays import DIFFERENT_MW
from pipeline.market.system.fuels import Fuels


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
        dearest = np.vstack([_dearest(fuels, schedule.burn_mw[own], costs[own]) for own in _alike(days)])
        base = np.where(np.isnan(dearest), next_base, np.maximum(dearest, base))
        available = np.where(is_starved, schedule.thermal_mw + schedule.thermal_reserve_mw, available)
    premium = units.premium(schedule.thermal_mw)
    return Offers(base + premium, np.maximum(base, next_base) + premium, available)


def last_mw_mixed_costs(problem: Problem, schedule: Schedule) -> np.ndarray:
    """Hours of one day by units: the cost of the last MW on its mix of fuels; NaN for a unit that burns none. The hours
    in which its fuels cost the same share one mix, since which of them burns which is arbitrary."""
    units, fuels, costs = problem.system.thermal, problem.system.thermal.fuels, problem.limits.fuel_cost_per_mwh
    mixed = np.full(schedule.thermal_mw.shape, np.nan)
    for unit in np.flatnonzero(fuels.is_fuelled).tolist():
        own_costs, burn = costs[:, fuels.unit == unit], schedule.burn_mw[:, fuels.unit == unit]
        for hours in _alike(np.unique(own_costs, axis=0, return_inverse=True)[1].ravel()):
            if (energy := burn[hours].sum()) > DIFFERENT_MW:
                mixed[hours, unit] = (own_costs * burn)[hours].sum() / energy
    return mixed + units.premium(schedule.thermal_mw)


def _dearest(fuels: Fuels, burn_mw: np.ndarray, costs: np.ndarray) -> np.ndarray:
    """In one day. A fuel whose cost changes counts at no more than the most that the unit paid for it."""
    most_paid = np.where(burn_mw > NOISE, costs, -np.inf).max(axis=0)
    return fuels.dearest_burnt(burn_mw.sum(axis=0), np.minimum(costs, most_paid))


def _alike(labels: np.ndarray) -> list[np.ndarray]:
    return [labels == one for one in np.unique(labels)]
