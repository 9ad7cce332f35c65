"""Demand, renewable output and inflows by hour: as measured where they are, and as forecast otherwise."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pipeline.data.periods import DAY, Span, local_dates
from pipeline.engine.context import Context
from pipeline.engine.step import Need
from pipeline.errors import MissingDataError
from pipeline.market.system.arrays import Pivot, by_hour, each_row, numbers, positions, touched
from pipeline.market.system.catalogue import System
from pipeline.market.system.grid import Grid

FORECAST_OF = {
    "demand": "hourly_demand_forecast",
    "renewable_generation": "renewable_forecast",
    "inflows": "daily_inflow_forecast",
}
SERIES = ("demand", "renewable_generation", "inflows", "exports", *FORECAST_OF.values())


def source_of(context: Context, table: str, span: Span) -> str:
    """The measured table if it covers all of `span`, else its forecast if that can be had."""
    if not context.is_supplied(table, span) and context.can_read(FORECAST_OF[table], span):
        return FORECAST_OF[table]
    return table


def measured_series(system: System) -> list[str]:
    tables = ["demand"]
    if len(system.renewables):
        tables.append("renewable_generation")
    if len(system.hydro):
        tables.append("inflows")
    return tables


def series_needs(context: Context, system: System, span: Span) -> Iterator[Need]:
    return (Need(source_of(context, table, span), span) for table in measured_series(system))


def spread_demand(rows: pd.DataFrame, grid: Grid, times: pd.DatetimeIndex) -> np.ndarray:
    """Hours by nodes. An area's demand is shared out by `demand_share`."""
    hour, load = times.get_indexer(rows["time"]), numbers(rows, "demand_mw")
    node = grid.locate(rows["node"])
    by_node, by_area = np.zeros((len(times), len(grid.nodes))), np.zeros((len(times), len(grid.areas)))
    at_node, at_area = (hour >= 0) & (node >= 0), (hour >= 0) & (node < 0)
    np.add.at(by_node, (hour[at_node], node[at_node]), load[at_node])
    if at_area.any():
        np.add.at(by_area, (hour[at_area], positions(grid.areas, rows["area"])[at_area]), load[at_area])
        sizes = np.bincount(grid.area_of)
        shares = np.where(sizes[grid.area_of] == 1, 1.0, grid.demand_share)
        totals = np.bincount(grid.area_of, shares)
        for area in grid.areas[(totals == 0) & by_area.any(axis=0)][:1]:
            raise MissingDataError(f"demand is given for the area {area}, whose nodes have no demand_share. Add them.")
        by_node += by_area[:, grid.area_of] * shares / np.where(totals > 0, totals, 1)[grid.area_of]
    return by_node


def exports(context: Context, grid: Grid, span: Span, status: str) -> np.ndarray:
    """Hours by nodes."""
    times = context.calendar.hours(span)
    load = np.zeros((len(times), len(grid.nodes)))
    rows = context.given("exports", span)
    for row, node in zip(each_row(rows), grid.locate(rows["node"]), strict=True):
        if row.status == status:
            load[touched(times, row.start, row.end), node] += row.demand_mw
    return load


def node_demand(context: Context, grid: Grid, span: Span, *, is_measured: bool = False) -> np.ndarray:
    """Hours by nodes, programmed exports included."""
    rows = context.read("demand" if is_measured else source_of(context, "demand", span), span)
    return spread_demand(rows, grid, context.calendar.hours(span)) + exports(context, grid, span, "programmed")


def reserve_requirement(context: Context, span: Span, demand_mw: np.ndarray) -> np.ndarray:
    """The system's, by hours."""
    rows = context.given("reserve_requirements", span)
    required = _highest(rows[rows["area"].isna()], context.calendar.hours(span))
    return np.where(np.isnan(required), context.settings.dispatch.reserve_share * demand_mw.sum(axis=1), required)


def area_reserves(context: Context, grid: Grid, span: Span) -> np.ndarray:
    """Hours by areas: the reserve that each must hold itself."""
    rows, times = context.given("reserve_requirements", span), context.calendar.hours(span)
    required = np.zeros((len(times), len(grid.areas)))
    for area, own in rows.groupby("area") if rows["area"].count() else ():
        required[:, 0 if grid.is_single_bus else list(grid.areas).index(area)] = np.nan_to_num(_highest(own, times))
    return required


def _highest(requirements: pd.DataFrame, times: pd.DatetimeIndex) -> np.ndarray:
    required = np.full(len(times), np.nan)
    for row in each_row(requirements):
        hours = touched(times, row.start, row.end)
        required[hours] = np.fmax(required[hours], row.reserve_mw)
    return required


def storage_targets(context: Context, system: System, span: Span) -> np.ndarray:
    """Hours by plants: the least volume at the end of each hour; NaN where none is asked."""
    times, ends = context.calendar.hours(span), Span(span.start + DAY, span.end + DAY)
    rows, days = context.given("storage_targets", ends), pd.DatetimeIndex(ends.dates())
    targets = np.full((len(times), len(system.hydro)), np.nan)
    is_last = np.append(np.diff(local_dates(times)).astype(bool), True)
    targets[is_last] = Pivot(rows, "storage_targets", "date", days, "plant", system.hydro.names).numbers(
        "min_storage_hm3"
    )
    return targets


def renewable_output(context: Context, system: System, span: Span) -> np.ndarray:
    """Hours by plants: what their resource allows."""
    times, plants = context.calendar.hours(span), system.renewables
    if not len(plants):
        return np.zeros((len(times), 0))
    table = source_of(context, "renewable_generation", span)
    pivot = by_hour(context.read(table, span), table, times, "plant", plants.names)
    output = follow_profiles(pivot.numbers("generation_mw"), system)
    serving = plants.in_service(local_dates(times))
    pivot.required("generation_mw", serving & np.isnan(output))
    return np.nan_to_num(output) * serving


def follow_profiles(output: np.ndarray, system: System) -> np.ndarray:
    """A plant with no output of its own follows the plant that its `profile` names, MW for MW of capacity."""
    plants = system.renewables
    model = positions(plants.names, plants.rows["profile"])
    with np.errstate(divide="ignore", invalid="ignore"):
        followed = output[..., model] / plants.capacity_mw[model] * plants.capacity_mw
    return np.where(np.isnan(output) & (model >= 0), followed, output)


def hourly_inflows(context: Context, system: System, span: Span) -> np.ndarray:
    """Hours by plants."""
    times, hydro = context.calendar.hours(span), system.hydro
    if not len(hydro):
        return np.zeros((len(times), 0))
    table = source_of(context, "inflows", span)
    days = pd.DatetimeIndex(span.dates())
    daily = Pivot(context.read(table, span), table, "date", days, "plant", hydro.names).required("inflow_m3s")
    return daily[days.get_indexer(pd.DatetimeIndex(local_dates(times)))]
