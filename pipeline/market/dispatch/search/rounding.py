"""From a relaxation, in which a unit may be partly on, to commitments that keep the minimum times."""

import numpy as np

from pipeline.market.problem import Problem

INTEGRAL = 1e-6


def is_partial(relaxed: np.ndarray) -> np.ndarray:
    return np.abs(relaxed - np.round(relaxed)) > INTEGRAL


def repaired(problem: Problem, is_on: np.ndarray, must: np.ndarray, may: np.ndarray) -> np.ndarray:
    is_on = (is_on | (must > 0)) & (may > 0)
    for unit in np.flatnonzero((must < may).any(axis=0)).tolist():
        is_on[:, unit] = repaired_unit(problem, unit, is_on[:, unit], must[:, unit] > 0, may[:, unit] > 0)
    return is_on


def repaired_unit(problem: Problem, unit: int, is_on: np.ndarray, must: np.ndarray, may: np.ndarray) -> np.ndarray:
    """Keep it on through stops that are too short, and until its runs are long enough."""
    units, before = problem.system.thermal, problem.state.hours_in_state[unit]
    own = (is_on | must) & may
    was_on = own[0] if np.isnan(before) else before > 0
    for hour in range(len(own)):
        if own[hour] and not was_on:
            own[hour : hour + units.min_up_hours[unit]] = may[hour : hour + units.min_up_hours[unit]]
        elif was_on and not own[hour]:
            stop = slice(hour, hour + units.min_down_hours[unit])
            if may[stop].all() and own[stop].any():
                own[hour] = True
            else:
                own[stop] = False
        was_on = own[hour]
    return own
