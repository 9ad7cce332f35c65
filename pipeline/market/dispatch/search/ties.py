"""The choice among commitments of equal cost."""

from collections.abc import Iterator
from itertools import zip_longest

import numpy as np

from pipeline.market.problem import Problem


def preferred_neighbours(is_on: np.ndarray, before: float, hours: int) -> Iterator[np.ndarray]:
    """One unit's schedule with a change of an hour that it prefers if the cost is no higher: to be on for less, or else
    to start and stop later. Only starts and stops in the first `hours` move. `before` is its hours in its state."""
    was_on = is_on[0] if np.isnan(before) else before > 0
    switches = np.flatnonzero(np.diff(is_on, prepend=was_on)).tolist()
    for hour, following in zip_longest(switches, switches[1:]):
        if hour >= hours:
            return
        trimmed = hour if is_on[hour] else hour - 1
        for flipped in ([trimmed], [hour, following]):
            if None not in flipped and min(flipped) >= 0:
                changed = is_on.copy()
                changed[flipped] ^= True
                yield changed


def by_name(problem: Problem, factors: np.ndarray, is_on: np.ndarray, must: np.ndarray, may: np.ndarray) -> np.ndarray:
    """Units that differ only in name cannot share a start. The first by name takes the schedule that runs soonest."""
    units, limits, state = problem.system.thermal, problem.limits, problem.state
    figures = units.rows.select_dtypes(["number", "boolean"]).astype(float).to_numpy().T
    hourly = (limits.thermal_mw, limits.cost_per_mwh, limits.must_run_mw, factors[:, units.node], must, may)
    steps = (part.T for own in (units.curve, units.cooling) for part in (own.begins, own.rise))
    traits = np.vstack([figures, *steps, units.node, state.hours_in_state, state.thermal_mw, *hourly])
    twins: dict[bytes, list[int]] = {}
    for unit in np.flatnonzero(units.is_committed).tolist():
        own = units.fuels.unit == unit
        fuels = limits.fuel_cost_per_mwh[:, own].tobytes() + units.fuels.draws[own].tobytes()
        twins.setdefault(traits[:, unit].tobytes() + fuels, []).append(unit)
    ordered = is_on.copy()
    for group in twins.values():
        ordered[:, group] = is_on[:, sorted(group, key=lambda unit: is_on[:, unit].tobytes(), reverse=True)]
    return ordered
