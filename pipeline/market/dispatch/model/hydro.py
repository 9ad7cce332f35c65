"""Hydro plants in a dispatch model: their water, and what they owe downstream (Anexo 22 §5.1, §6)."""

from dataclasses import dataclass

import numpy as np

from pipeline.market.dispatch.heads import SETTLED
from pipeline.market.dispatch.model.frame import Frame, Tie
from pipeline.market.hydro.releases import storage_ceiling
from pipeline.market.hydro.surplus import least_power
from pipeline.market.problem import NOISE, Problem
from pipeline.market.system.arrays import numbers
from pipeline.market.system.plants import HM3_PER_M3S_HOUR
from pipeline.solvers.highs.model import NONE, Term, earlier

SOONER = 1e-3
"""How much more spill is avoided for each hour that it comes sooner."""


@dataclass(frozen=True)
class HydroColumns:
    output: np.ndarray
    spill: np.ndarray
    stored: np.ndarray
    """The change in storage since the start, in m3/s for an hour."""
    release: list[Term]
    short: np.ndarray
    over: np.ndarray
    """Outflow below its minimum and beyond its maximum, besides what is excused."""
    overflow: np.ndarray
    """The same for spill beyond the spillway's capacity."""
    unlost: np.ndarray
    """Losses that find no water."""
    breaches: list[np.ndarray]
    links: np.ndarray
    """The part of its FN that is due to DC lines."""


def add_hydro(model: Frame, problem: Problem, links: np.ndarray) -> HydroColumns:
    """Water is charged when it leaves its reservoir, turbined or spilled. Run-of-river water is free (§5.1 c)."""
    hydro, value = problem.system.hydro, release_value(problem) * links
    shape, rate, penalty = problem.hydro_mw.shape, problem.mw_per_m3s, model.penalties.limit * hydro.river_mw_per_m3s
    output = model.columns(shape, value, upper=np.fmin(problem.hydro_mw, problem.asked_mw))
    spill = model.columns(shape, value * rate)
    stored = model.columns(np.broadcast_to(hydro.useful_hm3 > 0, shape), 0, *_storage_bounds(problem))
    unlost = model.columns(problem.loss_m3s > 0, penalty * (2 + _sooner(problem)), upper=problem.loss_m3s)
    release: list[Term] = [(1 / rate, output), (1, spill)]
    known = problem.arriving(np.zeros(shape))
    balance = model.rows(
        shape,
        [*release, (1, stored), (-1, earlier(stored)), (-1, unlost)],
        known,
        known,
        lambda hour, plant: f"the water of {hydro.names[plant]} {problem.at(hour)}",
    )
    below = np.full(shape, NONE)
    for plant in np.flatnonzero(hydro.downstream >= 0):
        below[:, plant] = earlier(balance[:, hydro.downstream[plant]], -hydro.travel_hours[plant])
    model.put(below, -1 / rate, output)
    model.put(below, -1, spill)
    short, over = _add_flow_limits(model, problem, release)
    overflow = model.slack(np.broadcast_to(np.isfinite(hydro.max_spill_m3s), shape), penalty)
    model.rows(overflow >= 0, [(1, spill), (-1, overflow)], upper=hydro.max_spill_m3s + problem.excused_spill_m3s)
    breaches = [short, over, _add_ramps(model, problem, output), _add_targets(model, problem, stored)]
    columns = HydroColumns(output, spill, stored, release, short, over, overflow, unlost, breaches, links)
    _add_water_on_its_way(model, problem, release)
    _add_pins(model, problem, stored)
    _add_spill_rules(model, problem, columns)
    _add_ties(model, problem, columns)
    return columns


def release_value(problem: Problem) -> np.ndarray:
    value = problem.stored_value
    value[list(problem.water.blocks)] = 0
    return value


def _storage_bounds(problem: Problem) -> tuple[np.ndarray, np.ndarray]:
    """A pond has none until it is known not to fit: its limits must not hold back the plant above it."""
    hydro, initial, refinements = problem.system.hydro, problem.state.storage_hm3, problem.refinements
    lowest = np.tile(np.minimum(hydro.min_storage_hm3, initial), (len(problem.times), 1))
    if problem.water.floor_hm3 is not None:
        lowest[-1] = np.fmax(lowest[-1], problem.water.floor_hm3)
    if refinements.spill is not None:
        lowest = np.fmax(lowest, refinements.spill.least_storage_hm3)
    highest = np.array(storage_ceiling(problem))
    if problem.water.ceiling_hm3 is not None:
        highest[-1] = np.fmin(highest[-1], problem.water.ceiling_hm3)
    highest = np.maximum(highest, lowest)
    is_open = hydro.has_pond & np.isnan(problem.asked_mw).all(axis=0)
    is_open[list(refinements.pond_levels)] = False
    lowest[:, is_open], highest[:, is_open] = -np.inf, np.inf
    return (lowest - initial) / HM3_PER_M3S_HOUR, (highest - initial) / HM3_PER_M3S_HOUR


def flow_limits(problem: Problem) -> tuple[np.ndarray, np.ndarray]:
    """The least and the greatest outflow, with what is excused."""
    limits, excused = problem.limits, 0 if problem.excused_m3s is None else problem.excused_m3s
    return limits.min_outflow_m3s + np.minimum(excused, 0), limits.max_outflow_m3s + np.maximum(excused, 0)


def _add_flow_limits(model: Frame, problem: Problem, release: list[Term]) -> tuple[np.ndarray, np.ndarray]:
    """They give way only when the reservoir is empty or full. A buffer below the dam feeds the least flow while it
    lasts, which sets the longest stop without spilling (§6)."""
    hydro, limits, (least, most) = problem.system.hydro, problem.limits, flow_limits(problem)
    penalty = model.penalties.limit * hydro.river_mw_per_m3s
    short = model.slack(limits.min_outflow_m3s > 0, penalty)
    over = model.slack(np.isfinite(limits.max_outflow_m3s), penalty)
    model.rows(over >= 0, [*release, (-1, over)], upper=most)
    buffer = model.columns(
        np.broadcast_to(hydro.buffer_hm3 > 0, short.shape), upper=hydro.buffer_hm3 / HM3_PER_M3S_HOUR
    )
    least[0] -= np.nan_to_num(problem.state.buffer_hm3) / HM3_PER_M3S_HOUR
    model.rows((short >= 0) | (buffer >= 0), [*release, (1, short), (1, earlier(buffer)), (-1, buffer)], lower=least)
    return short, over


def _add_targets(model: Frame, problem: Problem, stored: np.ndarray) -> np.ndarray:
    """A target is kept before load, and gives way to a flow limit."""
    hydro = problem.system.hydro
    is_asked = ~np.isnan(problem.target_hm3) & (stored >= 0)
    short = model.slack(is_asked, model.penalties.steadiness * hydro.river_mw_per_m3s)
    model.rows(is_asked, [(1, stored), (1, short)], (problem.target_hm3 - problem.state.storage_hm3) / HM3_PER_M3S_HOUR)
    return short


def _add_water_on_its_way(model: Frame, problem: Problem, release: list[Term]) -> None:
    hydro, least = problem.system.hydro, problem.water.sent_m3s
    if least is not None:
        is_last = np.arange(len(problem.times), 0, -1)[:, None] <= hydro.travel_hours
        short = model.slack(hydro.travel_hours > 0, model.penalties.plan * hydro.river_mw_per_m3s, is_shortfall=False)
        rows = model.rows(short >= 0, [(1, short)], lower=least)
        for coefficient, columns in release:
            model.put(np.where(is_last, rows, NONE), coefficient, columns)


def _add_pins(model: Frame, problem: Problem, stored: np.ndarray) -> None:
    hydro, pinned = problem.system.hydro, problem.refinements.pinned_hm3
    for plant, curve in hydro.heads.items() if pinned is not None else ():
        own, width = stored[:, plant], curve.volume_within(SETTLED / 2) / HM3_PER_M3S_HOUR
        centre = (pinned[:, plant] - problem.state.storage_hm3[plant]) / HM3_PER_M3S_HOUR  # type: ignore[index]
        penalty = model.penalties.plan * hydro.river_mw_per_m3s[plant]
        above, below = (model.slack(own >= 0, penalty, is_shortfall=False) for _ in range(2))
        model.rows(own >= 0, [(1, own), (-1, above), (1, below)], centre - width, centre + width)


def _add_ramps(model: Frame, problem: Problem, output: np.ndarray) -> np.ndarray:
    hydro, before = problem.system.hydro, problem.state.hydro_mw
    ramp = numbers(hydro.rows, "ramp_mw", np.inf)
    is_first = np.arange(len(output))[:, None] == 0
    ramped = np.isfinite(ramp) & (~is_first | ~np.isnan(before))
    previous = is_first * np.nan_to_num(before)
    lowest = np.nan_to_num(before)
    freed = np.zeros(output.shape)  # the further fall that a derate leaves no way to avoid
    for hour, available in enumerate(problem.hydro_mw if ramped.any() else []):
        freed[hour] = np.maximum(lowest - ramp - available, 0)
        lowest = np.clip(lowest - ramp, 0, available)
    excess = model.slack(ramped, model.penalties.limit)  # of a fall: the water can run out
    model.rows(ramped, [(1, output), (-1, earlier(output)), (1, excess)], previous - ramp - freed, previous + ramp)
    return excess


def _add_spill_rules(model: Frame, problem: Problem, columns: HydroColumns) -> None:
    if (rules := problem.refinements.spill) is not None:
        is_capped = ~np.isnan(rules.most_outflow_m3s)
        penalty = model.penalties.spill * problem.system.hydro.river_mw_per_m3s
        beyond = model.slack(rules.is_banned | is_capped, penalty, is_shortfall=False)
        model.rows(rules.is_banned, [(1, columns.spill), (-1, beyond)], upper=0)
        model.rows(is_capped, [*columns.release, (-1, beyond)], upper=rules.most_outflow_m3s)


def _sooner(problem: Problem) -> np.ndarray:
    return SOONER * np.arange(len(problem.times), 0, -1)[:, None]


def _add_ties(model: Frame, problem: Problem, columns: HydroColumns) -> None:
    """Stored water is used only where it is strictly cheaper (§5.1). Water that must pass goes before wind, and is
    curtailed in proportion to each plant's EHMIN in the hour (§8.2.3)."""
    hydro, standing = problem.system.hydro, problem.standing
    model.avoid(Tie.SAVE, columns.spill, (2 + _sooner(problem)) * np.maximum(hydro.mw_per_m3s, 0.01))
    model.avoid(Tie.SAVE, columns.output, np.where(hydro.is_reservoir, 1, -1.0 * ~np.isnan(problem.asked_mw)))
    least = least_power(problem)
    curtailed = model.columns(least > NOISE, upper=least)
    model.rows(curtailed >= 0, [(1, curtailed), (1, columns.output)], lower=least)
    model.even(Tie.LEVEL, curtailed, least)
    model.even(Tie.SHARE, columns.output, hydro.capacity_mw)
    model.even(Tie.SHARE, columns.spill, 100)
    if standing is not None:
        # Plants that spill take a change in proportion to their programme (§9).
        size = np.where(standing.spill_m3s > NOISE, standing.hydro_mw, hydro.capacity_mw)
        model.follow(columns.output, size, standing.hydro_mw)
