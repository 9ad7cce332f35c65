"""The state in which a schedule finds the system. What is not known is NaN, and is not checked across the edge."""

from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from pipeline.data.periods import DAY, HOUR, Span
from pipeline.engine.context import Context
from pipeline.errors import HydromarketError
from pipeline.market.audit.rows import Cells, Rows, ThermalRows, known_or, operation_rows
from pipeline.market.system.arrays import numbers
from pipeline.market.system.catalogue import System
from pipeline.market.system.steps.storage import readings

LONGEST_RUN = 10_000
"""Where `hours_in_state` saturates, and what a run of unknown start counts as."""


@dataclass(frozen=True, eq=False)
class Opening:
    hours_in_state: np.ndarray
    thermal_mw: np.ndarray
    hydro_mw: np.ndarray
    storage_hm3: np.ndarray
    buffer_hm3: np.ndarray
    stored_mwh: np.ndarray
    sent_m3s: np.ndarray | float = np.nan
    """The last `longest_travel` hours by plants: their outflow."""


def count_runs(state: np.ndarray, opening: np.ndarray) -> np.ndarray:
    """The hours on (positive) or off (negative) by the end of each hour, from states of 1 and -1."""
    runs, run = np.empty(state.shape), opening
    for hour, sign in enumerate(state):
        length = np.where(np.isnan(run), LONGEST_RUN, np.maximum(run * sign, 0) + 1)
        runs[hour] = run = sign * np.minimum(length, LONGEST_RUN)
    return runs


def last_run(rows: ThermalRows) -> np.ndarray:
    """`hours_in_state` in the last hour: as the rows give it, or else counted from them."""
    given = rows.hours_in_state[-1]
    if not np.isnan(given).any():
        return given
    return known_or(given, count_runs(rows.state, np.full(len(given), np.nan))[-1])


def state_after(rows: Rows, hour: int, hours_in_state: np.ndarray) -> Opening:
    return Opening(
        hours_in_state,
        rows.thermal.mw[hour],
        rows.hydro.mw[hour],
        rows.hydro.end_storage_hm3[hour],
        rows.hydro.end_buffer_hm3[hour],
        rows.stored_end_mwh[hour],
    )


def initial_state(system: System) -> Opening:
    """From the catalogues. A committed unit with no `initial_hours` starts free."""
    hours, output = numbers(system.thermal.rows, "initial_hours"), numbers(system.thermal.rows, "initial_mw")
    hours = np.where(hours == 0, np.nan, hours)
    return replace(
        unknown_state(system),
        hours_in_state=hours,
        thermal_mw=np.where(hours < 0, 0, output),
        storage_hm3=numbers(system.hydro.rows, "initial_storage_hm3"),
        stored_mwh=numbers(system.stores.rows, "initial_storage_mwh"),
    )


def unknown_state(system: System) -> Opening:
    units, plants = np.full(len(system.thermal), np.nan), np.full(len(system.hydro), np.nan)
    return Opening(units, units, plants, plants, plants, np.full(len(system.stores), np.nan))


def opening_state(context: Context, system: System, day: date, *, is_carried: bool) -> Opening:
    """The start of `day`, for a schedule of ours. A reading replaces the storage that would be carried."""
    if day <= context.calendar.start:
        opening = initial_state(system)
    else:
        opening = _carried(context, system, Span.days(day - DAY)) if is_carried else unknown_state(system)
    storage = known_or(readings(context, system.hydro, day), opening.storage_hm3)
    return replace(opening, storage_hm3=storage, sent_m3s=earlier_outflows(context, system, day, is_carried=is_carried))


def earlier_outflows(context: Context, system: System, day: date, *, is_carried: bool) -> np.ndarray:
    """As `Opening.sent_m3s`. Rows that fail their own checks are none."""
    plants, calendar = system.hydro, context.calendar
    times = pd.DatetimeIndex([calendar.instant(day) - back * HOUR for back in range(plants.longest_travel, 0, -1)])
    sent = np.full((len(times), len(plants)), np.nan)
    for past in map(Span.days, set(times.date)):
        if past.start < calendar.start:
            sent[times.date == past.start] = numbers(plants.rows, "initial_outflow_m3s")
        if context.is_supplied("hydro_operation", past) or (is_carried and context.can_read("hydro_operation", past)):
            with suppress(HydromarketError):
                sent = Cells(context.read("hydro_operation", past), times, "plant", plants.names).numbers(
                    "outflow_m3s", sent
                )
    return sent


def _carried(context: Context, system: System, eve: Span) -> Opening:
    is_needed = {
        "thermal_operation": len(system.thermal) > 0,
        "hydro_operation": len(system.hydro) > 0,
        "other_operation": len(system.stores) > 0 and context.can_read("other_operation", eve),
    }
    tables = {table: context.read(table, eve) for table in is_needed if is_needed[table]}
    rows = operation_rows(system, context.calendar.hours(eve), tables)
    return state_after(rows, -1, last_run(rows.thermal))
