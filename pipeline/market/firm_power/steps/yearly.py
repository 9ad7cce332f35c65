"""The two yearly checks of producers (P008 §3)."""

from collections.abc import Iterator
from datetime import date

import numpy as np
import pandas as pd

from pipeline.data.periods import Grain, Span
from pipeline.engine.context import Context
from pipeline.engine.step import Need, Results, Step
from pipeline.errors import MissingDataError, some
from pipeline.market.firm_power.commitments import TOLERANCE, commitment_check, coverage_check

CHECK_MONTH = 10


def _last_twelve(context: Context, year: Span) -> list[Span]:
    return context.calendar.periods(
        Grain.MONTH, Span(*(date(year.start.year - back, CHECK_MONTH, 1) for back in (1, 0)))
    )


def _commitment_needs(context: Context, year: Span) -> Iterator[Need]:
    *earlier, september = _last_twelve(context, year)
    yield from (Need("participants"), Need("supply_guarantee", september))
    yield from (Need("supply_guarantee", month) for month in earlier if context.can_read("supply_guarantee", month))


def _commitment_checks(context: Context, year: Span) -> Results:
    months = _last_twelve(context, year)
    served = pd.concat(context.read("supply_guarantee", m) for m in months if context.can_read("supply_guarantee", m))
    committed = context.given("thermal_units").set_index("unit")["committed_availability"]
    rows = []
    for producer in context.read("participants").query("kind != 'consumer'").itertuples():
        name = producer.participant
        own = (
            served[served["participant"] == name]
            .set_index("month")
            .reindex(pd.DatetimeIndex([m.start for m in months]))
        )
        promised = committed.get(name, np.nan) if producer.kind == "thermal" else np.nan
        rows.append({"year": year.start, "participant": name, **commitment_check(own, promised)})
        if rows[-1]["complies"] is not True:
            short = f"falls short of its commitment by {rows[-1]['shortfall_mw']:.3f} MW, or in its availability"
            context.flag("commitment_checks", "commitments", f"{name}: {rows[-1]['note'] or short}.")
    return {"commitment_checks": pd.DataFrame(rows)}


def _coverage_checks(context: Context, month: Span) -> Results:
    producers = context.read("participants").query("kind != 'consumer'")["participant"]
    power = context.read("firm_power", month).set_index("participant")["firm_power_mw"].reindex(producers)
    if power.hasnans:
        raise MissingDataError(
            f"firm_power has no row for {some(list(power.index[power.isna()]))} in {month.start:%Y-%m}."
        )
    rows = coverage_check(power, context.read("firm_power_sales", month))
    for name, lack in rows.loc[rows["shortfall_mw"] > TOLERANCE, "shortfall_mw"].items():
        context.flag("coverage_checks", "coverage", f"{name} has sold {lack:.3f} MW more than its firm power.")
    return {"coverage_checks": rows.reset_index().assign(month=month.start)}


COMMITMENT_CHECKS = Step(
    "commitment_checks",
    ("commitment_checks",),
    ("participants", "supply_guarantee", "thermal_units"),
    _commitment_needs,
    _commitment_checks,
)
COVERAGE_CHECKS = Step(
    "coverage_checks",
    ("coverage_checks",),
    ("participants", "firm_power", "firm_power_sales"),
    lambda _, month: [Need("participants"), Need("firm_power", month), Need("firm_power_sales")],
    _coverage_checks,
)
