"""A study against the one before: no surprises, and an explanation for any (CVA.1.7, 1.8)."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pipeline.data.periods import WEEK, Span
from pipeline.engine.context import Context
from pipeline.engine.step import Need, Results, Step
from pipeline.market.water_values.steps.outlook import PREPARED

NEAR_WEEKS = 13
"""The weeks whose inputs weigh most on today's value."""
LEAST_PRICE = 1.0
"""Money per MWh. Changes are measured against at least this, so that noise around zero is not abrupt."""
NOTABLE = 0.005
STUDY_TABLES = (*PREPARED, "medium_term_predispatch")


def relative_change(before: pd.Series, after: pd.Series, least: float = 1e-9) -> pd.Series:
    return (after - before) / np.maximum(np.maximum(before.abs(), after.abs()), least)


def _week_before(context: Context, week: Span) -> Span | None:
    """None for the project's first week, unless earlier values are supplied."""
    before = Span.days(week.start - WEEK, 7)
    return before if week.start > context.settings.start or context.is_supplied("water_values", before) else None


def _needs(context: Context, week: Span) -> Iterator[Need]:
    first = _week_before(context, week) or week
    yield from (Need("hydro_plants"), Need("water_values", Span(first.start, week.end)))


def _inputs(context: Context, study: Span, weeks: Span) -> pd.Series:
    """A study's main inputs over some weeks, by kind and subject."""

    def near(table: str) -> pd.DataFrame:
        rows = context.read(table, study)
        return rows[rows["stage_week"].between(pd.Timestamp(weeks.start), pd.Timestamp(weeks.end), inclusive="left")]

    demand, units, rivers = near("study_demand"), near("study_units").groupby("unit"), near("medium_term_predispatch")
    energy = demand[["demand_mw", "renewable_mw"]].mul(demand["hours"], axis=0).sum()
    fuels = near("study_fuels")
    figures = {
        "storage (hm3)": rivers[rivers["stage_week"] == pd.Timestamp(weeks.start)].set_index("plant")["storage_hm3"],
        "expected inflow (m3/s)": rivers.groupby("plant")["inflow_m3s"].mean(),
        "demand (MWh)": pd.Series({"system": energy["demand_mw"]}),
        "renewables (MWh)": pd.Series({"system": energy["renewable_mw"]}),
        "availability (MW)": units["available_mw"].mean(),
        "cost (per MWh)": units["cost_per_mwh"].mean(),
        "fuel cost (per MWh)": fuels["cost_per_mwh"].groupby(fuels["unit"] + " on " + fuels["fuel"]).mean(),
        "ICP": context.read("outage_rates", study).set_index("unit")["outage_rate"],
    }
    return pd.concat(figures, names=["input", "subject"])


def _compare(context: Context, week: Span) -> Results:
    if not (before := _week_before(context, week)):
        return {}
    old, new = (context.read("water_values", one).set_index("plant")["water_value_per_mwh"] for one in (before, week))
    changes = pd.DataFrame({"previous_per_mwh": old, "water_value_per_mwh": new}).dropna()
    changes["change"] = relative_change(changes["previous_per_mwh"], changes["water_value_per_mwh"], LEAST_PRICE)
    changes["is_abrupt"] = changes["change"].abs() > context.settings.water_values.abrupt_change
    moved, reasons = pd.DataFrame(), "not known: the water values are supplied"
    if not any(context.is_supplied("water_values", one) for one in (before, week)):
        shared = Span(week.start, week.start + min(NEAR_WEEKS, context.settings.water_values.weeks - 1) * WEEK)
        moved = pd.DataFrame(
            {"before": _inputs(context, before, shared), "after": _inputs(context, week, shared)}
        ).dropna()
        moved["change"] = relative_change(moved["before"], moved["after"])
        moved = moved[moved["change"].abs() > NOTABLE].sort_values("change", key=abs, ascending=False).reset_index()
        texts = [f"{row.input} of {row.subject} {row.before:.5g} → {row.after:.5g}" for row in moved[:4].itertuples()]
        reasons = "; ".join(texts) or "none by more than 0.5 %"
    for plant, row in changes[changes["is_abrupt"]].iterrows():
        values = f"{row['previous_per_mwh']:.2f} to {row['water_value_per_mwh']:.2f}"
        context.flag(
            "water_value_changes", "abrupt_change", f"{plant} moves from {values}. Inputs that moved: {reasons}."
        )
    return {
        "water_value_changes": changes.reset_index().assign(week=week.start, inputs_moved=reasons),
        "study_changes": moved.assign(week=week.start),
    }


COMPARISON = Step(
    "water_value_changes",
    ("water_value_changes", "study_changes"),
    ("hydro_plants", "water_values", *STUDY_TABLES),
    _needs,
    _compare,
)
