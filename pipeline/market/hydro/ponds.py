"""How a pond or a compensating dam evens out what it receives (Anexo 22 §1.4, §5.1 d, §5.2, §6)."""

import numpy as np

from pipeline.data.periods import local_dates
from pipeline.market.hydro.releases import late_release, storage_ceiling, with_room
from pipeline.market.problem import NOISE, Problem, Schedule
from pipeline.market.system.plants import HM3_PER_M3S_HOUR

REGULATING_MARGIN = 0.10
"""§5.2: of the regulating capacity, of a redispatch that may be refused, and of the price that may be penalised."""
SAME_HM3 = 1e-9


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
    storage_hm3: float,
    floor_hm3: float,
    ceiling_hm3: np.ndarray,
    arriving_m3s: np.ndarray,
    ends_hm3: np.ndarray,
    most_m3s: np.ndarray,
) -> np.ndarray:
    """The steadiest release that a store allows, held to `most_m3s` in the hours in which that is less.

    The water released so far is a string pulled taut between the most and the least that the store lets out. It bends
    only where the store is full or empty, or at the end of a period.
    """
    received = storage_hm3 + np.cumsum(arriving_m3s) * HM3_PER_M3S_HOUR
    least = received - np.where(np.isnan(ends_hm3), ceiling_hm3, ends_hm3)
    most = received - np.where(np.isnan(ends_hm3), min(floor_hm3, storage_hm3), ends_hm3)
    most = np.maximum(most, 0)  # no water flows back to fill it
    least = np.minimum(least, most)
    release, caps, first, released = np.zeros(len(received)), most_m3s * HM3_PER_M3S_HOUR, 0, 0.0
    while first < len(received):
        end = first + int(np.argmax(~np.isnan(ends_hm3[first:]))) + 1
        slowest = _pace(least[first:end] - released, caps[first:end], SAME_HM3)
        fastest = _pace(most[first:end] - released, caps[first:end], -SAME_HM3)
        is_past = np.maximum.accumulate(slowest) > np.minimum.accumulate(fastest) + 1e-12
        if not is_past.any():
            last, pace = end - first - 1, slowest[-1]
        elif slowest[stop := int(is_past.argmax())] > fastest[:stop].min():
            last, pace = int(fastest[:stop].argmin()), fastest[:stop].min()
        else:
            last, pace = int(slowest[:stop].argmax()), slowest[:stop].max()
        own = slice(first, first + last + 1)
        release[own] = np.clip(pace, 0, caps[own])
        released, first = released + release[own].sum(), own.stop
    return release / HM3_PER_M3S_HOUR


def _pace(volumes: np.ndarray, caps: np.ndarray, spare: float) -> np.ndarray:
    """For each hour: the pace that lets out its volume by then, if no hour passes its cap. It is infinite if the caps
    together, with `spare`, are too small."""
    is_capped = caps < np.unique(caps)[:, None]
    hours, taken = (~is_capped).cumsum(axis=1), np.where(is_capped, caps, 0).cumsum(axis=1)
    pace = np.where(hours > 0, (volumes - taken) / np.maximum(hours, 1), 0).max(axis=0)
    return np.where(volumes > caps.cumsum() + spare, np.inf, pace)


def turbines_m3s(problem: Problem) -> np.ndarray:
    return np.minimum(problem.hydro_mw / problem.mw_per_m3s, problem.limits.max_outflow_m3s)


def pond_outflow(
    problem: Problem, plant: int, ceiling_hm3: np.ndarray, arriving_m3s: np.ndarray, *, by_day: bool = False
) -> np.ndarray:
    """The steadiest power. What the turbines cannot take waits in the pond, past its period's end if it must, and
    spills only when the pond is full or a minimum flow needs it."""
    storage, floor = problem.state.storage_hm3[plant], problem.system.hydro.min_storage_hm3[plant]
    turbines, ends = turbines_m3s(problem)[:, plant], period_ends(problem, plant, by_day=by_day)
    wanted = np.maximum(turbines, problem.limits.min_outflow_m3s[:, plant])
    room = with_room(ceiling_hm3, arriving_m3s, turbines + problem.system.hydro.max_spill_m3s[plant]).clip(floor)
    spill = np.maximum(late_release(storage, floor, room, arriving_m3s, wanted)[0] - turbines, 0)
    kept = arriving_m3s - spill
    highest, level, first = with_room(ceiling_hm3, kept, turbines), storage, 0
    for last in np.flatnonzero(~np.isnan(ends)).tolist():
        own = slice(first, last + 1)
        lowest = late_release(level, floor, ceiling_hm3[own], kept[own], turbines[own])[1][-1]
        level = ends[last] = min(max(ends[last], lowest), highest[last])
        first = last + 1
    return evenest_release(storage, floor, ceiling_hm3, kept, ends, turbines) + spill


def levels_that_fit(problem: Problem, schedule: Schedule) -> dict[int, np.ndarray]:
    """For each pond that `schedule` takes past its limits or its turbines: its level wherever its release is to bend.
    One that passes its limits takes a release for each day."""
    hydro, storage, found = problem.system.hydro, schedule.end_storage_hm3, {}
    if not hydro.has_pond.any():
        return {}
    floor, ceiling = np.minimum(hydro.min_storage_hm3, problem.state.storage_hm3), storage_ceiling(problem)
    is_past = ((storage < floor - 1e-7) | (storage > ceiling + 1e-7)).any(axis=0)
    outflow = schedule.outflow_m3s.copy()
    overflows = (outflow > turbines_m3s(problem) + NOISE).any(axis=0) & np.isnan(problem.asked_mw).all(axis=0)
    for plant in hydro.upstream_first:
        if hydro.has_pond[plant] and (is_past | overflows)[plant] and plant not in problem.refinements.pond_levels:
            arriving = problem.arriving(outflow)[:, plant]
            own = pond_outflow(problem, plant, ceiling[:, plant], arriving, by_day=is_past[plant])
            if is_past[plant] or np.abs(own - outflow[:, plant]).max() > NOISE:
                levels = problem.state.storage_hm3[plant] + np.cumsum(arriving - own) * HM3_PER_M3S_HOUR
                is_end = ~np.isnan(period_ends(problem, plant, by_day=is_past[plant]))
                is_end[:-1] |= np.abs(np.diff(own)) > NOISE
                outflow[:, plant], found[plant] = own, np.where(is_end, levels, np.nan)
    return found
