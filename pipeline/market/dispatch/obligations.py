"""What a thermal unit owes, and what it can reach, from its state and its limits alone."""

import numpy as np

from pipeline.errors import HydromarketError
from pipeline.market.problem import Problem
from pipeline.market.system.arrays import numbers


def is_available(problem: Problem) -> np.ndarray:
    available = problem.limits.thermal_mw
    return (available >= problem.system.thermal.min_mw) & (available > 0)


def owes_run(problem: Problem) -> np.ndarray:
    """A unit can stop only after its minimum run, and from `start_mw`. An outage ends the obligation."""
    units, held, hour = problem.system.thermal, problem.state.hours_in_state, np.arange(len(problem.times))[:, None]
    is_too_high = problem.state.thermal_mw > numbers(units.rows, "start_mw", np.inf) + 1e-6
    owes = (held > 0) & ((hour < units.min_up_hours - held) | ((hour == 0) & is_too_high))
    return owes & np.logical_and.accumulate(is_available(problem))


def owes_stop(problem: Problem) -> np.ndarray:
    units, held = problem.system.thermal, problem.state.hours_in_state
    return units.is_committed & (held < 0) & (np.arange(len(problem.times))[:, None] < units.min_down_hours + held)


def asked_to_run(problem: Problem) -> np.ndarray:
    """`must_run_mw`, as far as the unit is available."""
    return np.minimum(problem.limits.must_run_mw, problem.limits.thermal_mw) * is_available(problem)


def reachable_must_run(problem: Problem) -> np.ndarray:
    """What is asked, as far as a unit can get there: after a stop it serves its minimum time, and then ramps up."""
    units, asked, held = problem.system.thermal, asked_to_run(problem), problem.state.hours_in_state
    if not asked.any() or problem.has_free_starts:
        return asked
    available, owed = is_available(problem), owes_run(problem)
    first_mw = np.maximum(
        np.minimum(numbers(units.rows, "start_mw", np.inf), units.min_mw + units.ramp_up_mw), units.min_mw
    )
    highest = np.nan_to_num(problem.state.thermal_mw, nan=np.inf)
    is_off = held < 0
    could_stop_at = np.where(is_off, held, np.where(np.isnan(held), -np.inf, 0))
    for hour in range(len(asked)):
        is_resting = units.is_committed & is_off & (hour - could_stop_at < units.min_down_hours)
        highest = np.where(units.is_committed & is_off, first_mw, highest + units.ramp_up_mw)
        is_off = ~available[hour] | is_resting
        highest = np.where(is_off, 0, np.minimum(highest, problem.limits.thermal_mw[hour]))
        asked[hour] = np.minimum(asked[hour], highest)
        could_stop_at = np.where((asked[hour] > 0) | owed[hour], hour + 1, could_stop_at)
    return asked


def commitment_bounds(problem: Problem) -> tuple[np.ndarray, np.ndarray]:
    """Where each unit must be on, and where it may be."""
    if problem.has_free_starts:
        return asked_to_run(problem) > 0, is_available(problem)
    return (reachable_must_run(problem) > 0) | owes_run(problem), is_available(problem) & ~owes_stop(problem)


def nearest_commitment(problem: Problem, wanted: np.ndarray) -> np.ndarray:
    """A commitment of the first hours, which each unit leaves only while it must. NaN leaves a unit out."""
    units, held, is_on = problem.system.thermal, problem.state.hours_in_state, wanted == 1
    must, may = commitment_bounds(problem)
    held = np.where(np.isnan(held), np.where(is_on[0], np.inf, -np.inf), held)
    for hour, now in enumerate(is_on):
        is_running, is_resting = (held > 0) & (held < units.min_up_hours), (held < 0) & (-held < units.min_down_hours)
        now[:] = (now | must[hour] | is_running) & may[hour] & ~is_resting
        held = np.where(now, np.maximum(held, 0) + 1, np.minimum(held, 0) - 1)
    return np.where(np.isnan(wanted), np.nan, is_on)


def refuse_contradictions(problem: Problem) -> None:
    units = problem.system.thermal
    for hour, unit in np.argwhere((asked_to_run(problem) > 0) & owes_stop(problem))[:1]:
        raise HydromarketError(
            f"The limits of {units.names[unit]} contradict each other {problem.at(hour)}: unit_limits gives it a "
            f"must_run_mw, and its min_down_hours of {units.min_down_hours[unit]} keeps it off. Change one of them."
        )
