"""Which of a generator's policies holds in a week (Anexo 22 §4, §5.1)."""

from collections.abc import Callable
from datetime import date

import numpy as np
import pandas as pd

from pipeline.data.periods import DAY, WEEK, Calendar, Grain, Span, month_of_week
from pipeline.market.problem import Steps

INFLOW_CHANGE = 0.20
"""A monthly policy may change only if the month's inflow differs from the one that it assumed by more than this."""


def policy_window(week: Span) -> Span:
    """The dates of the policies that can hold in a week."""
    return Span(min(week.start, month_of_week(week.start)), week.end)


def first_week_of(month: date, calendar: Calendar) -> date:
    """The first week with at least four days in the month."""
    week = calendar.floor(Grain.WEEK, month)
    return week if month_of_week(week) == month else week + WEEK


def is_important_change(expected_m3s: float, recorded_m3s: float) -> bool:
    return abs(recorded_m3s - expected_m3s) > INFLOW_CHANGE * expected_m3s


def policy_in_force(
    rows: pd.DataFrame, plant_class: str, week: Span, calendar: Calendar, mean_inflow: Callable[[Span], float]
) -> tuple[pd.DataFrame, list[str]]:
    """The rows of the policy that holds, none if ours does, and why any other was refused.

    A row's `date` is the first day of its week for a weekly plant, and of its month for a monthly one.
    """
    if plant_class == "seasonal":
        return rows[:0], ["a seasonal plant is optimised by the operator (§3), so its policy is not used"]
    rows = rows[rows["issued_at"] <= calendar.instant(week.start)]
    month = month_of_week(week.start)
    weekly, monthly = (rows[rows["date"] == pd.Timestamp(day)] for day in (week.start, month))
    if plant_class == "weekly" or (plant_class == "" and len(weekly) and week.start != month):
        return _latest(weekly), []
    opening = first_week_of(month, calendar)
    policy = _latest(monthly[monthly["issued_at"] <= calendar.instant(opening)])
    expected, has_changed, refusals = policy["expected_inflow_m3s"].mean(), False, []
    for issued_at, change in monthly[monthly["issued_at"] > calendar.instant(opening)].groupby("issued_at"):
        recorded = mean_inflow(Span(opening, max(issued_at.date(), opening + DAY)))
        refused = f"the change issued {issued_at:%Y-%m-%d %H:%M} is refused (§4): "
        if has_changed:
            refusals.append(refused + "a month allows one change")
        elif pd.isna(expected) or pd.isna(recorded):
            refusals.append(refused + "the 20 % test needs the month's inflows and an earlier expected_inflow_m3s")
        elif not is_important_change(expected, recorded):
            refusals.append(refused + f"the inflow of {recorded:g} m3/s is within 20 % of the {expected:g} expected")
        else:
            policy, has_changed = change, True
    return policy, refusals


def limited_by_risk(curve: Steps, risk_levels: Steps) -> Steps:
    """§4: a level table in which the water below each risk level is worth at least that level's deficit step."""
    levels, costs = risk_levels
    volumes = np.unique([*curve[0], *levels, *(levels - 1e-6)])
    at_risk = ((volumes[:, None] < levels) * costs).max(axis=1)
    return volumes, np.maximum(np.interp(volumes, *curve), at_risk)


def _latest(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[rows["issued_at"] == rows["issued_at"].max()]
