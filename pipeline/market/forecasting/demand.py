"""The demand forecast, from five years of history and the indicative report (CVA.2.1)."""

import itertools
from collections.abc import Sequence
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from pipeline.data.periods import DAY, Calendar, Grain, Span, week_of_year
from pipeline.errors import MissingDataError, some
from pipeline.market.forecasting.history import HISTORY_YEARS, Record

ERROR_WEEKS = 5
ERROR_ALARM = 0.025
LAST_WEEK_WEIGHT = 0.5
"""In the study week's level, against the indicative forecast."""
LAST_WEEK_REACH = 14 * DAY
"""How long before the study week its seven days may lie."""
SHAPE_WEEKS = 4
COMFORT_C = (16.0, 22.0)
"""Heating starts below the first, and cooling above the second."""
LEAST_WEATHER_DAYS = 60
SUNDAY = 6


def block_means(load: np.ndarray, block_hours: Sequence[float], *others: np.ndarray) -> np.ndarray:
    """The mean of `load`, or of another series in the same hours, in each block from the peak down (CVA.2.1.6.1)."""
    order = np.argsort(-load, kind="stable")
    edges = np.round(np.cumsum([0, *block_hours]) * len(load) / np.sum(block_hours)).astype(int)
    values = others[0] if others else load
    return np.array([values[order[low : max(high, low + 1)]].mean(axis=0) for low, high in itertools.pairwise(edges)])


def seasonal_mean(samples: dict[date, np.ndarray], week: date, reach: int = 0) -> np.ndarray:
    """The mean of the samples from the same week of the year, give or take `reach`; of all, if that has none."""
    values = np.array(list(samples.values()))
    distance = np.abs((np.array([week_of_year(day) for day in samples]) - week_of_year(week) + 26) % 52 - 26)
    found = np.full(values.shape[1:], np.nan)
    for chosen in (values[distance <= reach], values):
        counts = (~np.isnan(chosen)).sum(axis=0)
        found = np.where(np.isnan(found) & (counts > 0), np.nansum(chosen, axis=0) / np.maximum(counts, 1), found)
    return found


class DemandModel:
    def __init__(self, record: Record, monthly: pd.DataFrame, calendar: Calendar) -> None:
        self.record, self._calendar = record, calendar
        self._monthly = {month.date(): mwh for month, mwh in zip(monthly["month"], monthly["energy_mwh"], strict=True)}
        self._daily = record.daily.dropna()
        self._months: dict[date, np.ndarray] = {}
        if len(self._daily) < 7 or not self.whole_weeks:
            raise MissingDataError(
                f"The demand forecast needs a whole week of demand before {record.times[-1].date() + DAY}, "
                "the day on which it is made. Add earlier demand."
            )

    @property
    def shortfall(self) -> str | None:
        years = len(self._daily) / 365.25
        return (
            f"The demand forecast rests on {years:.1f} years of history, not 5" if years < HISTORY_YEARS - 0.1 else None
        )

    def daily_energy(self, span: Span) -> np.ndarray:
        """CVA.2.1.1.1 and 2.1.1.3: the month's energy times each day's share of it."""
        months = self._calendar.periods(Grain.MONTH, span)
        if lacking := [f"{month.start:%Y-%m}" for month in months if month.start not in self._monthly]:
            raise MissingDataError(
                f"monthly_demand_forecast lacks {some(lacking)}. Add the months, or shorten the horizon."
            )
        energy = np.concatenate([self._monthly[month.start] * self._shares(month) for month in months])
        return energy[(span.start - months[0].start).days :][: len(span.dates())]

    def blocks(self, weeks: list[date], block_hours: Sequence[int]) -> np.ndarray:
        """Weeks by blocks, in MW. CVA.2.1.1.2 and 2.1.6: the week's energy times each block's usual share of it."""
        total = self.record.total.to_numpy()
        shapes = {
            day: block_means(total[hours], block_hours) / total[hours].mean() for day, hours in self.whole_weeks.items()
        }
        by_season = {week_of_year(week): seasonal_mean(shapes, week) for week in weeks[:53]}
        found = []
        for week in weeks:
            shape = by_season.get(week_of_year(week))
            shape = seasonal_mean(shapes, week) if shape is None else shape
            found.append(self.daily_energy(Span.days(week, 7)).sum() * shape / (shape @ np.array(block_hours)))
        return np.array(found)

    def hours(self, week: Span, temperatures: pd.Series) -> np.ndarray:
        """CVA.2.1.7, hours by nodes: the indicative forecast, the day's type, the week before and the weather."""
        energy, factors = self.daily_energy(week), self._type_factors[self._types(week.dates())]
        if (last := self.last_days(week)) is not None:
            persistence = self._normalised[last].mean() * factors * self._weather(week, last, temperatures)
            energy = energy ** (1 - LAST_WEEK_WEIGHT) * persistence**LAST_WEEK_WEIGHT
        return np.vstack([mwh * self._day_shape(day) for day, mwh in zip(week.dates(), energy, strict=True)])

    def last_days(self, week: Span) -> pd.Index | None:
        """The record's last seven whole days, which stand for the week before. None if they are too old for that."""
        days = self._daily.index[-7:]
        return days if days[0] >= pd.Timestamp(week.start - LAST_WEEK_REACH) else None

    @cached_property
    def node_shares(self) -> np.ndarray:
        """Over the last year that has a record."""
        recent = self.record.values[self.record.total.notna()][-8760:]
        return recent.sum(axis=0) / recent.sum()

    @cached_property
    def whole_weeks(self) -> dict[date, np.ndarray]:
        """The positions in the record of the hours of each week that it has whole."""
        weeks = self._calendar.floor_column(Grain.WEEK, self.record.times.to_series())
        groups = self.record.total.notna().groupby(weeks)
        is_whole = groups.all() & (groups.size() >= 167)
        return {pd.Timestamp(week).date(): hours for week, hours in groups.indices.items() if is_whole[week]}

    def _types(self, days: Sequence[date]) -> np.ndarray:
        """The weekday, or 7 for a holiday."""
        return np.array(
            [7 if self._calendar.is_holiday(day) and day.weekday() != SUNDAY else day.weekday() for day in days]
        )

    @cached_property
    def _type_factors(self) -> np.ndarray:
        """Each kind of day against the week around it. With no holiday on record, one counts as a Sunday."""
        around = self.record.daily.rolling(7, center=True).mean().reindex(self._daily.index).fillna(self._daily.mean())
        factors = (self._daily / around).groupby(self._types(self._daily.index.date)).mean().reindex(range(8))
        return factors.fillna({7: factors[SUNDAY]}).fillna(1.0).to_numpy()

    @cached_property
    def _normalised(self) -> pd.Series:
        return self._daily / self._type_factors[self._types(self._daily.index.date)]

    def _shares(self, month: Span) -> np.ndarray:
        """A date's mean share over the years, with weekdays and holidays taken out and put back where they now fall."""
        if month.start not in self._months:
            past = self._normalised[self._normalised.index.month == month.start.month]
            years = past.groupby(past.index.year)
            relative = (past / years.transform("mean"))[years.transform("size") == past.index.days_in_month]
            usual = (
                relative.groupby(relative.index.day).mean().reindex(range(1, len(month.dates()) + 1), fill_value=1.0)
            )
            weights = usual.to_numpy() * self._type_factors[self._types(month.dates())]
            self._months[month.start] = weights / weights.sum()
        return self._months[month.start]

    def _day_shape(self, day: date) -> np.ndarray:
        """Hours by nodes, summing to 1: the mean of the latest days of its type."""
        calendar, kind = self._calendar, self._calendar.day_type(day)
        earlier = [one for one in self._daily.index.date[::-1][:400] if len(calendar.hours(Span.days(one))) == 24]
        alike = [one for one in earlier if calendar.day_type(one) == kind] or earlier
        firsts = self.record.times.searchsorted(
            [calendar.instant(one) for one in alike[: SHAPE_WEEKS * (5 if kind == "working" else 1)]]
        )
        shape = sum(self.record.values[first : first + 24] for first in firsts)[calendar.hours(Span.days(day)).hour]  # type: ignore[index]
        return shape / shape.sum()

    def _weather(self, week: Span, last: pd.Index, temperatures: pd.Series) -> np.ndarray | float:
        """How much each day's demand should differ from that of the `last` days for its temperature, by a regression
        on heating and cooling degrees."""
        if temperatures.empty:
            return 1.0
        known = temperatures.reindex(pd.date_range(self.record.daily.index[0], week.end - DAY))
        degrees = pd.DataFrame(
            {"cold": (COMFORT_C[0] - known).clip(lower=0), "heat": (known - COMFORT_C[1]).clip(lower=0)}
        )
        past = degrees.assign(load=np.log(self._normalised))
        past = (past - past.shift().rolling(7).mean()).dropna()
        change = degrees.iloc[-7:] - degrees.loc[last].mean(skipna=False)
        if len(past) < LEAST_WEATHER_DAYS or change.isna().any(axis=None):
            return 1.0
        return np.exp(change.to_numpy() @ np.linalg.lstsq(past[["cold", "heat"]], past["load"])[0])


def accumulated_error(forecast_mwh: float, actual_mwh: float) -> tuple[float, bool]:
    """CVA.2.1.8: the error of five weeks, and whether it calls for a review of the forecast."""
    error = (forecast_mwh - actual_mwh) / actual_mwh
    return error, abs(error) > ERROR_ALARM
