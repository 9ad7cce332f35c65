"""The ideal and the constrained dispatch of some hours, on the demand, reserve and water of their load programme.

ideal: one bus, with no must-run, reserve held anywhere, and free starts, stops and ramps (Res. 61/92 §2.3.4.2).
constrained: the same, within the network's limits and each area's must-run and reserve (§3.2.3.2).
"""

from dataclasses import dataclass, replace

import numpy as np

from pipeline.market.dispatch.commitment import Effort
from pipeline.market.dispatch.comparison.free_starts import FreeStarts
from pipeline.market.dispatch.heads import as_solved
from pipeline.market.dispatch.model.formulation import Formulation
from pipeline.market.dispatch.model.hydro import flow_limits
from pipeline.market.problem import NOISE, Margins, Problem, Refinements, Schedule, SpillRules, Water
from pipeline.market.system.arrays import DIFFERENT_MW

SAME_VALUE = 1e-3
"""Money per MWh."""


@dataclass(frozen=True, eq=False)
class Dispatches:
    ideal: Schedule
    constrained: Schedule
    margins: Margins
    """Of the constrained one. They say where congestion moves the marginal cost."""


def compare(problem: Problem, factors: np.ndarray, programmed: Schedule, effort: Effort) -> Dispatches:
    """`problem` comes from `on_their_own`."""
    units = problem.system.thermal
    if not units.is_committed.any() and not units.is_ramped.any():
        is_cut = any(hour.zone.any() for hour in problem.topologies) or problem.system.grid.loss_share.any()
        is_obliged = problem.limits.must_run_mw.any() or problem.area_reserve_mw.any()
        is_limited = is_cut or is_obliged or programmed.margins.is_congested.any()
        ideal = _ideal(problem, factors, programmed, effort) if is_limited else programmed
        return Dispatches(ideal, programmed, programmed.margins)
    found = solve_both(problem, factors, programmed, effort)
    # The programme has weighed the whole week's water. Its margins stand where it has the same units on, and its
    # minima hide none of the limits.
    is_same = (programmed.is_on == found.constrained.is_on)[:, units.is_committed].all(axis=1)
    own, relaxed = programmed.margins, found.margins
    shows_all = [mine.keys() >= other.keys() for mine, other in zip(own.duals, relaxed.duals, strict=True)]
    stands = is_same & own.is_congested & shows_all
    margins = Margins(np.where(stands[:, None], own.cost, relaxed.cost), np.where(stands, own.duals, relaxed.duals))
    return replace(found, margins=margins)


def solve_both(problem: Problem, factors: np.ndarray, usual: Schedule, effort: Effort) -> Dispatches:
    """Among schedules of equal cost, the constrained one is the nearest to `usual`, and the ideal one to that."""
    formulation = Formulation(problem, factors, has_network=True, failures=effort.failures)
    search = FreeStarts(formulation)
    ideal = constrained = search.schedule(usual.is_on)
    if formulation.has_met_the_network or problem.limits.must_run_mw.any():
        ideal = _ideal(problem, factors, constrained, effort)
    return Dispatches(ideal, constrained, search.margins(constrained.is_on | ideal.is_on))


def _ideal(problem: Problem, factors: np.ndarray, constrained: Schedule, effort: Effort) -> Schedule:
    limits = replace(problem.limits, must_run_mw=np.zeros(problem.limits.must_run_mw.shape))
    pooled = np.maximum(problem.reserve_mw, problem.area_reserve_mw.sum(axis=1))
    problem = replace(
        problem, limits=limits, standing=constrained, reserve_mw=pooled, area_reserve_mw=problem.area_reserve_mw * 0
    )
    return FreeStarts(Formulation(problem, factors, has_network=False, failures=effort.failures)).schedule(
        constrained.is_on
    )


def on_their_own(problem: Problem, schedule: Schedule) -> Problem:
    """The hours of a load programme as a problem with free starts, of which that programme is one solution."""
    problem, end = problem.until(len(schedule.is_on)), schedule.end_storage_hm3[-1]
    hydro, hours_left = problem.system.hydro, np.arange(len(problem.times), 0, -1)[:, None]
    problem = replace(
        as_solved(problem, schedule),
        excused_m3s=schedule.breaches_m3s(problem),
        excused_spill_m3s=np.maximum(schedule.spill_m3s - hydro.max_spill_m3s, 0),
        loss_m3s=schedule.loss_m3s,
        target_hm3=np.minimum(problem.target_hm3, schedule.end_storage_hm3),
    )
    water = Water(
        problem.water.value,
        closing_hm3=end,
        floor_hm3=np.where(_is_held_back(problem, schedule), end, np.nan),
        ceiling_hm3=np.where(_is_pressed(problem, schedule), end, np.nan),
        stored_end_mwh=schedule.stored_mwh[-1],
        sent_m3s=(schedule.outflow_m3s * (hours_left <= hydro.travel_hours)).sum(axis=0),
    )
    unasked = np.full(schedule.spill_m3s.shape, np.nan)
    spill = SpillRules(hydro.is_reservoir & (schedule.spill_m3s <= NOISE), unasked, unasked)
    return replace(
        problem,
        water=water,
        reserve_mw=np.minimum(problem.reserve_mw, schedule.reserve_mw),
        area_reserve_mw=np.minimum(problem.area_reserve_mw, schedule.area_reserve_mw(problem.system)),
        limits=replace(problem.limits, must_run_mw=np.minimum(problem.limits.must_run_mw, schedule.thermal_mw)),
        commitment=None,
        has_free_starts=True,
        standing=schedule,
        opens_week=False,
        refinements=Refinements(spill=spill),
    )


def _is_held_back(problem: Problem, schedule: Schedule) -> np.ndarray:
    """Reservoirs that leave a dearer hour to others. Their water is wanted later, so no dispatch may use more."""
    hydro = problem.system.hydro
    has_room = schedule.hydro_mw + schedule.hydro_reserve_mw < problem.hydro_mw - DIFFERENT_MW
    is_dearer = schedule.marginal_cost[:, hydro.node] > problem.water.value + SAME_VALUE
    return hydro.is_reservoir & (has_room & is_dearer).any(axis=0)


def _is_pressed(problem: Problem, schedule: Schedule) -> np.ndarray:
    """Reservoirs that release more than their water's value or their minimum flow explain, as before a flood or for a
    packet. No dispatch may keep that water."""
    hydro = problem.system.hydro
    gain = (schedule.marginal_cost[:, hydro.node] - problem.stored_value) * hydro.mw_per_m3s
    gain_below = np.maximum(gain, 0).max(axis=0, initial=0) @ (hydro.reaches - np.eye(len(hydro))).T
    is_free = (schedule.outflow_m3s > flow_limits(problem)[0] + NOISE) & (schedule.hydro_reserve_mw <= NOISE)
    return hydro.is_reservoir & (is_free & (gain + gain_below < -SAME_VALUE * hydro.mw_per_m3s)).any(axis=0)
