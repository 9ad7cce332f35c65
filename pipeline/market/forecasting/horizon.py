"""The weeks of a study, and the time at which it is issued."""

from dataclasses import dataclass
from datetime import date

import pandas as pd

from pipeline.data.periods import WEEK, Span
from pipeline.engine.context import Context

LATER_ISSUE = 'Set water_values.issued = "week_start" for a study that knows all that happened before its week'


def known_until(context: Context, week_start: date) -> pd.Timestamp:
    """The study of a week, and its forecasts, know nothing later than this (CVA.3.1.2)."""
    if context.settings.water_values.issued == "ahead":
        return context.calendar.weekly_issue_time(week_start)
    return context.calendar.instant(week_start)


def issue_day(context: Context, week_start: date) -> date:
    """The days before it are those that the study knows whole."""
    return known_until(context, week_start).date()


@dataclass(frozen=True)
class Horizon:
    first: date
    forecast_weeks: int
    repeated_years: int = 0

    @classmethod
    def of_study(cls, context: Context, week: Span) -> "Horizon":
        settings = context.settings.water_values
        return cls(week.start, settings.weeks, settings.repeated_years)

    @property
    def weeks(self) -> list[date]:
        return [self.first + stage * WEEK for stage in range(self.forecast_weeks + 52 * self.repeated_years)]

    @property
    def index(self) -> pd.DatetimeIndex:
        return pd.DatetimeIndex(self.weeks)

    @property
    def forecast(self) -> list[date]:
        """The weeks that have data of their own."""
        return self.weeks[: self.forecast_weeks]

    @property
    def span(self) -> Span:
        return Span(self.first, self.first + self.forecast_weeks * WEEK)

    @property
    def sources(self) -> list[int]:
        """For each week, the position of the forecast week whose data it takes (CVA.3.1.5)."""
        cycle = min(52, self.forecast_weeks)
        repeats = [self.forecast_weeks - cycle + stage % cycle for stage in range(52 * self.repeated_years)]
        return [*range(self.forecast_weeks), *repeats]
