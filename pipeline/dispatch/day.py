"""A day's dispatch: the programme issued the day before, and a redispatch after each fault (Anexo 22 §6, §8.3.3)."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from pipeline.dispatch.commitment import Effort
from pipeline.dispatch.decoupling import BEHIND, DIFFERENT_MW
from pipeline.dispatch.hydro_rules.peak_shaving import hydro_targets
from pipeline.dispatch.loading import Events
from pipeline.dispatch.outcome import Outcome, run_dispatch
from pipeline.dispatch.problem import Problem
from pipeline.dispatch.thermal_model import commitment_bounds, hours_in_state
from pipeline.network.topology import topology
from pipeline.periods import HOUR
from pipeline.pricing.episodes import Episode
from pipeline.pricing.operation import LINKED
from pipeline.solver.running import InfeasibleError
from pipeline.system.arrays import RUNNING_MW, sum_by


@dataclass(frozen=True)
class Issue:
    issued_at: pd.Timestamp
    first_hour: int
    outcome: Outcome


@dataclass(frozen=True)
class DayRules:
    effort: Effort
    comh: float
    follows_regulation: bool
    factors: np.ndarray | None
    """Supplied node factors."""
    energy_mwh: np.ndarray | None
    """Each plant's energy for the day, for the regulation's method."""
    programme_issued_at: pd.Timestamp | None


@dataclass(frozen=True)
class Day:
    problem: Problem
    """With every limit that came to hold."""
    operated: Outcome
    no_fault: Outcome
    issues: list[Issue]


def dispatch_day(problem: Problem, events: Events, issued_at: pd.Timestamp, rules: DayRules) -> Day:
    times, faults = problem.times, events.fault_starts
    known = [start for start in faults if start <= issued_at]
    is_news = rules.programme_issued_at is not None and any(start > rules.programme_issued_at for start in known)
    foreseen = events.lay_over(problem, issued_at)
    operated = _solve(_released(foreseen) if is_news else foreseen, rules, 0, rules.energy_mwh)
    no_fault = _solve(problem, rules, 0, rules.energy_mwh) if known else operated
    issues = [Issue(issued_at, 0, operated)]
    hour_of = {max(int(times.searchsorted(start, side="right")) - 1, 0): start for start in faults if start > issued_at}
    for hour, moment in hour_of.items():
        state = operated.programmed.state_after(hour - 1) if hour else problem.state
        energy = rules.energy_mwh
        if energy is not None:
            energy = np.maximum(energy - operated.programmed.hydro_mw[:hour].sum(axis=0), 0)
        later = _solve(_released(events.lay_over(problem, moment).from_hour(hour, state)), rules, hour, energy)
        issues.append(Issue(moment, hour, later))
        operated = operated.then(hour, later)
    return Day(events.lay_over(problem, times[-1] + HOUR), operated, no_fault, issues)


def _released(problem: Problem) -> Problem:
    """A fault that the weekly programme did not know of ends its commitment and its packets (Anexo 22 §5.1)."""
    return replace(problem, commitment=None, water=replace(problem.water, energy_mwh=None))


def _solve(problem: Problem, rules: DayRules, first_hour: int, energy_mwh: np.ndarray | None) -> Outcome:
    """Keep the programme's commitment unless it cannot serve the day. A fault may cut runs and ramps short."""
    solve = partial(
        run_dispatch,
        effort=rules.effort,
        comh=rules.comh,
        factors=None if rules.factors is None else rules.factors[first_hour:],
        peak_shaving=None if energy_mwh is None else partial(hydro_targets, energy_mwh=energy_mwh),
        follows_regulation=rules.follows_regulation,
    )
    if problem.commitment is not None and problem.system.thermal.is_committed.any():
        try:
            outcome = solve(
                replace(problem, commitment=_followable(problem)), effort=replace(rules.effort, failures=None)
            )
            if outcome.optimal.unserved_mw.sum() <= RUNNING_MW:
                return outcome
        except InfeasibleError:
            pass
    problem = replace(problem, commitment=None)
    try:
        return solve(problem)
    except InfeasibleError:
        if (problem.line_limit_mw == problem.system.grid.limit_mw).all():
            raise
        units, held = problem.system.thermal, problem.state.hours_in_state
        served = np.where(held > 0, np.maximum(held, units.min_up_hours), held)
        return solve(replace(problem, state=replace(problem.state, hours_in_state=served, thermal_mw=held * np.nan)))


def _followable(problem: Problem) -> np.ndarray:
    """The programme's commitment, less the units that can no longer follow it from where they are."""
    assert problem.commitment is not None
    units, before, is_on = problem.system.thermal, problem.state.hours_in_state, problem.commitment == 1
    must, may = commitment_bounds(problem)
    held = np.vstack([before, hours_in_state(is_on, before)[:-1]])
    too_soon = np.where(is_on, (held < 0) & (-held < units.min_down_hours), (held > 0) & (held < units.min_up_hours))
    is_broken = (must & ~is_on) | (is_on & ~may) | (too_soon & may)
    return np.where(is_broken.any(axis=0), np.nan, problem.commitment)


def forcing_faults(day: Day, faults: list[Episode]) -> np.ndarray:
    """Hours by areas: the fault of a line that causes the area's decoupling, or None if it is programmed."""
    grid, times, found = day.problem.system.grid, day.problem.times, day.operated.decoupling
    line_of = {name: position for position, name in enumerate(grid.lines)}
    whole = topology(grid, (grid.limit_mw > 0).tobytes())
    exports = [
        sum_by(one.programmed.injection_mw, grid.area_of, len(grid.areas)) for one in (day.operated, day.no_fault)
    ]
    forcing = np.full(found.local_market.shape, None, dtype=object)
    for hour, area in np.argwhere(found.local_market != LINKED):
        holding = [one for one in faults if one.start < times[hour] + HOUR and one.end > times[hour]]
        reach = {one: np.abs(whole.shift[line_of[one.member], grid.area_of == area]).max() for one in holding}
        direct = [one for one in holding if line_of[one.member] in found.causes[hour, area]]
        is_changed = day.no_fault.decoupling.local_market[hour, area] == LINKED or (
            abs(exports[0][hour, area] - exports[1][hour, area]) > DIFFERENT_MW
        )
        # A fault can also push flow onto a sound line, if the faulted one carried the area's power.
        indirect = [one for one in holding if is_changed and reach[one] > BEHIND]
        if direct or indirect:
            forcing[hour, area] = min(direct or indirect, key=lambda one: one.start)
    return forcing
