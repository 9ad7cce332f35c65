"""Days, weeks and months in a project's zone, and the bands and day types that the regulations use."""

from __future__ import annotations

import hashlib
from bisect import bisect_left
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from enum import StrEnum
from functools import cache, lru_cache
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from pipeline.data.settings import Settings
from pipeline.errors import HydromarketError

DAY = timedelta(days=1)
WEEK = timedelta(days=7)
HOUR = pd.Timedelta(hours=1)
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
ISSUE_HOUR = 15  # CVA.3.3.1; assumed for Argentina too


class Grain(StrEnum):
    DAY = "day"
    WEEK = "week"
    MONTH = "month"
    YEAR = "year"


@dataclass(frozen=True, order=True)
class Span:
    """Local dates from `start`, up to but not including `end`."""

    start: date
    end: date

    @classmethod
    def days(cls, start: date, count: int = 1) -> Span:
        return cls(start, start + count * DAY)

    def dates(self) -> list[date]:
        return [self.start + offset * DAY for offset in range((self.end - self.start).days)]

    def __str__(self) -> str:
        last = self.end - DAY
        return str(self.start) if last == self.start else f"{self.start} to {last}"


def span_between(first: date | str | None, last: date | str | None) -> Span:
    """From the dates that a user gives, both included."""
    try:
        start, end = (datetime.fromisoformat(str(day)).date() for day in (first, last))
    except ValueError as error:
        raise HydromarketError(f"Give a first and a last date, such as 2024-07-01, not {first} and {last}.") from error
    if end < start:
        raise HydromarketError(f"The last date, {end}, is before the first, {start}.")
    if start.year < 1900 or end.year > 2200:
        raise HydromarketError(f"{start} to {end} is beyond the years 1900 to 2200. Check the dates.")
    return Span(start, end + DAY)


def consecutive(periods: Iterable[Span]) -> list[Span]:
    """The same dates, with the periods that touch or overlap joined."""
    runs: list[Span] = []
    for period in sorted(periods):
        if runs and runs[-1].end >= period.start:
            runs[-1] = Span(runs[-1].start, max(runs[-1].end, period.end))
        else:
            runs.append(period)
    return runs


def add_months(day: date, months: int) -> date:
    """The first day of the month that lies `months` after the month of `day`."""
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, month + 1, 1)


def week_of_year(first_day: date) -> int:
    """The number (1 to 52) of the hydrological week that holds the middle of the seven days from `first_day`."""
    return min(52, ((first_day + 3 * DAY).timetuple().tm_yday - 1) // 7 + 1)


def month_of_week(first_day: date) -> date:
    """The month that holds at least four of a week's days (Anexo 22 §4)."""
    return (first_day + 3 * DAY).replace(day=1)


class Calendar:
    """The arithmetic of one project's partitions."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.timezone = settings.timezone
        self.start = settings.start
        self.first_weekday = WEEKDAYS.index(settings.first_weekday)
        self.holidays_by_year: dict[int, frozenset[date]] = {}
        """Those of each year that has been asked about."""
        self._hours: dict[Span, pd.DatetimeIndex] = {}

    def floor(self, grain: Grain, day: date) -> date:
        if grain is Grain.WEEK:
            return day - ((day.weekday() - self.first_weekday) % 7) * DAY
        if grain is Grain.MONTH:
            return day.replace(day=1)
        return day.replace(month=1, day=1) if grain is Grain.YEAR else day

    def period(self, grain: Grain, day: date) -> Span:
        """The partition that holds `day`."""
        start = self.floor(grain, day)
        if grain in (Grain.DAY, Grain.WEEK):
            return Span.days(start, 7 if grain is Grain.WEEK else 1)
        return Span(start, add_months(start, 12 if grain is Grain.YEAR else 1))

    def periods(self, grain: Grain, span: Span) -> list[Span]:
        """Every partition that overlaps `span`."""
        found, day = [], span.start
        while day < span.end:
            found.append(self.period(grain, day))
            day = found[-1].end
        return found

    def instant(self, day: date, hour: int = 0) -> pd.Timestamp:
        """A local clock time. One that daylight saving skips moves forward."""
        return _instant(self.timezone, day, hour)

    def hours(self, span: Span) -> pd.DatetimeIndex:
        """The start of each hour of `span`: a day can have 23 or 25."""
        if span not in self._hours:
            self._hours[span] = pd.date_range(
                self.instant(span.start), self.instant(span.end), freq="h", inclusive="left", unit="us", name="time"
            )
        return self._hours[span]

    def floor_column(self, grain: Grain, column: pd.Series) -> np.ndarray:
        """The first day of the partition of each time or date."""
        days = local_dates(column)
        if grain is Grain.WEEK:  # 1970-01-01 was a Thursday
            return days - (days.astype("int64") + 3 - self.first_weekday) % 7
        unit = {Grain.DAY: "D", Grain.MONTH: "M", Grain.YEAR: "Y"}[grain]
        return days.astype(f"datetime64[{unit}]").astype("datetime64[D]")

    def bands(self, times: pd.DatetimeIndex) -> np.ndarray:
        """peak, rest or valley for each hour."""
        band = np.full(24, "rest", dtype=object)
        for name, (first, end) in self._settings.band_hours.items():
            band[np.arange(first, end if end > first else end + 24) % 24] = name
        return band[times.hour]

    def is_holiday(self, day: date) -> bool:
        return date(day.year, day.month, day.day) in self.holidays_of(day.year)

    def holidays_in(self, span: Span) -> list[date]:
        years = range(span.start.year, (span.end - DAY).year + 1)
        return sorted(day for year in years for day in self.holidays_of(year) if span.start <= day < span.end)

    def holidays_of(self, year: int) -> frozenset[date]:
        if year not in self.holidays_by_year:
            self.holidays_by_year[year] = frozenset(day for day in self._listed_holidays(year) if day.year == year)
        return self.holidays_by_year[year]

    @property
    def clock(self) -> str:
        """A fingerprint of the zone's offsets, which a new release of the zones' database can change."""
        return _clock(ZoneInfo(self.timezone))

    def day_type(self, day: date) -> str:
        """working, saturday or holiday. Sundays count as holidays."""
        rules = self._settings.calendar
        if self.is_holiday(day) or WEEKDAYS[day.weekday()] in rules.rest_days:
            return "holiday"
        return "saturday" if WEEKDAYS[day.weekday()] in rules.half_days else "working"

    def weekly_issue_time(self, week: date) -> pd.Timestamp:
        """When the studies of `week` are issued: the sixth day of the week before (CVA.3.1.2, 3.3.1)."""
        return self.instant(week - 2 * DAY, ISSUE_HOUR)

    def daily_issue_time(self, day: date) -> pd.Timestamp:
        return self.instant(day - DAY, ISSUE_HOUR)

    def _listed_holidays(self, year: int) -> Iterable[date]:
        if self._settings.holidays is not None or self._settings.country is None:
            return self._settings.holidays or ()
        import holidays  # it takes a moment, and many runs ask for no holiday

        return holidays.country_holidays(self._settings.country, years=year)


@lru_cache(maxsize=4096)
def _instant(zone: str, day: date, hour: int) -> pd.Timestamp:
    return pd.Timestamp(datetime.combine(day, time(hour), ZoneInfo(zone)).astimezone(UTC)).tz_convert(zone)


@cache
def _clock(zone: ZoneInfo) -> str:
    """Each change of offset from 1970 to 2060, to the hour. They are sought a week at a time."""

    def offset(hour: int) -> timedelta | None:
        return datetime.fromtimestamp(3600 * hour, zone).utcoffset()

    changes = [(0, offset(0))]
    for end in range(168, 90 * 8766, 168):
        if offset(end) != (before := changes[-1][1]):
            week = range(end - 168, end + 1)
            changes.append((week[bisect_left(week, True, key=lambda hour: offset(hour) != before)], offset(end)))
    return hashlib.sha256(repr(changes).encode()).hexdigest()[:8]


def local_dates(column: pd.Series | pd.DatetimeIndex) -> np.ndarray:
    """The local date of each time or date."""
    return pd.DatetimeIndex(column).tz_localize(None).to_numpy().astype("datetime64[D]")
