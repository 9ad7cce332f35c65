"""What was supplied of a measured day. Whatever is absent or cannot be read is NaN, and its checks are skipped."""

from contextlib import suppress
from dataclasses import replace
from math import ceil

import numpy as np
import pandas as pd

from pipeline.data.periods import DAY, Span, local_dates
from pipeline.engine.context import Context
from pipeline.errors import HydromarketError
from pipeline.market.audit.conditions import Series
from pipeline.market.audit.opening import Opening, earlier_outflows, initial_state, last_run, state_after
from pipeline.market.audit.rows import OPERATION, Cells, Rows, known_or, operation_rows, thermal_rows
from pipeline.market.system.arrays import Pivot
from pipeline.market.system.catalogue import System
from pipeline.market.system.steps.series import exports, follow_profiles, spread_demand
from pipeline.market.system.steps.storage import readings

LONGEST_LOOK_BACK_DAYS = 14


def measured_rows(context: Context, system: System, day: Span) -> Rows:
    tables = {table: _given(context, table, day) for table in (*OPERATION, "fuel_use", "dc_flows")}
    return operation_rows(system, context.calendar.hours(day), tables)


def measured_series(context: Context, system: System, day: Span) -> Series:
    demand = _demand(context, system, day)
    return Series(demand, demand.sum(axis=1), _renewables(context, system, day), _inflows(context, system, day))


def measured_opening(context: Context, system: System, day: Span) -> Opening:
    """From the supplied rows of the days before. On the project's first day, from the catalogues."""
    if day.start == context.calendar.start:
        opening = initial_state(system)
    else:
        eve = measured_rows(context, system, Span.days(day.start - DAY))
        opening = state_after(eve, -1, _last_run(context, system, day, eve))
    opening = replace(opening, sent_m3s=earlier_outflows(context, system, day.start, is_carried=False))
    with suppress(HydromarketError):
        return replace(opening, storage_hm3=known_or(readings(context, system.hydro, day.start), opening.storage_hm3))
    return replace(opening, storage_hm3=np.full(len(system.hydro), np.nan))


def _last_run(context: Context, system: System, day: Span, eve: Rows) -> np.ndarray:
    """Counted back as far as the longest minimum time."""
    units = system.thermal
    is_counted = units.is_committed & np.isnan(eve.thermal.hours_in_state[-1])
    longest = np.maximum(units.min_up_hours, units.min_down_hours)[is_counted].max(initial=1)
    days = min(ceil(longest / 24), LONGEST_LOOK_BACK_DAYS)
    if days == 1:
        return last_run(eve.thermal)
    past = Span(day.start - days * DAY, day.start)
    cells = Cells(_given(context, "thermal_operation", past), context.calendar.hours(past), "unit", units.names)
    return last_run(thermal_rows(cells))


def _demand(context: Context, system: System, day: Span) -> np.ndarray:
    times, rows = context.calendar.hours(day), _given(context, "demand", day)
    if len(rows):
        with suppress(HydromarketError):
            demand = spread_demand(rows, system.grid, times) + exports(context, system.grid, day, "programmed")
            return np.where(times.isin(rows["time"])[:, None], demand, np.nan)
    return np.full((len(times), len(system.grid.nodes)), np.nan)


def _renewables(context: Context, system: System, day: Span) -> np.ndarray:
    times, plants = context.calendar.hours(day), system.renewables
    if not len(plants):
        return np.zeros((len(times), 0))
    given = Cells(_given(context, "renewable_generation", day), times, "plant", plants.names).numbers("generation_mw")
    return np.where(plants.in_service(local_dates(times)), follow_profiles(given, system), 0)


def _inflows(context: Context, system: System, day: Span) -> np.ndarray:
    hours, names = len(context.calendar.hours(day)), system.hydro.names
    rows = _given(context, "inflows", day) if len(names) else pd.DataFrame()
    if rows.empty:
        return np.full((hours, len(names)), np.nan)
    daily = Pivot(rows, "inflows", "date", pd.DatetimeIndex([day.start]), "plant", names).numbers("inflow_m3s")
    return daily.repeat(hours, axis=0)


def _given(context: Context, table: str, span: Span) -> pd.DataFrame:
    """Rows that fail their own checks are reported there, and are none here."""
    try:
        return context.given(table, span)
    except HydromarketError:
        return pd.DataFrame()
