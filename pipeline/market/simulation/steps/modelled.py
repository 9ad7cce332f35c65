"""What each renewable plant should have given in a month, on the resource that it had (P008 eq. 9)."""

from collections.abc import Iterator

import numpy as np

from pipeline.data.periods import Span
from pipeline.engine.context import Context
from pipeline.engine.step import Need, Results, Step
from pipeline.market.forecasting.steps.history import RENEWABLE_READS
from pipeline.market.forecasting.steps.plant_models import has_model, modelled_output
from pipeline.market.system.arrays import by_hour, long_rows
from pipeline.market.system.catalogue import CATALOGUES, load_system

SOURCES = ("resources", "renewable_generation")


def _needs(context: Context, month: Span) -> Iterator[Need]:
    yield from (Need("renewable_plants"), *(Need(table, month, is_optional=True) for table in SOURCES))
    if (
        not any(context.is_partly_supplied(table, month) for table in SOURCES)
        and context.given("resource_forecasts", month).empty
    ):
        yield Need("resources", month)


def _modelled(context: Context, month: Span) -> Results:
    system, times = load_system(context), context.calendar.hours(month)
    names, forecasts = system.renewables.names, context.given("resource_forecasts", month).sort_values("issued_at")
    history = by_hour(context.given("renewable_generation", month), "renewable_generation", times, "plant", names)
    options = {
        "measured": modelled_output(context, system, context.given("resources", month), times),
        "forecast": modelled_output(context, system, forecasts.drop_duplicates(["time", "site"], keep="last"), times),
        "history": np.where(has_model(context, system), np.nan, history.numbers("generation_mw")),
    }
    known = [~np.isnan(values) for values in options.values()]
    energy, source = np.select(known, list(options.values()), np.nan), np.select(known, list(options), "")
    return {"modelled_generation": long_rows(times, "plant", names, modelled_mwh=energy, source=source).dropna()}


MODELLED_GENERATION = Step(
    "modelled_generation",
    ("modelled_generation",),
    (*CATALOGUES, *RENEWABLE_READS, "resource_forecasts"),
    _needs,
    _modelled,
)
