"""What has changed since a programme was made, and bears on it."""

import numpy as np

from pipeline.market.dispatch.model.thermal import hours_in_state
from pipeline.market.dispatch.obligations import commitment_bounds
from pipeline.market.dispatch.programme import Programme
from pipeline.market.problem import Problem
from pipeline.market.system.arrays import numbers

SAME = 1e-7


def disturbed_hours(problem: Problem, programme: Programme) -> np.ndarray:
    """The hours that differ from what the programme assumed. A tighter limit that it keeps anyway is no difference."""
    old, schedule, units = programme.assumed, programme.schedule, problem.system.thermal
    new_limits, old_limits = problem.limits, old.limits
    disturbed = np.zeros(len(problem.times), dtype=bool)
    for new_values, old_values in (
        (problem.demand_mw, old.demand_mw),
        (problem.renewable_mw, old.renewable_mw),
        (problem.inflow_m3s, old.inflow_m3s),
        (problem.line_limit_mw > 0, old.line_limit_mw > 0),
        (new_limits.cost_per_mwh, old_limits.cost_per_mwh),
        (new_limits.fuel_cost_per_mwh, old_limits.fuel_cost_per_mwh),
        (new_limits.machine_min_mw, old_limits.machine_min_mw),
    ):
        disturbed |= _by_hour(new_values != old_values)
    thermal_mw = schedule.thermal_mw + schedule.thermal_reserve_mw
    hydro_mw = schedule.hydro_mw + schedule.hydro_reserve_mw
    for new_values, old_values, used in (
        (problem.line_limit_mw, old.line_limit_mw, schedule.loading_mw(old)),
        (
            new_limits.thermal_mw,
            old_limits.thermal_mw,
            np.where(schedule.is_on & units.is_committed, np.maximum(thermal_mw, 2 * SAME), thermal_mw),
        ),
        (new_limits.hydro_mw, old_limits.hydro_mw, hydro_mw),
        (
            new_limits.max_storage_hm3,
            old_limits.max_storage_hm3,
            np.maximum(schedule.storage_hm3, schedule.end_storage_hm3),
        ),
        (
            new_limits.max_outflow_m3s,
            old_limits.max_outflow_m3s,
            np.maximum(schedule.outflow_m3s, hydro_mw / problem.system.hydro.yield_at(schedule.storage_hm3)),
        ),
        (-new_limits.min_outflow_m3s, -old_limits.min_outflow_m3s, -schedule.outflow_m3s),
        (-new_limits.must_run_mw, -old_limits.must_run_mw, -schedule.thermal_mw),
    ):
        is_kept = np.zeros(new_values.shape, dtype=bool)  # the look-ahead is not stored, so nothing is known to be kept
        is_kept[: len(used)] = used <= new_values[: len(used)] + SAME
        disturbed |= _by_hour((new_values > old_values) | ((new_values < old_values) & ~is_kept))
    return disturbed


def _by_hour(cells: np.ndarray) -> np.ndarray:
    return np.asarray(cells.any(axis=tuple(range(1, cells.ndim))))


def starts_as_foreseen(problem: Problem, programme: Programme) -> bool:
    """In all that the next hours depend on."""
    units, hydro, now, then = problem.system.thermal, problem.system.hydro, problem.state, programme.assumed.state
    is_ramped = units.is_ramped | np.isfinite(numbers(units.rows, "start_mw"))
    compared = (
        (now.storage_hm3, then.storage_hm3, True),
        (now.hours_in_state, then.hours_in_state, units.is_committed),
        (now.thermal_mw, then.thermal_mw, is_ramped),
        (now.hydro_mw, then.hydro_mw, np.isfinite(numbers(hydro.rows, "ramp_mw"))),
        (now.stored_mwh, then.stored_mwh, True),
        (now.buffer_hm3, then.buffer_hm3, True),
        (problem.sent_m3s, programme.assumed.sent_m3s, hydro.is_travelling),
    )
    return all(
        np.isclose(one, other, rtol=0, atol=SAME, equal_nan=True).all(where=matters) for one, other, matters in compared
    )


def cannot_follow(problem: Problem, commitment: np.ndarray) -> np.ndarray:
    """The units that can no longer keep a commitment of the first hours, from where they are."""
    units, before, is_on = problem.system.thermal, problem.state.hours_in_state, commitment == 1
    must, may = (bound[: len(is_on)] for bound in commitment_bounds(problem))
    held = np.vstack([before, hours_in_state(is_on, before)[:-1]])
    too_soon = np.where(is_on, (held < 0) & (-held < units.min_down_hours), (held > 0) & (held < units.min_up_hours))
    is_broken = ((must & ~is_on) | (is_on & ~may) | (too_soon & may)) & ~np.isnan(commitment)
    return is_broken.any(axis=0) & units.is_committed
