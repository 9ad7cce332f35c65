"""Reading the hourly record before a date."""

from datetime import date

import numpy as np

from pipeline.data.periods import DAY, Span
from pipeline.engine.context import Context
from pipeline.engine.step import Need
from pipeline.errors import MissingDataError, some
from pipeline.market.forecasting.commissioning import extended_back, may_be_young, since_commissioning
from pipeline.market.forecasting.history import Record, history_span
from pipeline.market.forecasting.steps.plant_models import MODEL_READS, has_model, modelled_output
from pipeline.market.system.arrays import by_hour
from pipeline.market.system.catalogue import System
from pipeline.market.system.steps.series import follow_profiles, spread_demand

RENEWABLE_READS = ("renewable_generation", *MODEL_READS)


def history_needs(context: Context, table: str, before: date) -> list[Need]:
    """Any part of the five years will do. With none, the last of them is named as missing."""
    span = history_span(before)
    if context.is_partly_supplied(table, span):
        return [Need(table, span, is_optional=True)]
    return [Need(table, Span(before - 365 * DAY, before))]


def renewable_needs(context: Context, before: date) -> list[Need]:
    span = history_span(before)
    if context.is_partly_supplied("resources", span):
        return [Need(table, span, is_optional=True) for table in ("resources", "renewable_generation")]
    return history_needs(context, "renewable_generation", before)


def demand_record(context: Context, system: System, before: date) -> Record:
    span = history_span(before)
    rows, times = context.given("demand", span), context.calendar.hours(span)
    counts = np.bincount(times.get_indexer(rows["time"]), minlength=len(times))
    is_whole = (counts == counts.max()) & (counts > 0)
    return Record(times, np.where(is_whole[:, None], spread_demand(rows, system.grid, times), np.nan))


def renewable_record(context: Context, system: System, before: date, needed: bool | np.ndarray = True) -> Record:
    span, plants = history_span(before), system.renewables
    times = context.calendar.hours(span)
    pivot = by_hour(context.given("renewable_generation", span), "renewable_generation", times, "plant", plants.names)
    output = since_commissioning(pivot.numbers("generation_mw"), times, plants)
    if has_model(context, system).any():
        modelled = modelled_output(context, system, context.given("resources", span), times)
        output = np.where(np.isnan(modelled).all(axis=0), output, modelled)
    output = follow_profiles(output, system)
    if (lacking := (np.isnan(output).all(axis=0) & needed)).any():
        raise MissingDataError(
            f"renewable_generation has no history of {some(list(plants.names[lacking]))} before {before}; hours before "
            "`in_service_from` count only as an estimate for a future plant. "
            "Add some, or name in `profile` a plant that it resembles."
        )
    return Record(times, output)


def joint_renewable_record(
    context: Context, system: System, own: Record, before: date, flag_on: str, least_days: int
) -> Record:
    """For drawing days that are whole in every series, which a young plant would otherwise cut down to its own.
    `own` is the `renewable_record` up to `before`."""
    plants = system.renewables
    output = extended_back(own.values, plants)
    if young := list(plants.names[(np.isnan(own.values) & ~np.isnan(output)).any(axis=0)]):
        detail = f"Before they entered service, {some(young)} follow the older plants of their source"
        context.flag(flag_on, "assumptions", f"{detail}. Name a `profile` to choose the plant")
    is_short = (~np.isnan(output)).sum(axis=0) < 24 * least_days
    if short := list(plants.names[is_short & may_be_young(plants)]):
        raise MissingDataError(
            f"{some(short)} have fewer than {least_days} days of renewable_generation in service before {before}, and "
            "no older plant of their source has. Name in `profile` a plant that they resemble, or give `resources`."
        )
    return Record(own.times, output)
