"""The horizon that the settings give a study, and the time at which it is issued."""

from datetime import date

import pandas as pd

from pipeline.data.periods import Span
from pipeline.engine.context import Context
from pipeline.market.forecasting.horizon import Horizon

LATER_ISSUE = 'Set water_values.issued = "week_start" for a study that knows all that happened before its week'


def known_until(context: Context, week_start: date) -> pd.Timestamp:
    """The study of a week, and its forecasts, know nothing later than this (CVA.3.1.2)."""
    if context.settings.water_values.issued == "ahead":
        return context.calendar.weekly_issue_time(week_start)
    return context.calendar.instant(week_start)


def study_horizon(context: Context, week: Span) -> Horizon:
    settings = context.settings.water_values
    return Horizon(week.start, settings.weeks, settings.repeated_years)


def issue_day(context: Context, week_start: date) -> date:
    """The days before it are those that the study knows whole."""
    return known_until(context, week_start).date()
