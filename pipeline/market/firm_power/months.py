"""The hours in which a month is ranked, and its firm period (P008 §1.1.1, §2)."""

import math
from datetime import date
from fractions import Fraction
from typing import NamedTuple

import pandas as pd

from pipeline.data.periods import DAY, HOUR, Calendar, Span

SIMULATED_MONTH_HOURS = 730
FIRM_PERIOD_FROM_HOUR = 7


class Window(NamedTuple):
    start: pd.Timestamp
    end: pd.Timestamp

    @property
    def hours(self) -> int:
        return int((self.end - self.start) / HOUR)

    @property
    def span(self) -> Span:
        return Span(self.start.date(), (self.end - HOUR).date() + DAY)


def calendar_window(calendar: Calendar, month: Span) -> Window:
    return Window(calendar.instant(month.start), calendar.instant(month.end))


def ranking_window(calendar: Calendar, month: Span, kind: str) -> Window:
    """With 730-hour months, month m is hours 730(m − 1) to 730m of the year."""
    if kind == "calendar":
        return calendar_window(calendar, month)
    start = calendar.instant(date(month.start.year, 1, 1)) + SIMULATED_MONTH_HOURS * (month.start.month - 1) * HOUR
    return Window(start, start + SIMULATED_MONTH_HOURS * HOUR)


def firm_hours(calendar: Calendar, month: Span) -> pd.DatetimeIndex:
    """HPF: the hours of the calendar month from 07:00 to 24:00."""
    hours = calendar.hours(month)
    return hours[hours.hour >= FIRM_PERIOD_FROM_HOUR]


def cut_index(chronicles: int, hours: int, share: float) -> int:
    """c = ⌈chronicles × hours × share⌉, counted from 1. In floating point, 100 × 730 × 0.07 would round up."""
    return math.ceil(chronicles * hours * Fraction(str(share)))
