"""The storage with which a study starts, projected from the last reading (CVA.2.7.1)."""

from collections.abc import Iterator
from datetime import date

import numpy as np
import pandas as pd

from pipeline.engine.context import Context
from pipeline.engine.step import Need
from pipeline.errors import some
from pipeline.periods import DAY, WEEK, Span
from pipeline.system.arrays import Pivot
from pipeline.system.plants import HM3_PER_M3S_HOUR, Hydro
from pipeline.system.storage import READINGS, is_read, readings, with_initial_storage

STORAGE_READS = (*READINGS, "inflows", "medium_term_predispatch")


def _recent_days(context: Context, week: Span) -> list[date]:
    """From a week before the study to its first day, or to the project's start."""
    return Span(week.start - WEEK, max(week.start, context.calendar.start) + DAY).dates()


def _is_carried(context: Context, hydro: Hydro, week: Span) -> np.ndarray:
    was_read = np.any([is_read(context, hydro, day) for day in _recent_days(context, week)], axis=0)
    return hydro.is_reservoir & ~was_read & (week.start > context.calendar.start)


def storage_needs(context: Context, hydro: Hydro, week: Span) -> Iterator[Need]:
    before = Span(week.start - WEEK, week.start)
    yield Need("reservoir_storage", Span(before.start, _recent_days(context, week)[-1] + DAY), is_optional=True)
    if _is_carried(context, hydro, week).any():
        yield Need("medium_term_predispatch", before)


def project_storage(
    hydro: Hydro, reading_hm3: np.ndarray, inflow_m3s: np.ndarray, outflow_m3s: np.ndarray, hours: np.ndarray
) -> np.ndarray:
    net = inflow_m3s + outflow_m3s @ hydro.feeds - outflow_m3s
    return np.clip(reading_hm3 + net * hours * HM3_PER_M3S_HOUR, hydro.min_storage_hm3, hydro.max_storage_hm3)


def _or_middle(hydro: Hydro, storage_hm3: np.ndarray) -> np.ndarray:
    """For the head of a plant with no reading."""
    return np.where(np.isnan(storage_hm3), hydro.min_storage_hm3 + hydro.useful_hm3 / 2, storage_hm3)


def initial_storage(
    context: Context, hydro: Hydro, week: Span, expected_m3s: np.ndarray
) -> tuple[np.ndarray, str | None]:
    """The storage, and the assumption behind it if there is one."""
    before, days = Span(week.start - WEEK, week.start), _recent_days(context, week)
    storage, age = np.full(len(hydro), np.nan), np.zeros(len(hydro))
    for day in days:
        read = readings(context, hydro, day)
        storage, age = np.where(np.isnan(read), storage, read), np.where(np.isnan(read), age, (days[-1] - day).days)
    if week.start <= context.calendar.start:  # the catalogue's figure is later than a reading from before the start
        storage = np.where((age > 0) & hydro.rows["initial_storage_hm3"].notna(), np.nan, storage)
    assumption = None
    if (is_old := (age > 0) & ~np.isnan(storage)).any():
        flows = [
            context.given(table, before).groupby("plant")[column].mean().reindex(hydro.names).to_numpy()
            for table, column in (("inflows", "inflow_m3s"), ("hydro_operation", "outflow_m3s"))
        ]
        programmed = context.given("energy_packets", before).groupby("plant")["energy_mwh"].mean().reindex(hydro.names)
        outflow = np.where(programmed.isna(), flows[1], programmed / 24 / hydro.yield_at(_or_middle(hydro, storage)))
        if np.isnan(outflow).any():
            assumption = (
                f"With no energy_packets or hydro_operation, {some(list(hydro.names[is_old]))} "
                "stay at their last reading"
            )
        else:
            lost = hydro.losses_on(np.array(before.dates(), dtype="datetime64[D]")).mean(axis=0)
            inflow = np.where(np.isnan(flows[0]), expected_m3s, flows[0]) - lost
            projected = project_storage(hydro, storage, inflow, outflow, 24 * age)
            storage = np.where(is_old, projected, storage)
    if (is_carried := _is_carried(context, hydro, week)).any():
        rows, stage = context.read("medium_term_predispatch", before), pd.DatetimeIndex([before.start])
        pivot = Pivot(rows, "medium_term_predispatch", "stage_week", stage, "plant", hydro.names)
        storage = np.where(is_carried, pivot.required("end_storage_hm3", is_carried)[0], storage)
        assumption = (
            f"With no recent reading, {some(list(hydro.names[is_carried]))} start where the study before left them"
        )
    return with_initial_storage(hydro, storage, week.start), assumption
