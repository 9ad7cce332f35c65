"""The inflows of a study: the fitted model, climate events, forecasts and supplied outcomes (CVA.2.6)."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date

import numpy as np
import pandas as pd

from pipeline.data.periods import DAY, WEEK, Span, week_of_year
from pipeline.engine.context import Context
from pipeline.engine.step import Need, Results, Step
from pipeline.errors import MissingDataError, some
from pipeline.market.forecasting.horizon import Horizon
from pipeline.market.forecasting.inflow_forecasts import (
    FORECAST_WEEKS,
    best_forecasts,
    policy_warnings,
    uncertainty_index,
)
from pipeline.market.forecasting.inflow_model import InflowModel, RiverState
from pipeline.market.forecasting.inflow_plan import InflowPlan
from pipeline.market.forecasting.inflow_record import InflowRecord
from pipeline.market.forecasting.steps.horizon import known_until, study_horizon
from pipeline.market.forecasting.steps.inflow_record import inflow_record
from pipeline.market.system.arrays import long_rows, numbers
from pipeline.market.system.catalogue import CATALOGUES, load_system
from pipeline.market.system.plants import Hydro

RECENT_WEEKS = 2
REMEMBERED_WEEKS = 104
"""Earlier weeks, which hold an eighth of a river's memory, are taken to have been usual."""
INFLOW_READS = (*CATALOGUES, "inflow_history", "inflow_outcomes", "inflow_forecasts", "climate_outlooks", "inflows")


@dataclass(frozen=True, eq=False)
class WeeklyInflows:
    plan: InflowPlan
    record: InflowRecord | None = None
    """As it was known. None when every week has outcomes."""
    indices: pd.DataFrame = field(default_factory=pd.DataFrame)
    assumptions: list[str] = field(default_factory=list)


def has_memory(context: Context, *, is_weekly: bool) -> bool:
    """CVA.2.6.4.2.4 prescribes order 1 for Panama's weekly study."""
    if chosen := context.settings.water_values.inflow_model:
        return chosen == "long_memory"
    return not (is_weekly and context.settings.country == "PA")


def _forecasts(context: Context, week: Span) -> np.ndarray:
    rows = context.given("inflow_forecasts", Horizon(week.start, FORECAST_WEEKS).span)
    return best_forecasts(rows, load_system(context).hydro, week.start, known_until(context, week.start))


def _needs(context: Context, week: Span) -> Iterator[Need]:
    horizon = study_horizon(context, week)
    yield Need("hydro_plants")
    if context.given("inflow_outcomes", horizon.span)["week"].nunique() < horizon.forecast_weeks:
        yield from (
            Need("inflow_history"),
            Need("inflows", _measured(context, week.start, RECENT_WEEKS), is_optional=True),
        )


def weekly_inflows(context: Context, week: Span) -> WeeklyInflows:
    """From what was known at the study's issue time. It asks for `INFLOW_READS`, and flags nothing."""
    hydro, horizon = load_system(context).hydro, study_horizon(context, week)
    rows = context.given("inflow_outcomes", horizon.span)
    supplied = {day.date(): _outcomes(own, hydro) for day, own in rows.groupby("week")}
    sources = [horizon.weeks[source] for source in horizon.sources]
    outcomes = {stage: supplied[day] for stage, day in enumerate(sources) if day in supplied}
    forecasts, count = dict(enumerate(_forecasts(context, week))), context.settings.water_values.backward
    if len(outcomes) == len(sources):
        start, imit = RiverState(np.zeros(len(hydro)), np.zeros(len(hydro))), np.ones((len(sources) + 1, len(hydro)))
        return WeeklyInflows(InflowPlan(horizon.weeks, count, None, start, imit, outcomes, forecasts))
    record = context.shared(inflow_record).before(known_until(context, week.start).date())
    model = record.model(has_memory=has_memory(context, is_weekly=True))
    imit, indices = _climate(context, record, [week.start - WEEK, *horizon.weeks])
    past = _past_weeks(context, record, week.start, REMEMBERED_WEEKS if model.recall.any() else RECENT_WEEKS)
    plan = InflowPlan(horizon.weeks, count, model, _state(model, past, week.start, imit[0]), imit, outcomes, forecasts)
    return WeeklyInflows(plan, record, indices, list(_unknown_past(model, past, hydro.names, week.start)))


def stage_rows(plan: InflowPlan, seed: int, names: np.ndarray) -> pd.DataFrame:
    stages = plan.openings(seed)
    counts = [len(stage.base_m3s) for stage in stages]
    return long_rows(
        *(pd.DatetimeIndex(plan.weeks).repeat(counts), "plant", names, "stage_week"),
        opening=np.concatenate([np.arange(count) + 1 for count in counts])[:, None],
        base_m3s=np.vstack([stage.base_m3s for stage in stages]),
        carry=np.repeat([stage.carry for stage in stages], counts, axis=0),
        recall=np.vstack([stage.recall for stage in stages]),
    )


def _study_inflows(context: Context, week: Span) -> Results:
    found, checks = weekly_inflows(context, week), pd.DataFrame()
    _flag_late(context, week, "inflow_forecasts", Horizon(week.start, FORECAST_WEEKS).span)
    for assumption in found.assumptions:
        context.flag("study_inflows", "assumptions", assumption)
    if found.record:
        _flag_late(context, week, "climate_outlooks", None)
        for warning in found.record.warnings:
            context.flag("study_inflows", "history", warning)
        is_long = has_memory(context, is_weekly=True)
        checks = found.record.model_check(has_memory=is_long)
        for warning in policy_warnings(checks, is_long=is_long):
            context.flag("inflow_checks", "droughts", warning)
    rows = stage_rows(found.plan, context.settings.water_values.seed, load_system(context).hydro.names)
    tables = {"study_inflows": rows, "inflow_indices": found.indices, "inflow_checks": checks}
    return {name: table.assign(week=week.start) for name, table in tables.items()}


def _flag_late(context: Context, week: Span, table: str, span: Span | None) -> None:
    issued, known = context.given(table, span)["issued_at"], known_until(context, week.start)
    if ((issued > known) & (issued <= context.calendar.instant(week.start))).any():
        context.flag(
            "study_inflows",
            "issue_time",
            f"Rows of {table} that were issued after the study, at {known:%Y-%m-%d %H:%M}, are left out. "
            'With issued = "week_start" under [water_values] they count',
        )


def _outcomes(rows: pd.DataFrame, hydro: Hydro) -> np.ndarray:
    flows = rows.pivot(index="outcome", columns="plant", values="inflow_m3s").reindex(columns=hydro.names)
    if flows.isna().any(axis=None):
        lacking = some(list(flows.columns[flows.isna().any()]))
        raise MissingDataError(
            f"inflow_outcomes of {rows['week'].iloc[0]:%Y-%m-%d} lacks {lacking}. Write 0 for no inflow."
        )
    return flows.to_numpy()


def _measured(context: Context, first: date, weeks: int) -> Span:
    """The days of the last `weeks` that had ended at the issue time."""
    return Span(first - weeks * WEEK, known_until(context, first).date())


def _past_weeks(context: Context, record: InflowRecord, first: date, count: int) -> np.ndarray:
    """The weeks before `first`, by plants, or NaN. Measured days come first in the recent weeks, and fill the record's
    gaps in the others."""
    past = np.array([record.at(first - ago * WEEK) for ago in range(count, 0, -1)])
    is_wanted = np.isnan(past)
    is_wanted[-RECENT_WEEKS:] = True
    skipped = int(is_wanted.any(axis=1).argmax())
    span = _measured(context, first, count - skipped)
    days = context.given("inflows", span)
    days = days[(days["date"] >= pd.Timestamp(span.start)) & (days["date"] < pd.Timestamp(span.end))]
    means = days.groupby([(days["date"] - pd.Timestamp(span.start)).dt.days // 7 + skipped, "plant"])[
        "inflow_m3s"
    ].mean()
    measured = means.unstack().reindex(index=range(count), columns=record.hydro.names).to_numpy(dtype=float)
    return np.where(is_wanted & ~np.isnan(measured), measured, past)


def _state(model: InflowModel, past: np.ndarray, first: date, imit: np.ndarray) -> RiverState:
    """A week that is not known takes what the model then expects. With no recent week, IMIT scales the last."""
    seasons = [week_of_year(first - ago * WEEK) - 1 for ago in range(len(past), 0, -1)]
    state = model.usual_state(seasons[0])
    for season, flows in zip(seasons, past, strict=True):
        state = model.after(season, state, np.where(np.isnan(flows), model.next_inflow(season, state), flows))
    scale = np.where(np.isnan(past[-RECENT_WEEKS:]).all(axis=0), imit, 1)
    return state._replace(inflow=model.floor + (state.inflow - model.floor) * scale)


def _unknown_past(model: InflowModel, past: np.ndarray, names: np.ndarray, first: date) -> Iterator[str]:
    if unknown := list(names[np.isnan(past[-RECENT_WEEKS:]).all(axis=0)]):
        yield (
            f"Neither inflows nor inflow_history has the week of {first - WEEK} for {some(unknown)}, so the study "
            "starts from the inflow that is expected in the season"
        )
    if unknown := list(names[model.recall.any(axis=0) & (np.isnan(past[-52:]).mean(axis=0) > 0.5)]):
        yield (
            f"Neither inflows nor inflow_history has most of the last year for {some(unknown)}, so the study cannot "
            "tell whether a drought is under way"
        )


def _climate(context: Context, record: InflowRecord, weeks: list[date]) -> tuple[np.ndarray, pd.DataFrame]:
    """IMIT by week and plant, and as rows. Scaling the record by it scales the model's shocks and means alike."""
    hydro, rows = load_system(context).hydro, context.given("climate_outlooks")
    rows = rows[rows["issued_at"] <= known_until(context, weeks[1])]
    rows = rows[rows["issued_at"] == rows["issued_at"].max()]
    imit, found = np.ones((len(weeks), len(hydro))), {}
    middles = pd.DatetimeIndex([context.calendar.instant(week + 3 * DAY, 12) for week in weeks])
    for (plant, start, end), own in rows.fillna({"plant": ""}).groupby(["plant", "start", "end"]):  # basins after all
        period = [start.date() + step * WEEK for step in range(max(round((end - start).days / 7), 1))]
        index = uncertainty_index(record, period, list(own["analogue_year"]))
        for position in np.flatnonzero((hydro.names == plant) | (plant == "")):
            if np.isnan(index[position]):
                years = some(list(own["analogue_year"]))
                raise MissingDataError(
                    f"inflow_history lacks weeks of the analogue years {years} for {hydro.names[position]}."
                )
            imit[(middles >= start) & (middles < end), position] = index[position]
            found[position, start] = {
                "plant": hydro.names[position],
                "start": start,
                "end": end,
                "imit": index[position],
            }
    return imit, pd.DataFrame(found.values())


def _daily_needs(context: Context, week: Span) -> list[Need]:
    is_forecast = len(load_system(context).hydro) and not np.isnan(_forecasts(context, week)[0]).any()
    return [Need("hydro_plants")] if is_forecast else [Need("study_inflows", week)]


def _daily_forecast(context: Context, week: Span) -> Results:
    names, flows = load_system(context).hydro.names, _forecasts(context, week)[0]
    if np.isnan(flows).any():
        rows = context.read("study_inflows", week)
        means = rows[rows["stage_week"] == pd.Timestamp(week.start)].groupby("plant", as_index=False)["base_m3s"].mean()
        flows = numbers(means.set_index("plant").reindex(names), "base_m3s")
    return {
        "daily_inflow_forecast": long_rows(pd.DatetimeIndex(week.dates()), "plant", names, "date", inflow_m3s=flows)
    }


STUDY_INFLOWS = Step(
    "study_inflows",
    ("study_inflows", "inflow_indices", "inflow_checks"),
    INFLOW_READS,
    _needs,
    _study_inflows,
)
DAILY_INFLOWS = Step(
    "daily_inflow_forecast",
    ("daily_inflow_forecast",),
    (*CATALOGUES, "inflow_forecasts", "study_inflows"),
    _daily_needs,
    _daily_forecast,
)
