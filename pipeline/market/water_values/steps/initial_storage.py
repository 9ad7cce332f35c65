"""The storage with which a study starts, projected from the last reading (CVA.2.7.1)."""

from collections.abc import Iterator
from datetime import date

import numpy as np
import pandas as pd

from pipeline.data.periods import DAY, WEEK, Span
from pipeline.engine.context import Context
from pipeline.engine.step import Need
from pipeline.errors import some
from pipeline.market.forecasting.inflow_forecasts import best_forecasts
from pipeline.market.forecasting.steps.horizon import LATER_ISSUE, issue_day, known_until
from pipeline.market.system.arrays import Pivot
from pipeline.market.system.plants import Hydro
from pipeline.market.system.steps.storage import READINGS, is_read, readings, with_initial_storage
from pipeline.market.water_values.initial_storage import project_storage

STORAGE_READS = (*READINGS, "inflows", "inflow_forecasts", "medium_term_predispatch")


def _first_day(context: Context, week: Span) -> date:
    return max(week.start, context.calendar.start)


def _recent_days(context: Context, week: Span) -> list[date]:
    """The days whose readings count: the week before, as far as the study knows it, and any day that came too late for
    the study before. The project's first study also knows the reading with which the project starts."""
    if week.start <= context.calendar.start:
        return Span(week.start - WEEK, context.calendar.start + DAY).dates()
    unseen = max(issue_day(context, week.start - WEEK), context.calendar.start) + DAY
    return Span(min(week.start - WEEK, unseen), issue_day(context, week.start) + DAY).dates()


def _flag_later_readings(context: Context, hydro: Hydro, week: Span) -> None:
    day = _recent_days(context, week)[-1]
    while (day := day + DAY) <= week.start:
        if names := list(hydro.names[is_read(context, hydro, day) & hydro.is_reservoir]):
            detail = f"The study is issued at {known_until(context, week.start):%Y-%m-%d %H:%M}"
            context.flag(
                "water_values",
                "issue_time",
                f"{detail}, and leaves out the reading of {some(names)} on {day}. {LATER_ISSUE}.",
            )


def _is_carried(context: Context, hydro: Hydro, week: Span) -> np.ndarray:
    was_read = np.any([is_read(context, hydro, day) for day in _recent_days(context, week)], axis=0)
    return hydro.is_reservoir & ~was_read & (week.start > context.calendar.start)


def storage_needs(context: Context, hydro: Hydro, week: Span) -> Iterator[Need]:
    days = Span(_recent_days(context, week)[0], _first_day(context, week) + DAY)
    yield Need("reservoir_storage", days, is_optional=True)
    if _is_carried(context, hydro, week).any():
        yield Need("medium_term_predispatch", Span(week.start - WEEK, week.start))


def _or_middle(hydro: Hydro, storage_hm3: np.ndarray) -> np.ndarray:
    """For the head of a plant with no reading."""
    return np.where(np.isnan(storage_hm3), hydro.min_storage_hm3 + hydro.useful_hm3 / 2, storage_hm3)


def _measured(context: Context, hydro: Hydro, week: Span, table: str, column: str) -> np.ndarray:
    """Each plant's mean over the whole days that the study knows of the week before; NaN with none."""
    rows = context.given(table, Span(week.start - WEEK, issue_day(context, week.start)))
    return rows.groupby("plant")[column].mean().reindex(hydro.names).to_numpy()


def _outflow_m3s(context: Context, hydro: Hydro, week: Span, storage_hm3: np.ndarray) -> np.ndarray:
    """As programmed for the week before, or else as measured in it."""
    packets = context.given("energy_packets", Span(week.start - WEEK, week.start))
    programmed = packets.groupby("plant")["energy_mwh"].mean().reindex(hydro.names).to_numpy()
    measured = _measured(context, hydro, week, "hydro_operation", "outflow_m3s")
    return np.where(np.isnan(programmed), measured, programmed / 24 / hydro.yield_at(_or_middle(hydro, storage_hm3)))


def _inflow_m3s(context: Context, hydro: Hydro, week: Span, days: np.ndarray, expected_m3s: np.ndarray) -> np.ndarray:
    """The mean over each plant's last `days`: as measured before the study's issue, and as forecast from then on.
    Each stands in for the other, and `expected_m3s` for both."""
    before, moment = Span(week.start - WEEK, week.start), known_until(context, week.start)
    forecast = best_forecasts(context.given("inflow_forecasts", before), hydro, before.start, moment)[0]
    measured = _measured(context, hydro, week, "inflows", "inflow_m3s")
    past = np.where(np.isnan(measured), np.where(np.isnan(forecast), expected_m3s, forecast), measured)
    share_ahead = np.minimum((week.start - moment.date()).days / np.maximum(days, 1), 1)
    return past + share_ahead * np.nan_to_num(forecast - past)


def initial_storage(
    context: Context, hydro: Hydro, week: Span, expected_m3s: np.ndarray
) -> tuple[np.ndarray, str | None]:
    """The storage, and the assumption behind it if there is one."""
    before, first = Span(week.start - WEEK, week.start), _first_day(context, week)
    _flag_later_readings(context, hydro, week)
    storage, age = np.full(len(hydro), np.nan), np.zeros(len(hydro))
    for day in _recent_days(context, week):
        read = readings(context, hydro, day)
        storage, age = np.where(np.isnan(read), storage, read), np.where(np.isnan(read), age, (first - day).days)
    if week.start <= context.calendar.start:  # the catalogue's figure is later than a reading from before the start
        storage = np.where((age > 0) & hydro.rows["initial_storage_hm3"].notna(), np.nan, storage)
    assumption = None
    if (is_old := (age > 0) & ~np.isnan(storage)).any():
        outflow = _outflow_m3s(context, hydro, week, storage)
        if np.isnan(outflow).any():
            assumption = (
                f"With no energy_packets or hydro_operation, {some(list(hydro.names[is_old]))} "
                "stay at their last reading"
            )
        else:
            lost = hydro.losses_on(np.array(before.dates(), dtype="datetime64[D]")).mean(axis=0)
            inflow = _inflow_m3s(context, hydro, week, age, expected_m3s) - lost
            storage = np.where(is_old, project_storage(hydro, storage, inflow, outflow, 24 * age), storage)
    if (is_carried := _is_carried(context, hydro, week)).any():
        rows, stage = context.read("medium_term_predispatch", before), pd.DatetimeIndex([before.start])
        pivot = Pivot(rows, "medium_term_predispatch", "stage_week", stage, "plant", hydro.names)
        storage = np.where(is_carried, pivot.required("end_storage_hm3", is_carried)[0], storage)
        assumption = (
            f"With no recent reading, {some(list(hydro.names[is_carried]))} start where the study before left them"
        )
    return with_initial_storage(hydro, storage, week.start), assumption
