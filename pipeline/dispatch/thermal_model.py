"""Thermal units in a dispatch model: output, commitment, ramps and start costs (CVA.1.3, Res. 61/92 §3.2.3.2)."""

from dataclasses import dataclass

import numpy as np

from pipeline.dispatch.problem import Problem
from pipeline.errors import HydromarketError
from pipeline.solver.model import Model, Term, earlier
from pipeline.system.arrays import numbers


@dataclass(frozen=True)
class ThermalColumns:
    above_min: np.ndarray
    """Output is `min_mw` × on + this."""
    on: np.ndarray
    reserve: np.ndarray
    priced: list[np.ndarray]
    """The columns whose cost is money spent."""


def commitment_bounds(problem: Problem) -> tuple[np.ndarray, np.ndarray]:
    """Where each unit must be on, and where it may be, from its availability and the minimum time that it owes."""
    units, limits, held = problem.system.thermal, problem.limits, problem.state.hours_in_state
    hour = np.arange(len(problem.times))[:, None]
    is_available = (limits.thermal_mw >= units.min_mw) & (limits.thermal_mw > 0)
    owes_stop = (held < 0) & (hour < units.min_down_hours + held)
    # A unit can stop only from `start_mw`, which it reaches at its ramp. An outage ends any obligation to run.
    with np.errstate(invalid="ignore"):
        excess = problem.state.thermal_mw - numbers(units.rows, "start_mw", np.inf)
    owes_run = (held > 0) & ((hour < units.min_up_hours - held) | ((hour == 0) & (excess > 1e-6)))
    must = (owes_run & np.logical_and.accumulate(is_available)) | ((limits.must_run_mw > 0) & is_available)
    may = is_available & ~owes_stop
    for at, unit in np.argwhere(must & ~may & units.is_committed)[:1]:
        raise HydromarketError(
            f"The limits of {units.names[unit]} contradict each other {problem.at(at)}: unit_limits gives it a "
            f"must_run_mw, and its min_down_hours of {units.min_down_hours[unit]} keeps it off. Change one of them."
        )
    return must, may


def add_thermal(model: Model, problem: Problem, factors: np.ndarray) -> ThermalColumns:
    units, limits = problem.system.thermal, problem.limits
    shape = limits.thermal_mw.shape
    factor, committed = factors[:, units.node], np.broadcast_to(units.is_committed, shape)
    must, may = commitment_bounds(problem)
    if problem.commitment is not None:
        is_fixed = ~np.isnan(problem.commitment)
        must, may = np.where(is_fixed, problem.commitment == 1, must), np.where(is_fixed, problem.commitment == 1, may)
    room = np.maximum(limits.thermal_mw - units.min_mw, 0)
    least = np.minimum(np.maximum(limits.must_run_mw - units.min_mw, 0), room)

    def obligation(hour: int, unit: int) -> str:
        if limits.must_run_mw[hour, unit] > 0:
            return f"must_run_mw of {units.names[unit]}"
        if must[hour, unit] and units.is_committed[unit]:
            return f"min_mw of {units.names[unit]}, which its min_up_hours or its programme keeps on"
        return ""

    above_min = model.columns(shape, limits.cost_per_mwh / factor, least, room, obligation)
    hourly = (limits.cost_per_mwh * units.min_mw + units.no_load_cost) / factor
    on = model.columns(committed, hourly, must, may, obligation)
    reserve = model.columns((problem.reserve_mw > 0)[:, None] & units.gives_reserve)
    start, stop, hot = _add_transitions(model, problem, on)
    _add_ceilings(model, problem, room, above_min, reserve, (on, start, stop))
    _add_ramps(model, problem, above_min, reserve, on)
    upper_from = numbers(units.rows, "upper_from_mw")
    upper = model.columns(np.broadcast_to(~np.isnan(upper_from), shape), units.upper_premium / factor)
    threshold = np.nan_to_num(upper_from) - units.min_mw
    model.rows(upper >= 0, [(1, above_min), (-1, upper), (-threshold, on)], upper=threshold * ~committed)
    if problem.is_on_next is not None:
        model.charge(on[-1], -units.start_cost * problem.is_on_next)
    return ThermalColumns(above_min, on, reserve, [above_min, on, start, hot, upper])


def _add_transitions(model: Model, problem: Problem, on: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    units, held = problem.system.thermal, problem.state.hours_in_state
    hour = np.arange(len(on))[:, None]
    changes = (on >= 0) & ((hour > 0) | ~np.isnan(held))
    cold_cost = numbers(units.rows, "cold_start_cost", units.start_cost)
    start, stop = model.columns(changes, cold_cost, upper=1), model.columns(changes, upper=1)
    was_on = (hour == 0) & (held > 0)
    model.rows(changes, [(1, on), (-1, earlier(on)), (-1, start), (1, stop)], was_on, was_on)
    own = np.flatnonzero(units.is_committed)
    for name, moves, sign, bound in (("min_up_hours", start, -1, 0), ("min_down_hours", stop, 1, 1)):
        least = getattr(units, name)[own]
        rows = model.rows(
            changes[:, own],
            [(sign, on[:, own])],
            upper=bound,
            label=lambda _, u, n=name: f"{n} of {units.names[own[u]]}",
        )
        for lag in range(min(least.max(initial=0), len(on))):
            model.put(rows, lag < least, earlier(moves[:, own], lag))
    cold_hours = numbers(units.rows, "cold_start_hours", 0)
    hot = model.columns(changes & (cold_cost > units.start_cost), units.start_cost - cold_cost, upper=1)
    if (hot >= 0).any():
        model.rows(hot >= 0, [(1, hot), (-1, start)], upper=0)
        was_warm = ~(held > 0) & (hour - np.nan_to_num(held) < cold_hours)
        rows = model.rows(hot >= 0, [(1, hot)], upper=was_warm)
        for lag in range(1, min(int(cold_hours.max()), len(on))):
            model.put(rows, -1.0 * (lag < cold_hours), earlier(stop, lag))
    return start, stop, hot


def _add_ceilings(
    model: Model, problem: Problem, room: np.ndarray, output: np.ndarray, reserve: np.ndarray, states: tuple
) -> None:
    """Output and reserve fit under the available power, and under `start_mw` in a run's first and last hour."""
    units, (on, start, stop) = problem.system.thermal, states
    cut = np.maximum(problem.limits.thermal_mw - numbers(units.rows, "start_mw", np.inf), 0)
    trips = np.vstack([room[1:] < room[:-1], np.zeros((1, len(units)), dtype=bool)])
    last_cut, runs_long = cut * ~trips, units.min_up_hours > 1
    terms: list[Term] = [(1, output), (1, reserve), (-room, on)]
    both = [*terms, (cut, start), (last_cut * runs_long, earlier(stop, -1))]
    model.rows((on >= 0) | (reserve >= 0), both, upper=room * (on < 0))
    model.rows((on >= 0) & (last_cut > 0) & ~runs_long, [*terms, (last_cut, earlier(stop, -1))], upper=0)


def _add_ramps(model: Model, problem: Problem, output: np.ndarray, reserve: np.ndarray, on: np.ndarray) -> None:
    """A ramp limits the output above the minimum. It does not hold against a fall in availability."""
    units, available, before = problem.system.thermal, problem.limits.thermal_mw, problem.state.thermal_mw
    if np.isinf(units.ramp_mw).all():
        return
    is_first = np.arange(len(output))[:, None] == 0
    ramped = np.isfinite(units.ramp_mw) & (~is_first | ~np.isnan(before))
    ramp = np.where(np.isfinite(units.ramp_mw), units.ramp_mw, 0)
    previous = is_first * np.maximum(np.nan_to_num(before) - units.min_mw, 0)

    def label(hour: int, unit: int) -> str:
        return f"ramp_mw of {units.names[unit]} {problem.at(hour)}"

    rise: list[Term] = [(1, output), (1, reserve), (-1, earlier(output)), (-ramp, on)]
    model.rows(ramped, rise, upper=previous + ramp * (on < 0), label=label)
    is_derated = available < np.vstack([np.nan_to_num(before), available[:-1]]) - 1e-6
    fall: list[Term] = [(1, earlier(output)), (-1, output), (-ramp, earlier(on))]
    model.rows(ramped & ~is_derated, fall, upper=ramp * (earlier(on) < 0) - previous, label=label)


def hours_in_state(is_on: np.ndarray, before: np.ndarray) -> np.ndarray:
    """Hours on (positive) or off (negative) by the end of each hour. A run whose start is unknown counts as long."""
    long_run = 10_000
    held = np.where(np.isnan(before), np.where(is_on[0], long_run, -long_run), before)
    counts = np.empty(is_on.shape)
    for hour, now in enumerate(is_on):
        held = np.clip(np.where(now, np.maximum(held, 0) + 1, np.minimum(held, 0) - 1), -long_run, long_run)
        counts[hour] = held
    return counts
