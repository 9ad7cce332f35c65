"""How a pond or a compensating dam evens out what it receives (Anexo 22 §1.4, §5.1 d, §5.2, §6)."""

import numpy as np

from pipeline.dispatch.hydro_rules.releases import storage_ceiling
from pipeline.dispatch.problem import Problem, Schedule
from pipeline.periods import local_dates
from pipeline.system.plants import HM3_PER_M3S_HOUR

REGULATING_MARGIN = 0.10
"""§5.2: of the regulating capacity, of a redispatch that may be refused, and of the price that may be penalised."""


def period_ends(problem: Problem, plant: int, *, by_day: bool = False) -> np.ndarray:
    """The level at the end of each period of constant release; NaN in the other hours.

    A compensator has its declared period. A pond below another plant takes the week's mean (§5.1 d), and one at the
    head of its river each day's (§6).
    """
    hydro, days, closing = problem.system.hydro, local_dates(problem.times), problem.water.closing_hm3
    is_weekly = hydro.compensates[plant] == "week" or (hydro.has_pond[plant] and hydro.feeds[:, plant].any())
    is_end = np.append((days[1:] != days[:-1]) & (by_day or not is_weekly), True)
    is_end[problem.edge - 1] = True
    level = (problem.state.storage_hm3 if closing is None else closing)[plant]
    return np.where(
        is_end, np.clip(level, hydro.min_storage_hm3[plant], problem.limits.max_storage_hm3[:, plant]), np.nan
    )


def evenest_release(
    storage_hm3: float, floor_hm3: float, ceiling_hm3: np.ndarray, arriving_m3s: np.ndarray, ends_hm3: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The steadiest release that a store allows, and its level wherever that release changes.

    The water released so far is a string pulled taut between the most and the least that the store lets out. It bends
    only where the store is full or empty, or at the end of a period.
    """
    received = storage_hm3 + np.cumsum(arriving_m3s) * HM3_PER_M3S_HOUR
    least = received - np.where(np.isnan(ends_hm3), ceiling_hm3, ends_hm3)
    most = received - np.where(np.isnan(ends_hm3), min(floor_hm3, storage_hm3), ends_hm3)
    most = np.maximum(most, 0)  # no water flows back to fill it
    least = np.minimum(least, most)
    release, levels, first, released = np.zeros(len(received)), np.full(len(received), np.nan), 0, 0.0
    while first < len(received):
        end = first + int(np.argmax(~np.isnan(ends_hm3[first:]))) + 1
        hours = np.arange(1, end - first + 1)
        slowest, fastest = (least[first:end] - released) / hours, (most[first:end] - released) / hours
        is_past = np.maximum.accumulate(slowest) > np.minimum.accumulate(fastest) + 1e-12
        if not is_past.any():
            last, pace = len(hours) - 1, slowest[-1]
        elif slowest[stop := int(is_past.argmax())] > fastest[:stop].min():
            last, pace = int(fastest[:stop].argmin()), fastest[:stop].min()
        else:
            last, pace = int(slowest[:stop].argmax()), slowest[:stop].max()
        pace = max(pace, 0)
        release[first : first + last + 1] = pace / HM3_PER_M3S_HOUR
        released, first = released + pace * (last + 1), first + last + 1
        levels[first - 1] = received[first - 1] - released
    return release, levels


def levels_that_fit(problem: Problem, schedule: Schedule) -> dict[int, np.ndarray]:
    """For each pond that `schedule` takes past its limits: the levels of the steadiest release that does fit, which is
    one for each day if that is enough."""
    hydro, storage, found = problem.system.hydro, schedule.end_storage_hm3, {}
    if not hydro.has_pond.any():
        return {}
    floor, ceiling = np.minimum(hydro.min_storage_hm3, problem.state.storage_hm3), storage_ceiling(problem)
    is_past = hydro.has_pond & ((storage < floor - 1e-7) | (storage > ceiling + 1e-7)).any(axis=0)
    outflow = schedule.outflow_m3s.copy()
    for plant in hydro.upstream_first:
        if is_past[plant] and plant not in problem.refinements.pond_levels:
            arriving = problem.inflow_m3s[:, plant] + outflow @ hydro.feeds[:, plant]
            ends = period_ends(problem, plant, by_day=True)
            outflow[:, plant], found[plant] = evenest_release(
                problem.state.storage_hm3[plant], floor[plant], ceiling[:, plant], arriving, ends
            )
    return found
