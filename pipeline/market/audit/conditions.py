"""What the inputs ask of a schedule, hour by hour."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pipeline.data.periods import DAY, HOUR, Grain, Span, local_dates
from pipeline.engine.context import Context
from pipeline.errors import HydromarketError
from pipeline.market.audit.rows import Cells
from pipeline.market.system.arrays import numbers, touched
from pipeline.market.system.catalogue import System
from pipeline.market.system.grid import demand_weights
from pipeline.market.system.limits import UnitLimits, known_at, line_events, line_limits, unit_limits
from pipeline.market.system.steps.series import storage_targets

FORESIGHT_DAYS = 14
"""How far past its week a dispatch may make room for a flood reserve."""


@dataclass(frozen=True, eq=False)
class Series:
    """Hours by nodes, or hours by plants."""

    demand_mw: np.ndarray
    reserve_base_mw: np.ndarray
    """By hour: the demand before real-time deviations."""
    renewable_mw: np.ndarray
    inflow_m3s: np.ndarray
    """From the same first hour, to as far ahead as was known."""


@dataclass(frozen=True, eq=False)
class Conditions:
    units: UnitLimits
    line_mw: np.ndarray
    """Hours by directions by paths."""
    reserve_mw: np.ndarray
    asked_mw: np.ndarray
    """`run_of_river_programmes`; NaN where there is no row."""
    area_reserve_mw: np.ndarray
    days: np.ndarray
    """The date of each hour."""
    fuel_allowance: np.ndarray
    """By supplies: each hour's part of its day's limit."""
    is_whole_day: np.ndarray
    target_hm3: np.ndarray
    """For the end of each hour."""


@dataclass(frozen=True, eq=False)
class Outlook:
    """Hours by hydro plants, from a schedule's first hour to well past its last."""

    limits: UnitLimits
    inflow_m3s: np.ndarray
    """It may end before the limits do."""


def conditions(
    context: Context, system: System, times: pd.DatetimeIndex, moment: pd.Timestamp, reserve_base_mw: np.ndarray
) -> Conditions:
    """Those of `times`, as known at `moment`."""
    span = Span(times[0].date(), times[-1].date() + DAY)
    asked = Cells(context.given("run_of_river_programmes", span), times, "plant", system.hydro.names)
    reserves, whole, days = (
        context.given("reserve_requirements", span),
        context.calendar.hours(span),
        local_dates(times),
    )
    own, nothing = whole.get_indexer(times), np.zeros(len(times))
    by_area = dict.fromkeys(system.grid.areas, nothing)
    for area, rows in reserves.groupby("area") if len(reserves) else ():
        by_area[system.grid.areas[0] if system.grid.is_single_bus else area] = reserve_requirement(rows, times, nothing)
    return Conditions(
        _unit_limits(system, known_at(context.given("unit_limits", span), moment), times),
        line_limits(system.grid, known_at(line_events(context, span), moment), times),
        reserve_requirement(
            reserves[reserves["area"].isna()] if len(reserves) else reserves,
            times,
            context.settings.dispatch.reserve_share * reserve_base_mw,
        ),
        asked.numbers("generation_mw"),
        np.column_stack(list(by_area.values())),
        days,
        system.thermal.fuels.allowances(context.given("fuel_limits", span), whole)[own],
        (days > days[0]) | (own[0] == 0),
        storage_targets(context, system, span)[own],
    )


def outlook(
    context: Context, system: System, first: pd.Timestamp, moment: pd.Timestamp, inflow_m3s: np.ndarray
) -> Outlook:
    """What could be foreseen at `moment`, from the hour `first`."""
    week = context.calendar.period(Grain.WEEK, first.date())
    span = Span(first.date(), max(week.end + FORESIGHT_DAYS * DAY, (first + len(inflow_m3s) * HOUR).date()) + DAY)
    times, events = context.calendar.hours(span), known_at(context.given("unit_limits", span), moment)
    of_hydro = events[events["unit"].isin(system.hydro.names)]
    return Outlook(_unit_limits(system, of_hydro, times[times >= first]), inflow_m3s)


def last_moment(context: Context, day: Span) -> pd.Timestamp:
    """By then every fault that touches the day has begun."""
    return context.calendar.instant(day.end) - pd.Timedelta(microseconds=1)


def reserve_requirement(events: pd.DataFrame, times: pd.DatetimeIndex, usual_mw: np.ndarray) -> np.ndarray:
    """The highest row that touches each hour, or else `usual_mw`."""
    given = np.full(len(times), np.nan)
    for start, end, reserve in zip(events["start"], events["end"], numbers(events, "reserve_mw"), strict=True):
        hours = touched(times, start, end)
        given[hours] = np.fmax(given[hours], reserve)
    return np.where(np.isnan(given), usual_mw, given)


def with_deviations(demand_mw: np.ndarray, deviations: pd.DataFrame, times: pd.DatetimeIndex) -> np.ndarray:
    """Each hour's real-time deviation is shared among the nodes in proportion to their positive demand."""
    total = demand_mw.copy()
    for hour, deviation in zip(times.get_indexer(deviations["time"]), numbers(deviations, "deviation_mw"), strict=True):
        if hour >= 0:
            total[hour] += deviation * demand_weights(demand_mw[hour])
    return total


def _unit_limits(system: System, events: pd.DataFrame, times: pd.DatetimeIndex) -> UnitLimits:
    """A least and a greatest outflow that contradict each other both stand, so that the rows break one of them."""
    try:
        return unit_limits(system, events, times)
    except HydromarketError:
        hydro, count = system.hydro, len(system.hydro)
        no_least = replace(system, hydro=replace(hydro, min_outflow_m3s=np.zeros(count)))
        no_greatest = replace(system, hydro=replace(hydro, max_outflow_m3s=np.full(count, np.inf)))
        return replace(
            unit_limits(no_least, events.assign(min_outflow_m3s=np.nan), times),
            min_outflow_m3s=unit_limits(no_greatest, events.assign(max_outflow_m3s=np.nan), times).min_outflow_m3s,
        )
