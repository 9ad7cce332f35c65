"""The water that a reservoir cannot keep, and when it may spill it (Anexo 22 §6, §8.2.1 b).

A reservoir spills only when it is full, to meet a minimum flow, or to make room that its outflow limit would not let
it make later; and then as late as it can.
"""

from dataclasses import replace

import numpy as np

from pipeline.data.periods import local_dates
from pipeline.market.problem import Problem, Schedule, SpillRules
from pipeline.market.system.plants import HM3_PER_M3S_HOUR, Hydro

DRAWDOWN_HOURS = 24
"""With no outflow limit to set its pace, a flood reserve is emptied evenly over these hours before it begins."""
SAME_FLOW = 1e-4


def with_room(ceiling_hm3: np.ndarray, arriving_m3s: np.ndarray, most_m3s: np.ndarray) -> np.ndarray:
    """The highest storage at the end of each hour from which later ceilings can be kept within an outflow limit."""
    ceiling, spare = ceiling_hm3.tolist(), ((most_m3s - arriving_m3s) * HM3_PER_M3S_HOUR).tolist()
    for hour in range(len(ceiling) - 2, -1, -1):
        ceiling[hour] = min(ceiling[hour], ceiling[hour + 1] + spare[hour + 1])
    return np.array(ceiling)


def late_release(
    storage_hm3: float, floor_hm3: float, ceiling_hm3: np.ndarray, arriving_m3s: np.ndarray, wanted_m3s: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The outflow and the storage of a reservoir that releases what is wanted while it has water, and beyond that only
    what would pass its ceiling."""
    floor, path = min(floor_hm3, storage_hm3), [storage_hm3]
    for ceiling, net in zip(
        ceiling_hm3.tolist(), ((arriving_m3s - wanted_m3s) * HM3_PER_M3S_HOUR).tolist(), strict=True
    ):
        path.append(max(min(path[-1] + net, ceiling), floor))
    return np.maximum(arriving_m3s - np.diff(path) / HM3_PER_M3S_HOUR, 0), np.array(path[1:])


def storage_ceiling(problem: Problem) -> np.ndarray:
    """Hours by plants: the most water at the end of each hour.

    A flood reserve is free from its first instant. It gives way where even the greatest outflow cannot keep it. The
    last hour leaves the room that later floods and reserves need.
    """
    hydro, initial, hours = problem.system.hydro, problem.state.storage_hm3, len(problem.times)
    pieces = [problem, problem.later] if problem.later else [problem]
    inflow = problem.inflow_m3s - problem.loss_m3s
    if problem.later:
        inflow = np.vstack([inflow, problem.later.inflow_m3s - hydro.losses_on(local_dates(problem.later.times))])
    limit, least, most, power = (
        np.vstack([getattr(piece.limits, name) for piece in pieces])  # type: ignore[attr-defined]
        for name in ("max_storage_hm3", "min_outflow_m3s", "max_outflow_m3s", "hydro_mw")
    )
    most = np.minimum(most, _outlets_m3s(problem, power))
    ceiling, release = _drawn_down(limit, np.isinf(most), initial), np.zeros(inflow.shape)
    if np.isinf(most).all():
        return ceiling[:hours]
    for plant in hydro.upstream_first:
        arriving = release[:, plant] = (inflow + hydro.received(release, problem.sent_m3s))[:, plant]
        if hydro.is_reservoir[plant]:
            start, floor, own = initial[plant], hydro.min_storage_hm3[plant], ceiling[:, plant]
            brim = np.full(len(own), max(hydro.max_storage_hm3[plant], start))
            emptiest = late_release(start, floor, brim, arriving, most[:, plant])[1]
            own[:] = np.maximum(own, emptiest)
            prepared = np.maximum(with_room(own, arriving, most[:, plant]), emptiest)
            own[hours - 1] = prepared[hours - 1]
            release[:, plant] = late_release(start, floor, prepared, arriving, least[:, plant])[0]
    return ceiling[:hours]


def _outlets_m3s(problem: Problem, power_mw: np.ndarray) -> np.ndarray:
    """The most that the turbines and the spillway of a full reservoir can pass."""
    hydro, full = problem.system.hydro, problem.system.hydro.max_storage_hm3
    return np.minimum(power_mw, hydro.capacity_at(full)) / hydro.yield_at(full) + hydro.max_spill_m3s


def _drawn_down(limit_hm3: np.ndarray, is_unlimited: np.ndarray, initial_hm3: np.ndarray) -> np.ndarray:
    ceiling = limit_hm3.copy()
    for lead in range(1, min(DRAWDOWN_HOURS + 1, len(limit_hm3))):
        now, then = limit_hm3[:-lead], limit_hm3[lead:]
        on_the_way = then + np.maximum(now - then, 0) * (lead - 1) / DRAWDOWN_HOURS
        notice = np.arange(lead, len(limit_hm3))[:, None]  # with less than a day's, from the level that there is
        from_here = then + np.maximum(np.fmin(now, initial_hm3) - then, 0) * (lead - 1) / notice
        on_the_way = np.maximum(on_the_way, from_here)
        ceiling[:-lead] = np.where(
            is_unlimited[:-lead] | (lead == 1), np.minimum(ceiling[:-lead], on_the_way), ceiling[:-lead]
        )
    return ceiling


def with_later_targets(problem: Problem, target_hm3: np.ndarray) -> Problem:
    """The last hour keeps what the targets of `later` need beyond the river's natural flow, less its minimum flows."""
    hydro, later = problem.system.hydro, problem.later
    if later is None or np.isnan(target_hm3).all():
        return problem
    spare = (
        later.inflow_m3s - hydro.losses_on(local_dates(later.times))
    ) @ hydro.reaches - later.limits.min_outflow_m3s
    needed = np.fmax.reduce(target_hm3 - spare.cumsum(axis=0) * HM3_PER_M3S_HOUR)
    targets = problem.target_hm3.copy()
    targets[-1] = np.fmax(targets[-1], np.minimum(needed, problem.limits.max_storage_hm3[-1]))
    return replace(problem, target_hm3=targets)


def owed_storage(problem: Problem) -> np.ndarray:
    """The storage at the week's end that the look-ahead's minimum flows need. Each reservoir answers for its own, and
    for what the plants below it lack."""
    hydro, after = problem.system.hydro, slice(problem.edge, None)
    lacking = problem.limits.min_outflow_m3s[after] - (problem.inflow_m3s - problem.loss_m3s)[after] @ hydro.reaches
    deepest = lacking.cumsum(axis=0).max(axis=0, initial=0) * HM3_PER_M3S_HOUR
    return hydro.min_storage_hm3 + (hydro.reaches * deepest).max(axis=1, initial=0)


def may_breach_flows(problem: Problem) -> bool:
    """Whether a flow limit is broken if all reservoirs release their least, or if all release their most."""
    hydro, least, most = problem.system.hydro, problem.limits.min_outflow_m3s, problem.limits.max_outflow_m3s
    if np.isfinite(hydro.max_spill_m3s).any() and _may_overflow(problem):
        return True
    if not least.any() and np.isinf(most).all() and not problem.loss_m3s.any():
        return False
    ceiling, outflows = storage_ceiling(problem), []
    for wanted in (least, np.where(np.isinf(most), least, most)):
        outflows.append(outflow := np.zeros(least.shape))
        for plant in hydro.upstream_first:
            arriving = outflow[:, plant] = problem.arriving(outflow)[:, plant]
            if hydro.is_reservoir[plant]:
                store = (problem.state.storage_hm3[plant], hydro.min_storage_hm3[plant], ceiling[:, plant])
                outflow[:, plant], path = late_release(*store, arriving, wanted[:, plant])
                if wanted is least and (problem.loss_m3s[:, plant] > 0)[path <= hydro.min_storage_hm3[plant]].any():
                    return True
    return bool((outflows[0] < least - SAME_FLOW).any() or (outflows[1] > most + SAME_FLOW).any())


def _may_overflow(problem: Problem) -> bool:
    """Whether a river, with all that its plants may release, brings more than a spillway passes."""
    hydro = problem.system.hydro
    released = np.maximum(hydro.capacity_mw / problem.mw_per_m3s, problem.limits.min_outflow_m3s).max(axis=0)
    most = (problem.inflow_m3s.max(axis=0).clip(0) + problem.sent_m3s.max(axis=0, initial=0)) @ hydro.reaches
    return bool((most + released @ (hydro.reaches - np.eye(len(hydro))) > hydro.max_spill_m3s).any())


def buffer_levels(hydro: Hydro, before_hm3: np.ndarray, outflow_m3s: np.ndarray, least_m3s: np.ndarray) -> np.ndarray:
    """What each plant's buffer holds at the end of each hour; NaN for one with none."""
    levels = np.full(outflow_m3s.shape, np.nan)
    for plant in np.flatnonzero(hydro.buffer_hm3):
        size = np.full(len(levels), hydro.buffer_hm3[plant])
        levels[:, plant] = late_release(before_hm3[plant], 0, size, outflow_m3s[:, plant], least_m3s[:, plant])[1]
    return levels


def spill_rules(problem: Problem, schedule: Schedule) -> SpillRules | None:
    """None if all of a schedule's spill has a cause. It may pay to spill early, for a plant below or for its peak; then
    each reservoir of that river is held to the hours in which it would spill anyway, with the same turbined flows."""
    hydro, limits, planned = problem.system.hydro, problem.limits, schedule.outflow_m3s
    if not (schedule.spill_m3s[:, hydro.is_reservoir] > SAME_FLOW).any():
        return None
    ceiling, turbined = storage_ceiling(problem), planned - schedule.spill_m3s
    is_owed_below, is_limited_below = _obliged_from_below(problem, schedule, ceiling)
    owed = np.where(is_owed_below, planned, np.minimum(limits.min_outflow_m3s, planned))
    most = np.where(is_limited_below, planned, np.maximum(limits.max_outflow_m3s, planned))
    most = np.minimum(most, np.maximum(turbined + hydro.max_spill_m3s, planned))
    outflow, storage = planned.copy(), schedule.end_storage_hm3.copy()
    for plant in hydro.upstream_first:
        arriving = (problem.arriving(outflow) + problem.loss_m3s - schedule.loss_m3s)[:, plant]
        if hydro.is_reservoir[plant]:
            outflow[:, plant], storage[:, plant] = late_release(
                problem.state.storage_hm3[plant],
                hydro.min_storage_hm3[plant],
                with_room(ceiling[:, plant], arriving, most[:, plant]),
                arriving,
                np.maximum(turbined, owed)[:, plant],
            )
        else:
            outflow[:, plant] = np.maximum(planned[:, plant] + hydro.received(outflow - planned)[:, plant], 0)
    is_early = (hydro.is_reservoir & (planned > outflow + 5 * SAME_FLOW)).any(axis=0)
    if not is_early.any():
        return None
    is_held = hydro.is_reservoir & (hydro.shares_river @ is_early)
    if (old := problem.refinements.spill) is not None:
        is_held |= (old.is_banned | ~np.isnan(old.least_storage_hm3) | ~np.isnan(old.most_outflow_m3s)).any(axis=0)
    spills, overflows = outflow > turbined + SAME_FLOW, outflow > np.maximum(turbined, owed) + SAME_FLOW
    return SpillRules(
        is_held & ~spills,
        np.where(is_held & overflows, storage, np.nan),
        np.where(is_held & spills & ~overflows, outflow, np.nan),
    )


def _obliged_from_below(problem: Problem, schedule: Schedule, ceiling: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where a plant's outflow is set by the least flow of a plant below it, and where by the greatest. A reservoir
    between them passes the obligation on only while it is empty, or full."""
    hydro, limits, storage = problem.system.hydro, problem.limits, schedule.end_storage_hm3
    is_thirsty = (limits.min_outflow_m3s > 0) | (problem.loss_m3s > 0)
    at_least = is_thirsty & (schedule.outflow_m3s <= limits.min_outflow_m3s + SAME_FLOW)
    at_most = schedule.outflow_m3s >= limits.max_outflow_m3s - SAME_FLOW
    at_most |= schedule.spill_m3s >= hydro.max_spill_m3s - SAME_FLOW
    is_empty = ~hydro.is_reservoir | (storage <= hydro.min_storage_hm3 + 1e-6)
    will_fill = ~hydro.is_reservoir | np.logical_or.accumulate((storage >= ceiling - 1e-6)[::-1])[::-1]
    owed, limited = np.zeros(storage.shape, dtype=bool), np.zeros(storage.shape, dtype=bool)
    for plant in reversed(hydro.upstream_first):
        if (below := hydro.downstream[plant]) >= 0:
            arrives = np.minimum(np.arange(len(storage)) + hydro.travel_hours[plant], len(storage) - 1)
            owed[:, plant] = (is_empty & (at_least | owed))[arrives, below]
            limited[:, plant] = (will_fill & (at_most | limited))[arrives, below]
    return owed, limited
