"""Thermal units in a dispatch model: output, commitment, ramps and start costs (CVA.1.3, Res. 61/92 §3.2.3.2)."""

from dataclasses import dataclass

import numpy as np

from pipeline.market.dispatch.model.frame import Frame, Tie
from pipeline.market.dispatch.obligations import commitment_bounds, is_available, owes_run, reachable_must_run
from pipeline.market.problem import Problem
from pipeline.market.system.arrays import numbers
from pipeline.solvers.highs.model import NONE, Term, earlier


@dataclass(frozen=True)
class Runs:
    start: np.ndarray
    stop: np.ndarray
    """In the first hour off."""
    room: np.ndarray
    """Above the minimum, for output and reserve."""
    first_room: np.ndarray
    """The same, if the hour is the first of a run."""
    last_room: np.ndarray


@dataclass(frozen=True)
class ThermalColumns:
    above_min: np.ndarray
    """Output is `min_mw` × on + this."""
    on: np.ndarray
    reserve: np.ndarray
    breaches: list[np.ndarray]
    runs: Runs


def add_thermal(model: Frame, problem: Problem, factors: np.ndarray, may_hold: np.ndarray) -> ThermalColumns:
    """`may_hold` is hours by nodes: where reserve counts."""
    units, limits = problem.system.thermal, problem.limits
    shape = limits.thermal_mw.shape
    factor, committed = factors[:, units.node], np.broadcast_to(units.is_committed, shape)
    (must, may), must_run, is_emergency = (
        commitment_bounds(problem),
        reachable_must_run(problem),
        problem.refinements.is_emergency,
    )
    must = must & (not is_emergency)
    if problem.commitment is not None:
        is_fixed = ~np.isnan(problem.commitment)
        must, may = np.where(is_fixed, problem.commitment == 1, must), np.where(is_fixed, problem.commitment == 1, may)
    room = np.maximum(limits.thermal_mw - units.min_mw, 0)
    least = np.minimum(np.maximum(must_run - units.min_mw, 0), room) * (not is_emergency)

    def obligation(hour: int, unit: int) -> str:
        if limits.must_run_mw[hour, unit] > 0:
            return f"must_run_mw of {units.names[unit]}"
        if must[hour, unit] and units.is_committed[unit]:
            return f"min_mw of {units.names[unit]}, which its min_up_hours or its programme keeps on"
        return ""

    first_cost = limits.cost_per_mwh + units.curve.added_at(units.min_mw)
    above_min = model.columns(shape, first_cost / factor, least, room, obligation)
    hourly = (limits.cost_per_mwh * units.min_mw + units.curve.area_to(units.min_mw) + units.no_load_cost) / factor
    on = model.columns(committed, hourly, must, may, obligation)
    owed = owes_run(problem) & committed & is_emergency
    cut_short = model.slack(owed, model.penalties.limit * units.capacity_mw)
    model.rows(owed, [(1, on), (1, cut_short)], lower=1)
    withheld = model.slack((must_run > 0) & is_emergency, model.penalties.steadiness)
    model.rows(withheld >= 0, [(1, above_min), (units.min_mw, on), (1, withheld)], lower=must_run)
    reserve = model.columns(may_hold[:, units.node] & units.gives_reserve)
    if problem.has_free_starts:
        runs = Runs(np.full(shape, NONE), np.full(shape, NONE), room, room, room)
        columns = ThermalColumns(above_min, on, reserve, [cut_short], runs)
        model.rows((on >= 0) | (reserve >= 0), [(1, above_min), (1, reserve), (-room, on)], upper=room * (on < 0))
    else:
        lowest = _fastest_descent(problem, least, room)
        freed = np.maximum(lowest[:-1] - units.ramp_down_mw - room, 0)
        runs = Runs(*_add_transitions(model, problem, on), room, *_end_rooms(problem, room, lowest[1:]))
        columns = ThermalColumns(above_min, on, reserve, [cut_short], runs)
        _add_ceilings(model, problem, columns, freed)
        _add_ramps(model, problem, columns, freed)
    _add_cost_curves(model, problem, columns, factor)
    model.even(Tie.LEVEL, above_min, units.capacity_mw, -units.min_mw)
    if problem.standing is not None:
        model.follow(above_min, units.capacity_mw, np.maximum(problem.standing.thermal_mw - units.min_mw, 0))
    return columns


def _fastest_descent(problem: Problem, least: np.ndarray, room: np.ndarray) -> np.ndarray:
    """The lowest output above its minimum that each unit can have reached: before the first hour, then in each."""
    units = problem.system.thermal
    lowest = [np.maximum(np.nan_to_num(problem.state.thermal_mw) - units.min_mw, 0)]
    for floor, ceiling in zip(least, room, strict=True):
        lowest.append(np.minimum(np.maximum(lowest[-1] - units.ramp_down_mw, floor), ceiling))
    return np.array(lowest)


def _end_rooms(problem: Problem, room: np.ndarray, lowest: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A run begins and ends under `start_mw`. Before an outage, a unit that cannot come down so far comes as far as it
    can."""
    units = problem.system.thermal
    within = room - np.maximum(problem.limits.thermal_mw - numbers(units.rows, "start_mw", np.inf), 0)
    last = np.where(np.roll(is_available(problem), -1, axis=0), within, np.maximum(within, lowest))
    return np.minimum(within, units.ramp_up_mw), last


def _add_transitions(model: Frame, problem: Problem, on: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    units, held = problem.system.thermal, problem.state.hours_in_state
    hour = np.arange(len(on))[:, None]
    changes = (on >= 0) & ((hour > 0) | ~np.isnan(held))
    start = model.columns(changes, units.start_cost + units.cooling.rise.sum(axis=1), upper=1)
    stop = model.columns(changes, units.shutdown_cost, upper=1)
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
    _add_warm_starts(model, problem, start, stop)
    return start, stop


def _add_warm_starts(model: Frame, problem: Problem, start: np.ndarray, stop: np.ndarray) -> None:
    """A start pays the coldest cost, and is given back each step that its stop was too short to reach. Each start is
    matched with one stop (Knueven, Ostrowski and Watson), so that a fraction of a stop cannot warm several starts."""
    units, held = problem.system.thermal, problem.state.hours_in_state
    hour, coldest = np.arange(len(start))[:, None], units.cooling.rise.sum(axis=1)
    cools = np.broadcast_to(coldest - units.cooling.added_at(units.min_down_hours) > 0, start.shape)
    starts = model.rows(cools & (start >= 0), [(-1, start)], upper=0)
    stops = model.rows(cools & (stop >= 0), [(-1, stop)], upper=0)
    for lag in range(1, len(start)):
        saving = coldest - units.cooling.added_at(np.full(len(units), lag))
        if not (saving > 0).any():
            break
        warm = model.columns(
            (earlier(stops, lag) >= 0) & (lag >= units.min_down_hours) & (saving > 0), -saving, upper=1
        )
        model.put(starts, 1, warm)
        model.put(earlier(stops, lag), 1, warm)
    saving = coldest - units.cooling.added_at(hour - held)
    warm = model.columns((starts >= 0) & (held < 0) & (saving > 0), -saving, upper=1)
    model.put(starts, 1, warm)
    model.put(model.rows(warm.max(axis=0) >= 0, upper=1), 1, warm)


def _add_cost_curves(model: Frame, problem: Problem, columns: ThermalColumns, factor: np.ndarray) -> None:
    """Output beyond each step above the minimum pays that step's rise."""
    units, available, runs = problem.system.thermal, problem.limits.thermal_mw, columns.runs
    for begins, rise in zip(units.curve.begins.T, units.curve.rise.T, strict=True):
        is_step = (begins > units.min_mw) & (begins < available) & (rise > 0)
        beyond = model.columns(is_step, rise / factor, upper=available)
        width = np.where(np.isfinite(begins), begins - units.min_mw, 0)
        terms: list[Term] = [(1, columns.above_min), (-1, beyond), (-width, columns.on)]
        terms.append((np.maximum(width - runs.first_room, 0), runs.start))
        terms.append((np.maximum(width - runs.last_room, 0) * (units.min_up_hours > 1), earlier(runs.stop, -1)))
        model.rows(is_step, terms, upper=width * ~units.is_committed)


def _add_ceilings(model: Frame, problem: Problem, columns: ThermalColumns, freed: np.ndarray) -> None:
    """Output and reserve fit in the hour's room. The ramps from a start and to a stop also lower it (Pan and Guan),
    which changes no schedule and brings the relaxation nearer to them. One row takes only the starts and stops that
    the minimum run keeps from happening together."""
    units, on, runs, room = problem.system.thermal, columns.on, columns.runs, columns.runs.room
    last_cut, runs_long = room - runs.last_room, units.min_up_hours > 1
    terms: list[Term] = [(1, columns.above_min), (1, columns.reserve), (-room, on)]
    rises = _out_of_reach(room, runs.first_room, units.ramp_up_mw, np.maximum(units.min_up_hours - 1, 1), 1)
    since_start: list[Term] = [(cut, earlier(runs.start, lag)) for lag, cut in enumerate(rises)]
    both = [*terms, *since_start, (last_cut * runs_long, earlier(runs.stop, -1))]
    model.rows((on >= 0) | (columns.reserve >= 0), both, upper=room * (on < 0))
    model.rows((on >= 0) & (last_cut > 0) & ~runs_long, [*terms, (last_cut, earlier(runs.stop, -1))], upper=0)

    keeps_ramp = units.is_committed & ~freed.any(axis=0) & (not problem.refinements.is_emergency)
    last = np.minimum(runs.last_room, units.ramp_down_mw)
    falls = _out_of_reach(room, last, units.ramp_down_mw, units.min_up_hours * keeps_ramp, -1)
    if len(falls) > 1:
        hours_left = units.min_up_hours - (np.cumsum(np.array(falls[::-1]) > 0, axis=0) > 0).sum(axis=0)
        terms = [(1, columns.above_min), (-room, on)]
        terms += [(cut, earlier(runs.stop, -1 - lead)) for lead, cut in enumerate(falls)]
        terms += [(cut * (lag < hours_left), start) for lag, (cut, start) in enumerate(since_start)]
        model.rows(falls[1] > 0, terms, upper=0)


def _out_of_reach(
    room: np.ndarray, end_room: np.ndarray, ramp: np.ndarray, most_hours: np.ndarray, direction: int
) -> list[np.ndarray]:
    """The room that a unit cannot use 0, 1, 2... hours after its run's first hour; or, in direction -1, before its
    last."""
    cuts: list[np.ndarray] = []
    reach = end_room
    while len(cuts) < len(room) and (cut := np.maximum(room - reach, 0) * (len(cuts) < most_hours)).any():
        cuts.append(cut)
        reach = np.roll(reach, direction, axis=0) + ramp
    return cuts


def _add_ramps(model: Frame, problem: Problem, columns: ThermalColumns, freed: np.ndarray) -> None:
    """A ramp limits the output above the minimum. `freed` is the further fall that a derate leaves no way to avoid."""
    units, before, output, on = problem.system.thermal, problem.state.thermal_mw, columns.above_min, columns.on
    if not units.is_ramped.any():
        return
    runs, is_first = columns.runs, np.arange(len(output))[:, None] == 0
    previous = is_first * np.maximum(np.nan_to_num(before) - units.min_mw, 0)
    is_known = ~is_first | ~np.isnan(before)
    limits_rise = is_known & (units.ramp_up_mw < runs.room)
    limits_fall = is_known & (units.ramp_down_mw < np.where(is_first, previous, np.roll(runs.room, 1, axis=0)))
    up, down = (np.where(np.isfinite(ramp), ramp, 0) for ramp in (units.ramp_up_mw, units.ramp_down_mw))

    def label(hour: int, unit: int) -> str:
        return f"ramp_mw of {units.names[unit]} {problem.at(hour)}"

    rise: list[Term] = [(1, output), (1, columns.reserve), (-1, earlier(output)), (-up, on)]
    model.rows(limits_rise, [*rise, (up - runs.first_room, runs.start)], upper=previous + up * (on < 0), label=label)
    excess = model.slack(limits_fall & problem.refinements.is_emergency, model.penalties.limit * len(output))
    columns.breaches.append(excess)
    unused = np.maximum(down - np.roll(runs.last_room, 1, axis=0), 0) * ~is_first
    fall: list[Term] = [(1, earlier(output)), (-1, output), (-down, earlier(on)), (unused, runs.stop), (-1, excess)]
    model.rows(limits_fall, fall, upper=down * (earlier(on) < 0) - previous + freed, label=label)


def hours_in_state(is_on: np.ndarray, before: np.ndarray) -> np.ndarray:
    """Hours on (positive) or off (negative) by the end of each hour. A run whose start is unknown counts as long."""
    long_run = 10_000
    held = np.where(np.isnan(before), np.where(is_on[0], long_run, -long_run), before)
    counts = np.empty(is_on.shape)
    for hour, now in enumerate(is_on):
        held = np.clip(np.where(now, np.maximum(held, 0) + 1, np.minimum(held, 0) - 1), -long_run, long_run)
        counts[hour] = held
    return counts
