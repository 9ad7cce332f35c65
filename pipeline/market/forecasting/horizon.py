"""The weeks of a study."""

from dataclasses import dataclass
from datetime import date

import pandas as pd

from pipeline.data.periods import WEEK, Span


@dataclass(frozen=True)
class Horizon:
    first: date
    forecast_weeks: int
    repeated_years: int = 0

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
