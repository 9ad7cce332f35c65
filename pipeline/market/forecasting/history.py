"""The hourly record before a date: demand by node, and renewable output by plant."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from pipeline.data.periods import Span, local_dates

HISTORY_YEARS = 5


def history_span(before: date) -> Span:
    """Five years (CVA.2.1.1.1, 2.1.6.1), from the first day of a month."""
    return Span(date(before.year - HISTORY_YEARS, before.month, 1), before)


@dataclass(frozen=True, eq=False)
class Record:
    """NaN in the hours that have no record."""

    times: pd.DatetimeIndex
    values: np.ndarray

    @cached_property
    def total(self) -> pd.Series:
        return pd.Series(self.values.sum(axis=1), self.times)

    @cached_property
    def daily(self) -> pd.Series:
        """The energy of each day that is whole, and NaN for the others."""
        days = self.total.groupby(local_dates(self.times))
        return days.sum().where(days.count() == days.size())

    def before(self, moment: pd.Timestamp) -> "Record":
        return Record(self.times[self.times < moment], self.values[self.times < moment])
