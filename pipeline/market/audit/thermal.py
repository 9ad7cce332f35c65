"""The laws of thermal units."""

from collections.abc import Iterator

import numpy as np

from pipeline.market.audit.case import Case
from pipeline.market.audit.energy import within
from pipeline.market.audit.rows import hour_before, known_or
from pipeline.market.audit.violations import Verdict
from pipeline.market.system.arrays import numbers


def output(case: Case) -> Iterator[Verdict]:
    """A unit is off, or between its technical minimum and its available power. It gives what its area needs of it
    (Anexo 26 §2)."""
    units, mw, available = case.system.thermal, case.rows.thermal.mw, case.thermal_available_mw
    is_on, is_off = units.is_committed & (case.runs > 0), units.is_committed & (case.runs < 0)
    yield within("thermal_output", units.names, mw, 0, available, "generates {value} MW", case)
    is_low = is_on & case.tolerance.below(mw, units.min_mw)
    wording = "is on at {value} MW; its technical minimum is {limit}"
    yield Verdict("technical_minimum", units.names, is_low, mw, units.min_mw, wording)
    is_running = is_off & case.tolerance.above(mw, 0)
    yield Verdict("thermal_output", units.names, is_running, mw, 0.0, "generates {value} MW while it is off")
    needed = np.minimum(case.conditions.units.must_run_mw, available)
    is_short = ~_is_unavailable(case) & case.tolerance.below(mw, needed)
    wording = "generates {value} MW; it must run at {limit}"
    yield Verdict("must_run", units.names, is_short, mw, needed, wording, case.rows.thermal.is_breach)


def minimum_times(case: Case) -> Iterator[Verdict]:
    """A run and a stop each last their least time, across the edge too (TMIN, Res. 61/92 §3.2.3.2). Only
    unavailability ends a run early."""
    units, rows = case.system.thermal, case.rows.thermal
    if not case.is_measured:
        differs = units.is_committed & (np.abs(rows.hours_in_state - case.runs) > 0)
        wording = "shows {value} hours in its state; its rows count {limit}"
        yield Verdict("hours_in_state", units.names, differs, rows.hours_in_state, case.runs, wording)
    before = _runs_before(case)
    is_early = _stops(case) & (before < units.min_up_hours) & ~_is_unavailable(case)
    wording = "stops after {value} h on; its shortest run is {limit} h"
    yield Verdict("min_up", units.names, is_early, before, units.min_up_hours, wording, rows.is_breach)
    is_early = _starts(case) & (-before < units.min_down_hours)
    wording = "starts after {value} h off; its shortest stop is {limit} h"
    yield Verdict("min_down", units.names, is_early, -before, units.min_down_hours, wording)


def starts_and_stops(case: Case) -> Iterator[Verdict]:
    """The first and the last hour of a run are within `start_mw`, unless unavailability ends it. A last hour is
    reported in the hour of the stop."""
    units, rows, above = case.system.thermal, case.rows.thermal, case.tolerance.above
    most = np.maximum(numbers(units.rows, "start_mw", np.inf), units.min_mw)
    wording = "starts at {value} MW; it can start at {limit}"
    yield Verdict("start_output", units.names, _starts(case) & above(rows.mw, most), rows.mw, most, wording)
    last = hour_before(rows.mw, case.opening.thermal_mw)
    is_abrupt = _stops(case) & above(last, most) & ~_is_unavailable(case)
    wording = "stops from {value} MW; it can stop from {limit}"
    yield Verdict("start_output", units.names, is_abrupt, last, most, wording, rows.is_breach)


def ramps(case: Case) -> Iterator[Verdict]:
    """Output above the technical minimum moves within the ramp, and a rise leaves room in it for the reserve. A
    faster fall goes only as far as availability forces it."""
    units, rows, tolerance = case.system.thermal, case.rows.thermal, case.tolerance
    is_free = units.is_committed & np.isnan(case.opening.hours_in_state)
    opening = np.where(is_free, np.nan, np.maximum(case.opening.thermal_mw - units.min_mw, 0))
    loaded = np.maximum(rows.mw - units.min_mw, 0)
    change = loaded - hour_before(loaded, opening)
    rise = change + known_or(rows.reserve_mw, 0)
    wording = "rises by {value} MW above its minimum, with any reserve; its ramp is {limit}"
    yield Verdict("thermal_ramp", units.names, tolerance.above(rise, units.ramp_up_mw), rise, units.ramp_up_mw, wording)
    is_fast = tolerance.above(-change, units.ramp_down_mw)
    is_fast &= tolerance.below(rows.mw, case.thermal_available_mw) & ~_is_unavailable(case)
    wording = "falls by {value} MW above its minimum; its ramp is {limit}"
    yield Verdict("thermal_ramp", units.names, is_fast, -change, units.ramp_down_mw, wording, rows.is_breach)


def fuels(case: Case) -> Iterator[Verdict]:
    """A unit's fuels make up its output, and each day keeps within each limit. Where the rows are daily, the hours
    that have no limit are taken to have burnt all that they could. It is reported in the day's last hour."""
    units, asked, tolerance = case.system.thermal, case.conditions, case.tolerance
    if not len(units.fuels):
        return
    is_same_day, is_last = (
        asked.days[:, None] == asked.days,
        np.append(asked.days[1:] != asked.days[:-1], True)[:, None],
    )
    burnt, output = is_same_day @ case.rows.burnt_mwh, known_or(case.rows.thermal.mw, 0)
    total, generated = units.fuels.total(burnt), is_same_day @ output
    differs = is_last & units.fuels.is_fuelled & (np.abs(total - generated) > tolerance.margin(generated))
    wording = "shows {value} MWh on its fuels that day; it generates {limit}"
    yield Verdict("fuel_balance", units.names, differs, total, generated, wording)
    has_limit = np.isfinite(asked.fuel_allowance)
    allowed = is_same_day @ np.where(has_limit, asked.fuel_allowance, 0)
    used = np.zeros(allowed.shape)
    for supply, draws in enumerate(units.fuels.draws.T):
        unlimited = is_same_day @ (output * ~has_limit[:, [supply]])
        used[:, supply] = np.maximum(burnt - unlimited[:, units.fuels.unit], 0) @ draws
    is_over = is_last & asked.is_whole_day[:, None] & tolerance.above(used, allowed)
    names = np.array([units.fuels.title(supply) for supply in range(len(units.fuels.supplies))], dtype=object)
    yield Verdict("fuel_limit", names, is_over, used, allowed, "has {value} burnt that day; its limit is {limit}")


def _is_unavailable(case: Case) -> np.ndarray:
    return (case.thermal_available_mw < case.system.thermal.min_mw) | (case.thermal_available_mw <= 0)


def _runs_before(case: Case) -> np.ndarray:
    return hour_before(case.runs, case.opening.hours_in_state)


def _starts(case: Case) -> np.ndarray:
    return case.system.thermal.is_committed & (case.runs > 0) & (_runs_before(case) < 0)


def _stops(case: Case) -> np.ndarray:
    return case.system.thermal.is_committed & (case.runs < 0) & (_runs_before(case) > 0)
