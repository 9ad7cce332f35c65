"""The weekly tables of demand and renewable output (CVA.2.1)."""

from collections.abc import Iterator
from datetime import date

import numpy as np
import pandas as pd

from pipeline.data.periods import WEEK, Span, local_dates
from pipeline.engine.context import Context
from pipeline.engine.step import Need, Results, Step
from pipeline.errors import MissingDataError
from pipeline.market.forecasting.blocks import renewables_by_block, stage_rows
from pipeline.market.forecasting.demand import ERROR_WEEKS, DemandModel, accumulated_error, block_means
from pipeline.market.forecasting.history import history_span
from pipeline.market.forecasting.horizon import Horizon
from pipeline.market.forecasting.renewable_spread import Spread, renewable_spreads
from pipeline.market.forecasting.steps.history import (
    RENEWABLE_READS,
    demand_record,
    history_needs,
    renewable_needs,
    renewable_record,
)
from pipeline.market.forecasting.steps.horizon import issue_day, study_horizon
from pipeline.market.system.arrays import long_rows, numbers
from pipeline.market.system.catalogue import CATALOGUES, System, load_system
from pipeline.market.system.steps.series import exports, spread_demand

RECENT_WEEKS = 4
HISTORY_READS = (*CATALOGUES, "demand", "monthly_demand_forecast")


def demand_model(context: Context, before: date, flag_on: str) -> DemandModel:
    record = demand_record(context, load_system(context), before)
    model = DemandModel(record, context.read("monthly_demand_forecast"), context.calendar)
    if model.shortfall:
        context.flag(flag_on, "history", model.shortfall)
    return model


def model_needs(context: Context, week: Span) -> list[Need]:
    return [Need("monthly_demand_forecast"), *history_needs(context, "demand", week.start)]


def recent_days(context: Context, week_start: date) -> Span:
    """The last weeks that a study knows, whose mean `project_recent` carries on."""
    today = issue_day(context, week_start)
    return Span(today - RECENT_WEEKS * WEEK, today)


def _forecast_needs(context: Context, week: Span) -> list[Need]:
    return model_needs(context, Span(issue_day(context, week.start), week.end))


def _hourly_forecast(context: Context, week: Span) -> Results:
    today = issue_day(context, week.start)
    temperatures = context.given("temperatures", Span(history_span(today).start, week.end))
    model = demand_model(context, today, "hourly_demand_forecast")
    if model.last_days(week) is None:
        detail = (
            f"demand has fewer than seven whole days in the two weeks before {week.start} that are known by {today}"
        )
        context.flag("hourly_demand_forecast", "history", f"{detail}, so the level is monthly_demand_forecast's alone")
    load = model.hours(week, temperatures.set_index("date")["temperature_c"])
    nodes, has_load = load_system(context).grid.nodes, load.any(axis=0)
    return {
        "hourly_demand_forecast": long_rows(
            context.calendar.hours(week), "node", nodes[has_load], demand_mw=load[:, has_load]
        )
    }


def _error_needs(context: Context, week: Span) -> Iterator[Need]:
    checked = Span(week.start - ERROR_WEEKS * WEEK, week.start)
    yield from (*model_needs(context, checked), Need("demand", checked))


def _forecast_errors(context: Context, week: Span) -> Results:
    checked = Span(week.start - ERROR_WEEKS * WEEK, week.start)
    actual = (
        demand_record(context, load_system(context), week.start).daily[pd.Timestamp(checked.start) :].sum(skipna=False)
    )
    if np.isnan(actual):
        raise MissingDataError(f"The forecast's error needs every hour of demand from {checked}.")
    forecast = demand_model(context, checked.start, "demand_forecast_errors").daily_energy(checked).sum()
    error, is_alarm = accumulated_error(forecast, actual)
    if is_alarm:
        context.flag(
            "demand_forecast_errors",
            "error",
            f"The forecast was {error:+.1%} off over {checked}. Review it (CVA.2.1.8).",
        )
    row = {"week": week.start, "forecast_mwh": forecast, "actual_mwh": actual, "error": error, "is_alarm": is_alarm}
    return {"demand_forecast_errors": pd.DataFrame([row])}


def _renewable_forecast(context: Context, week: Span) -> Results:
    system, times = load_system(context), context.calendar.hours(week)
    serving = system.renewables.in_service(local_dates(times))
    record = renewable_record(context, system, issue_day(context, week.start), serving.max(axis=0))
    frame = pd.DataFrame(record.values, record.times)
    distance = np.abs((record.times.day_of_year - times[len(times) // 2].day_of_year + 182) % 365 - 182)
    usual = [rows.groupby(rows.index.hour).mean().reindex(times.hour) for rows in (frame[distance <= 18], frame)]
    output = np.where(usual[0].isna(), usual[1], usual[0])
    return {
        "renewable_forecast": long_rows(
            times, "plant", system.renewables.names, generation_mw=np.where(serving, output, 0)
        )
    }


def _unsupplied(context: Context, horizon: Horizon) -> list[date]:
    supplied = (
        set(context.given("demand_blocks", horizon.span)["week"].dt.date)
        if context.is_supplied("demand_blocks")
        else ()
    )
    return [week for week in horizon.forecast if week not in supplied]


def _study_needs(context: Context, week: Span) -> Iterator[Need]:
    today = issue_day(context, week.start)
    if forecast := _unsupplied(context, study_horizon(context, week)):
        yield from _forecast_needs(context, week)
        if forecast[0] == week.start:
            yield Need("hourly_demand_forecast", week)
    if len(load_system(context).renewables):
        yield from renewable_needs(context, today)
        yield Need("demand", history_span(today), is_optional=True)


def _study_demand(context: Context, week: Span) -> Results:
    system, horizon, today = load_system(context), study_horizon(context, week), issue_day(context, week.start)
    grid, block_hours = system.grid, np.array(context.settings.water_values.block_hours, dtype=float)
    blocks: dict[date, tuple[np.ndarray, np.ndarray]] = {}
    if forecast := _unsupplied(context, horizon):
        model = demand_model(context, today, "study_demand")
        for day, load in zip(forecast, model.blocks(forecast, list(block_hours)), strict=True):
            blocks[day] = block_hours, np.outer(load, model.node_shares)
        if forecast[0] == week.start:
            hourly = spread_demand(context.read("hourly_demand_forecast", week), grid, context.calendar.hours(week))
            blocks[week.start] = block_hours, block_means(hourly.sum(axis=1), list(block_hours), hourly)
    if len(forecast) < horizon.forecast_weeks:
        for day, rows in context.given("demand_blocks", horizon.span).groupby("week"):
            blocks[day.date()] = _supplied_blocks(rows, system)
    hours, demand = zip(*(blocks[day] for day in horizon.forecast), strict=True)
    own = stage_rows(Horizon(week.start, 1), hours, grid.nodes, demand_mw=demand).drop(columns="stage_week")
    with_exports = [load + extra for load, extra in zip(demand, _exports(context, system, horizon), strict=True)]
    tables, weeks = {"demand_blocks": own}, horizon.forecast
    renewable = [np.zeros(load.shape) for load in demand]
    if len(plants := system.renewables):
        serving = plants.in_service(np.array(weeks, dtype="datetime64[D]") + 3)
        records = renewable_record(context, system, today, serving.max(axis=0)), demand_record(context, system, today)
        renewable = renewables_by_block(*records, system, weeks, hours)
        spreads = renewable_spreads(*records, plants, weeks, hours, with_exports, renewable)
        tables["study_renewables"] = _spread_rows(horizon, spreads)
    tables["study_demand"] = stage_rows(horizon, hours, grid.nodes, demand_mw=with_exports, renewable_mw=renewable)
    return {name: rows.assign(week=week.start) for name, rows in tables.items()}


def _spread_rows(horizon: Horizon, spreads: list[Spread]) -> pd.DataFrame:
    pieces = []
    for spread in (spreads[source] for source in horizon.sources):
        outcome, position = np.indices(spread.output_mw.shape).reshape(2, -1)
        block = spread.block[position]
        pieces.append(np.column_stack([outcome, block, position - np.searchsorted(spread.block, block)]) + 1)
    return pd.DataFrame(np.vstack(pieces), columns=["outcome", "block", "part"]).assign(
        stage_week=horizon.index.repeat([len(piece) for piece in pieces]),
        renewable_mw=np.concatenate([spreads[source].output_mw.ravel() for source in horizon.sources]),
    )


def _supplied_blocks(rows: pd.DataFrame, system: System) -> tuple[np.ndarray, np.ndarray]:
    grid, week = system.grid, f"{rows['week'].iloc[0]:%Y-%m-%d}"
    _, first, block = np.unique(rows["block"], return_index=True, return_inverse=True)
    hours, node = numbers(rows, "hours")[first], grid.locate(rows["node"])
    if abs(hours.sum() - 168) > 1 or (hours[block] != rows["hours"]).any() or len(set(np.bincount(block))) > 1:
        raise MissingDataError(
            f"The demand_blocks of {week} sum to {hours.sum():g} hours, or differ by node. Give each node 168."
        )
    if (node < 0).any():
        if len(grid.areas) > 1 or not grid.demand_share.any():
            raise MissingDataError(
                f"The demand_blocks of {week} have no node. With a nodes table, give each row its node."
            )
        return hours, np.outer(np.bincount(block, rows["demand_mw"]), grid.demand_share / grid.demand_share.sum())
    load = np.zeros((len(hours), len(grid.nodes)))
    np.add.at(load, (block, node), rows["demand_mw"])
    return hours, load


def _exports(context: Context, system: System, horizon: Horizon) -> np.ndarray:
    """Weeks by nodes (CVA.2.1.4)."""
    found = np.zeros((horizon.forecast_weeks, len(system.grid.nodes)))
    if context.is_supplied("exports"):
        found += [
            exports(context, system.grid, Span.days(week, 7), "programmed").mean(axis=0) for week in horizon.forecast
        ]
        if context.settings.water_values.project_recent:
            recent = exports(context, system.grid, recent_days(context, horizon.first), "programmed")
            found[np.flatnonzero(found.any(axis=1)).max(initial=-1) + 1 :] = recent.mean(axis=0)
    return found


HOURLY_FORECAST = Step(
    "hourly_demand_forecast",
    ("hourly_demand_forecast",),
    (*HISTORY_READS, "temperatures"),
    _forecast_needs,
    _hourly_forecast,
)
FORECAST_ERRORS = Step(
    "demand_forecast_errors", ("demand_forecast_errors",), HISTORY_READS, _error_needs, _forecast_errors
)
RENEWABLE_FORECAST = Step(
    "renewable_forecast",
    ("renewable_forecast",),
    (*CATALOGUES, *RENEWABLE_READS),
    lambda context, week: [Need("renewable_plants"), *renewable_needs(context, issue_day(context, week.start))],
    _renewable_forecast,
)
STUDY_DEMAND = Step(
    "study_demand",
    ("study_demand", "demand_blocks", "study_renewables"),
    (*HISTORY_READS, *RENEWABLE_READS, "exports", "hourly_demand_forecast"),
    _study_needs,
    _study_demand,
)
