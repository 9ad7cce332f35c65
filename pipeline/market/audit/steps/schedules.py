"""The audit of a programme, of a day of our dispatch with its redispatches, and of a measured day."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from pipeline.data.periods import Grain, Span
from pipeline.engine.context import Context
from pipeline.market.audit import energy, hydro, reserve, spill, thermal
from pipeline.market.audit.case import Case
from pipeline.market.audit.conditions import Series, conditions, last_moment, outlook, with_deviations
from pipeline.market.audit.opening import Opening, opening_state, state_after
from pipeline.market.audit.rows import Rows, operation_rows, programme_rows
from pipeline.market.audit.steps.measured import measured_opening, measured_rows, measured_series
from pipeline.market.audit.violations import Verdict, Violation, record, violation_rows
from pipeline.market.system.catalogue import System
from pipeline.market.system.limits import EVENTS
from pipeline.market.system.steps.series import SERIES, node_demand, renewable_output
from pipeline.market.system.steps.storage import READINGS

__all__ = [
    "AUDIT_READS",
    "Violation",
    "audit_measured",
    "audit_operation",
    "audit_programme",
    "record",
    "violation_rows",
]

AUDIT_READS: tuple[str, ...] = (
    *EVENTS,
    *SERIES,
    *READINGS,
    "reserve_requirements",
    "storage_targets",
    "realtime_deviations",
    "run_of_river_programmes",
)
TESTS: tuple[Callable[[Case], Iterator[Verdict]], ...] = (
    energy.demand,
    energy.balance,
    energy.transport,
    energy.security,
    energy.renewables,
    energy.pumped_storage,
    thermal.output,
    thermal.minimum_times,
    thermal.starts_and_stops,
    thermal.ramps,
    thermal.fuels,
    hydro.output,
    hydro.machines,
    hydro.outflow,
    hydro.losses,
    hydro.water_balance,
    hydro.storage,
    hydro.outflow_limits,
    spill.spill,
    reserve.machines,
    reserve.water,
    reserve.transport,
    reserve.requirement,
)


def audit_programme(
    context: Context,
    system: System,
    span: Span,
    tables: Mapping[str, pd.DataFrame],
    inflows: pd.DataFrame,
    *,
    is_carried: bool,
) -> list[Violation]:
    """`weekly_programme` and `programme_nodes`, against the limits that were known when the week was issued.
    `inflows` has a row for each hour from the first, as far as the dispatch knew, and a column for each plant."""
    calendar = context.calendar
    times, demand = calendar.hours(span), node_demand(context, system.grid, span)
    rows = programme_rows(
        system,
        times,
        tables["weekly_programme"],
        tables["programme_nodes"],
        *map(tables.get, ("programme_fuels", "programme_dc_flows")),
    )
    series = Series(demand, demand.sum(axis=1), renewable_output(context, system, span), inflows.to_numpy(dtype=float))
    opening = opening_state(context, system, span.start, is_carried=is_carried)
    issued_at = calendar.weekly_issue_time(calendar.floor(Grain.WEEK, span.start))
    return _violations(_case(context, system, times, issued_at, rows, opening, series), times)


def audit_operation(
    context: Context,
    system: System,
    day: Span,
    tables: Mapping[str, pd.DataFrame],
    inflows: pd.DataFrame,
    *,
    is_carried: bool,
) -> list[Violation]:
    """A day of our dispatch against every limit that touches it, and each of its redispatches against those known when
    it was issued."""
    times, planned = context.calendar.hours(day), node_demand(context, system.grid, day)
    demand = with_deviations(planned, context.given("realtime_deviations", day), times)
    series = Series(demand, planned.sum(axis=1), renewable_output(context, system, day), inflows.to_numpy(dtype=float))
    rows = operation_rows(system, times, tables, absent_mw=0.0)
    opening = opening_state(context, system, day.start, is_carried=is_carried)
    operated = _case(context, system, times, last_moment(context, day), rows, opening, series)
    return [*_violations(operated, times), *_redispatch_violations(context, day, operated, tables)]


def audit_measured(context: Context, system: System, day: Span) -> list[Violation]:
    """A day of supplied operation, with the tolerances of meters, as far as what is supplied allows."""
    times, moment = context.calendar.hours(day), last_moment(context, day)
    rows, series = measured_rows(context, system, day), measured_series(context, system, day)
    opening = measured_opening(context, system, day)
    return _violations(_case(context, system, times, moment, rows, opening, series, is_measured=True), times)


def _redispatch_violations(
    context: Context, day: Span, operated: Case, tables: Mapping[str, pd.DataFrame]
) -> Iterator[Violation]:
    units, nodes = tables.get("redispatch_programme"), tables.get("redispatch_nodes")
    if units is None or nodes is None or units.empty:
        return
    system, today, issues = operated.system, operated.series, tables.get("redispatches", pd.DataFrame())
    week = context.calendar.period(Grain.WEEK, day.start)
    hours, later = context.calendar.hours(Span(day.start, week.end)), len(today.demand_mw)
    renewable_mw = today.renewable_mw
    if day.end < week.end:
        whole = renewable_output(context, system, Span(max(week.start, context.calendar.start), week.end))
        renewable_mw = np.vstack([renewable_mw, whole[later - len(hours) :]])
    first_hours = dict(zip(issues["issued_at"], issues["first_hour"], strict=True)) if len(issues) else {}
    for issued_at, own in units.groupby("issued_at"):
        first = int(hours.searchsorted(first_hours.get(issued_at, own["time"].min())))
        times = hours[first:]
        others = (nodes if len(nodes) else None, tables.get("redispatch_fuels"), tables.get("redispatch_dc_flows"))
        rows = programme_rows(
            system, times, own, *(one if one is None else one[one["issued_at"] == issued_at] for one in others)
        )
        demand = np.nan_to_num(rows.demand_mw)
        reserve_base = np.concatenate([today.reserve_base_mw[first:], demand[later - first :].sum(axis=1)])
        series = Series(demand, reserve_base, renewable_mw[first:], today.inflow_m3s[first:])
        opening = state_after(operated.rows, first - 1, operated.runs[first - 1]) if first else operated.opening
        opening = replace(opening, sent_m3s=operated.sent_m3s[first : first + system.hydro.longest_travel])
        yield from _violations(_case(context, system, times, issued_at, rows, opening, series), times, issued_at)


def _case(
    context: Context,
    system: System,
    times: pd.DatetimeIndex,
    known_at: pd.Timestamp,
    rows: Rows,
    opening: Opening,
    series: Series,
    *,
    is_measured: bool = False,
) -> Case:
    asked = conditions(context, system, times, known_at, series.reserve_base_mw)
    ahead = partial(outlook, context, system, times[0], known_at, series.inflow_m3s)
    return Case(system, rows, opening, series, asked, ahead, is_measured)


def _violations(case: Case, times: pd.DatetimeIndex, redispatch: pd.Timestamp | None = None) -> list[Violation]:
    return [found for test in TESTS for verdict in test(case) for found in verdict.violations(times, redispatch)]
