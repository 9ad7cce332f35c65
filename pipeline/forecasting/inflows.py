"""The inflows of a study: the fitted model, climate events, forecasts and supplied outcomes (CVA.2.6)."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from pipeline.engine.context import Context
from pipeline.engine.step import Need, Results, Step
from pipeline.errors import MissingDataError, some
from pipeline.forecasting.horizon import Horizon
from pipeline.forecasting.inflow_model import WEEKS, InflowModel, fit_inflows
from pipeline.periods import DAY, WEEK, Span, week_of_year
from pipeline.system.arrays import Pivot, long_rows, numbers, positions
from pipeline.system.catalogue import CATALOGUES, load_system
from pipeline.system.plants import Hydro

FORECAST_WEEKS = 4
LEAST_YEARS = 3
FEW_YEARS = 20


@dataclass(frozen=True, eq=False)
class InflowRecord:
    first_year: int
    flows: np.ndarray
    """Years by weeks by plants."""
    model: InflowModel
    warnings: list[str]

    def at(self, week: date, shift_years: int = 0) -> np.ndarray:
        year = (week + 3 * DAY).year + shift_years - self.first_year
        return self.flows[year, week_of_year(week) - 1] if 0 <= year < len(self.flows) else self.flows[0, 0] * np.nan


def inflow_record(context: Context) -> InflowRecord:
    hydro, rows, warnings = load_system(context).hydro, context.read("inflow_history"), []
    if rows.empty:
        raise MissingDataError("inflow_history has no rows.")
    first = int(rows["year"].min())
    flows = np.full((int(rows["year"].max()) - first + 1, WEEKS, len(hydro)), np.nan)
    flows[rows["year"] - first, rows["week"] - 1, positions(hydro.names, rows["plant"])] = rows["inflow_m3s"]
    is_fed_only = np.isnan(flows).all(axis=(0, 1)) & hydro.feeds.any(axis=0)
    if is_fed_only.any():
        flows[:, :, is_fed_only] = 0
        warnings.append(
            f"inflow_history has no rows for {some(list(hydro.names[is_fed_only]))}: "
            "they get only what is released above"
        )
    years = (~np.isnan(flows)).sum(axis=0).min(axis=0)
    if (years < LEAST_YEARS).any():
        names = some(list(hydro.names[years < LEAST_YEARS]))
        raise MissingDataError(f"inflow_history needs each week of at least {LEAST_YEARS} years for {names}. Add them.")
    if years.min() < FEW_YEARS:
        warnings.append(f"The inflow model rests on only {years.min()} years")
    return InflowRecord(first, flows, fit_inflows(flows), warnings)


def uncertainty_index(record: InflowRecord, weeks: list[date], analogue_years: list[int]) -> np.ndarray:
    """IMIT (CVA.2.6.4.2.2): the analogue years' inflow in a sub-period over the whole record's. A sub-period that
    passes New Year goes on into the year after each analogue."""
    usual = np.mean([record.model.mean[week_of_year(week) - 1] for week in weeks], axis=0)
    own_year = (weeks[0] + 3 * DAY).year
    analogue = np.mean([record.at(week, year - own_year) for year in analogue_years for week in weeks], axis=0)
    return np.divide(analogue, usual, out=np.ones(len(usual)), where=usual > 0)


def best_forecasts(rows: pd.DataFrame, hydro: Hydro, first: date, known_at: pd.Timestamp) -> np.ndarray:
    """Four weeks by plants: the service's latest forecast, else the generator's, else NaN (CVA.2.6.3)."""
    rows = rows[rows["issued_at"] <= known_at].sort_values(["source", "issued_at"])  # `service` sorts last
    weeks = Horizon(first, FORECAST_WEEKS).index
    latest = rows.drop_duplicates(["week", "plant"], keep="last")
    return Pivot(latest, "inflow_forecasts", "week", weeks, "plant", hydro.names).numbers("inflow_m3s")


def _forecasts(context: Context, week: Span) -> np.ndarray:
    rows = context.given("inflow_forecasts", Horizon(week.start, FORECAST_WEEKS).span)
    return best_forecasts(rows, load_system(context).hydro, week.start, context.calendar.instant(week.start))


def _needs(context: Context, week: Span) -> Iterator[Need]:
    horizon = Horizon.of_study(context, week)
    yield Need("hydro_plants")
    if context.given("inflow_outcomes", horizon.span)["week"].nunique() < horizon.forecast_weeks:
        yield from (Need("inflow_history"), Need("inflows", Span.days(week.start - WEEK, 7), is_optional=True))


def _study_inflows(context: Context, week: Span) -> Results:
    hydro, horizon, settings = (
        load_system(context).hydro,
        Horizon.of_study(context, week),
        context.settings.water_values,
    )
    outcomes = {day.date(): rows for day, rows in context.given("inflow_outcomes", horizon.span).groupby("week")}
    forecasts, indices, bases, carries = _forecasts(context, week), pd.DataFrame(), [], []
    if len(outcomes) < horizon.forecast_weeks:
        record = context.shared(inflow_record)
        for warning in record.warnings:
            context.flag("study_inflows", "history", warning)
        imit, indices = _climate(context, record, [week.start - WEEK, *horizon.weeks])
    for stage, (day, source) in enumerate(zip(horizon.weeks, horizon.sources, strict=True)):
        if horizon.weeks[source] in outcomes:
            base, carry = _outcomes(outcomes[horizon.weeks[source]], hydro), np.zeros(len(hydro))
        else:
            # Seeded by the date, so that consecutive studies share their openings and differ only by their inputs.
            random, season = np.random.default_rng([settings.seed, day.toordinal()]), week_of_year(day) - 1
            base = record.model.openings(season, settings.backward, random) * imit[stage + 1]
            carry = record.model.carry[season] * imit[stage + 1] / np.maximum(imit[stage], 1e-9)
            if stage == 0:
                base, carry = base + carry * _last_week(context, record, week.start - WEEK, imit[0]), carry * 0
        if stage < FORECAST_WEEKS:
            is_forecast = ~np.isnan(forecasts[stage])
            base, carry = np.where(is_forecast, forecasts[stage], base), np.where(is_forecast, 0, carry)
            base = base[:1] if is_forecast.all() else base
        bases.append(base)
        carries.append(np.broadcast_to(carry, base.shape))
    counts = [len(base) for base in bases]
    rows = long_rows(
        *(horizon.index.repeat(counts), "plant", hydro.names, "stage_week"),
        opening=np.concatenate([np.arange(count) + 1 for count in counts])[:, None],
        base_m3s=np.vstack(bases),
        carry=np.vstack(carries),
    )
    return {"study_inflows": rows.assign(week=week.start), "inflow_indices": indices.assign(week=week.start)}


def _outcomes(rows: pd.DataFrame, hydro: Hydro) -> np.ndarray:
    flows = rows.pivot(index="outcome", columns="plant", values="inflow_m3s").reindex(columns=hydro.names)
    if flows.isna().any(axis=None):
        lacking = some(list(flows.columns[flows.isna().any()]))
        raise MissingDataError(
            f"inflow_outcomes of {rows['week'].iloc[0]:%Y-%m-%d} lacks {lacking}. Write 0 for no inflow."
        )
    return flows.to_numpy()


def _last_week(context: Context, record: InflowRecord, week: date, imit: np.ndarray) -> np.ndarray:
    names = load_system(context).hydro.names
    days = context.given("inflows", Span.days(week, 7)).groupby("plant")["inflow_m3s"].mean().reindex(names)
    flows = np.where(days.isna(), record.at(week), days)
    if np.isnan(flows).any():
        detail = f"Neither inflows nor inflow_history has the week of {week} for {some(list(names[np.isnan(flows)]))}"
        context.flag("study_inflows", "assumptions", f"{detail}, so the study starts from the season's mean")
    return np.maximum(np.where(np.isnan(flows), record.model.mean[week_of_year(week) - 1] * imit, flows), 0)


def _climate(context: Context, record: InflowRecord, weeks: list[date]) -> tuple[np.ndarray, pd.DataFrame]:
    """IMIT by week and plant, and as rows. Scaling the record by it scales the model's shocks and means alike."""
    hydro, rows = load_system(context).hydro, context.given("climate_outlooks")
    rows = rows[rows["issued_at"] <= context.calendar.instant(weeks[1])]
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
    ("study_inflows", "inflow_indices"),
    (*CATALOGUES, "inflow_history", "inflow_outcomes", "inflow_forecasts", "climate_outlooks", "inflows"),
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
