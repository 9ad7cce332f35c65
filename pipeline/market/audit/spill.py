"""A reservoir spills only when full, to meet a minimum flow, or to make room for a flood reserve or a flood within its
outflow limit (Anexo 22 §8.2.1 b). Every doubt is settled in favour of the spill."""

from collections.abc import Iterator

import numpy as np

from pipeline.market.audit.case import Case
from pipeline.market.audit.conditions import Outlook
from pipeline.market.audit.rows import known_or
from pipeline.market.audit.tolerances import AT_LIMIT_SHARE, NOISE, NOISE_HM3
from pipeline.market.audit.violations import Verdict
from pipeline.market.system.plants import HM3_PER_M3S_HOUR, Hydro

NOTICE_HOURS = 25
"""The longest day. Room may be made evenly over the day before it is needed."""
UNKNOWN_INFLOW_M3S = 1e9


def spill(case: Case) -> Iterator[Verdict]:
    plants = case.system.hydro
    is_unexplained = plants.is_reservoir & (case.spill_m3s > NOISE) & ~_is_full(case) & ~_is_at_flow_limit(case)
    if is_unexplained.any():
        is_unexplained &= ~_makes_room(case, case.outlook())
    wording = "spills {value} m3/s, and the inputs show no full lake, flow limit or need of room"
    yield Verdict("spill_without_cause", plants.names, is_unexplained, case.spill_m3s, 0.0, wording)


def arrival_bounds(plants: Hydro, inflow_m3s: np.ndarray, own_release_m3s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The most that may reach each plant, and the most that may leave it: all that arrives, or `own_release_m3s`."""
    arrival, release = inflow_m3s.copy(), np.zeros(inflow_m3s.shape)
    for plant in np.argsort(-plants.reaches.sum(axis=1)):  # from the top of each river
        release[:, plant] = np.maximum(arrival[:, plant], own_release_m3s[:, plant])
        if plants.travel_hours[plant]:  # whenever it left
            release[:, plant] = release[:, plant].max()
        if plants.downstream[plant] >= 0:
            arrival[:, plants.downstream[plant]] += release[:, plant]
    return arrival, release


def passable_m3s(plants: Hydro, most_m3s: np.ndarray, arrival: np.ndarray, release: np.ndarray) -> np.ndarray:
    """The tightest outflow limit of each plant and of those below it, less what reaches them from the side."""
    passable = most_m3s.copy()
    for plant in np.argsort(plants.reaches.sum(axis=1)):  # from the mouth
        if (below := plants.downstream[plant]) >= 0:
            side = arrival[:, below] - release[:, plant]
            room = passable[:, below] - side
            passable[:, plant] = np.minimum(passable[:, plant], room.min() if plants.travel_hours[plant] else room)
    return passable


def guide_hm3(ceiling_hm3: np.ndarray, least_gain_hm3: np.ndarray) -> np.ndarray:
    """The highest storage at the end of each hour from which a lake can stay under every later ceiling, and be under
    it when it begins."""
    guide = ceiling_hm3.copy()
    for hour in range(len(guide) - 2, -1, -1):
        later = np.minimum(ceiling_hm3[hour + 1], guide[hour + 1] - least_gain_hm3[hour + 1])
        guide[hour] = np.minimum(ceiling_hm3[hour], later)
    return guide


def _near_hm3(plants: Hydro) -> np.ndarray:
    return AT_LIMIT_SHARE * plants.useful_hm3 + NOISE_HM3


def _is_full(case: Case) -> np.ndarray:
    """At the end of the hour, or over a flood reserve at its start. True where the storage is not known."""
    plants, ceiling = case.system.hydro, case.conditions.units.max_storage_hm3
    end = known_or(case.end_hm3, np.fmax(case.start_hm3, case.start_hm3 + case.gain_hm3))
    is_emptying = (ceiling < plants.max_storage_hm3) & (case.start_hm3 > ceiling + _near_hm3(plants))
    return ~(end < ceiling - _near_hm3(plants)) | is_emptying


def _is_at_flow_limit(case: Case) -> np.ndarray:
    """Whether the plant, or one below it, is at a limit of outflow or has a buffer to fill. An outflow that is not
    known may be at either limit, and a river that loses water owes at least that."""
    limits, flow = case.conditions.units, case.outflow_m3s
    least, most = limits.min_outflow_m3s, limits.max_outflow_m3s
    is_at_least = ((least > 0) | (case.inflow_m3s < case.owed_loss_m3s)) & ~(
        flow > least * (1 + AT_LIMIT_SHARE) + NOISE
    )
    is_at_most = np.isfinite(most) & ~(flow < most * (1 - AT_LIMIT_SHARE) - NOISE)
    is_drawn = case.buffer_hm3 < case.full_buffer_hm3 - NOISE_HM3
    plants, is_at_limit = case.system.hydro, is_at_least | is_at_most | is_drawn[:-1] | is_drawn[1:]
    is_at_limit |= case.spill_m3s >= plants.max_spill_m3s * (1 - AT_LIMIT_SHARE) - NOISE
    is_limited = (least > 0) | np.isfinite(most) | np.isfinite(plants.max_spill_m3s) | (case.owed_loss_m3s > 0)
    may_be_later = is_limited.any(axis=0) @ plants.reaches.T > 0
    for plant in reversed(plants.upstream_first):
        if (below := plants.downstream[plant]) >= 0:
            later = np.append(is_at_limit[:, below], np.full(plants.travel_hours[plant], may_be_later[below]))
            is_at_limit[:, plant] |= later[plants.travel_hours[plant] :]
    return is_at_limit


def _makes_room(case: Case, outlook: Outlook) -> np.ndarray:
    """Whether what follows calls for a level below the ceiling within `NOTICE_HOURS`, and the lake could reach it."""
    plants, hours = case.system.hydro, len(case.spill_m3s)
    arrival, needed = _needed_level(case, outlook)
    is_called_for = needed < outlook.limits.max_storage_hm3 - NOISE_HM3
    level, makes_room = case.start_hm3, np.isnan(case.start_hm3)
    for ahead in range(NOTICE_HOURS):
        window = slice(ahead, ahead + hours)
        level = level + np.maximum(arrival[window], 0) * HM3_PER_M3S_HOUR
        makes_room |= is_called_for[window] & (level >= needed[window] - _near_hm3(plants))
    return makes_room


def _needed_level(case: Case, outlook: Outlook) -> tuple[np.ndarray, np.ndarray]:
    """An upper bound on arrivals, and a lower bound on the guide. Past the last known inflow only flood reserves count:
    inflows stay at their highest, and no lake can be drawn down."""
    plants, limits, known = case.system.hydro, outlook.limits, len(outlook.inflow_m3s)
    given = known_or(outlook.inflow_m3s, UNKNOWN_INFLOW_M3S)
    inflow = np.tile(given.max(axis=0, initial=0), (len(limits.max_storage_hm3), 1))
    inflow[:known] = given
    own_release = np.maximum(plants.capacity_mw / plants.yield_at(plants.min_storage_hm3), limits.min_outflow_m3s)
    own_release[: len(case.outflow_m3s)] = np.fmax(own_release[: len(case.outflow_m3s)], case.outflow_m3s)
    own_release[0] = np.fmax(own_release[0], np.fmax.reduce(case.sent_m3s[: plants.longest_travel + 1]))
    arrival, release = arrival_bounds(plants, inflow, own_release)
    passable = passable_m3s(plants, np.minimum(limits.max_outflow_m3s, plants.max_spill_m3s), arrival, release)
    gain, ceiling = (arrival - passable) * HM3_PER_M3S_HOUR, limits.max_storage_hm3.copy()
    gain[known:] = np.maximum(gain[known:], 0)
    ceiling[known:] = np.where(ceiling[known:] < plants.max_storage_hm3, ceiling[known:], np.inf)
    is_limited = np.logical_or.accumulate(np.isfinite(passable)[::-1])[::-1]
    return arrival, guide_hm3(ceiling, gain) - is_limited * _others_drawdown_hm3(case, outlook)


def _others_drawdown_hm3(case: Case, outlook: Outlook) -> np.ndarray:
    """By plant: what the other lakes whose water passes the same outflow limit may have to empty."""
    plants, limits = case.system.hydro, outlook.limits
    highest = np.fmax(plants.max_storage_hm3, case.opening_hm3)
    passes = plants.reaches[:, np.isfinite(limits.max_outflow_m3s).any(axis=0)]
    shares_a_limit = (passes @ passes.T > 0) & ~np.eye(len(plants), dtype=bool)
    return shares_a_limit @ (highest - limits.max_storage_hm3.min(axis=0))
