"""Figures that several subjects draw."""

from collections.abc import Sequence
from typing import Literal

import pandas as pd

from pipeline.views.exports.excel.parts import Figure, Heading, Series
from pipeline.views.phrases import Phrase, Text

MOST_HOURS = 745
MOST_POINTS = 1100
"""Excel draws more, but slowly, and they cannot be told apart."""
MOST_BARS = 12
MOST_LINES = 8
COLOURS = {
    "thermal": "#D9662B",
    "hydro": "#1F6FB2",
    "renewable": "#3F9D6B",
    "pumped": "#8A55B4",
    "battery": "#C2508F",
    "consumer": "#7B8794",
    "unserved": "#D6204B",
}
MONTH = Heading(Phrase("Month"), "month")
HOURS = Heading(Phrase("Hours with a value"), "count")


def over_time(
    title: Phrase,
    unit: str,
    shape: Literal["lines", "stack"],
    series: Sequence[tuple[Text, pd.Series, str | None]],
    notes: Sequence[Phrase],
) -> Figure:
    """Hourly series, each with its name and colour. A long period is drawn as the means of its days or months."""
    rows = pd.concat([values for _, values, _ in series], axis=1, ignore_index=True, sort=True)
    rows = rows.reindex(pd.date_range(rows.index[0], rows.index[-1], freq="h")).tz_localize(None)
    axis = Heading(Phrase("Start of the hour"), "time")
    if len(rows) > 24 * MOST_POINTS:
        rows, axis = rows.resample("MS").mean(), MONTH
        notes = [*notes, Phrase("The charts over time show each month's mean of the hours that have a value.")]
    elif len(rows) > MOST_HOURS:
        rows, axis = rows.resample("D").mean(), Heading(Phrase("Day"), "date")
        notes = [*notes, Phrase("The charts over time show each day's mean of the hours that have a value.")]
    drawn = [Series(name, rows[number].tolist(), colour) for number, (name, _, colour) in enumerate(series)]
    return Figure(title, unit, shape, axis, list(rows.index), drawn, notes)


def every_period(rows: pd.DataFrame, frequency: str) -> pd.DataFrame:
    """A week or a month that is not stored is a gap in the chart. Of too many, the latest are kept."""
    periods = pd.date_range(rows.index.min(), rows.index.max(), freq=frequency)
    return rows.reindex(periods.union(rows.index)).tail(MOST_POINTS)


def largest(values: pd.Series, most: int) -> list[str]:
    return list(values.dropna().sort_values(ascending=False, kind="stable").index[:most])


def rows_of(frame: pd.DataFrame) -> list[tuple]:
    """With the index first."""
    return list(frame.itertuples(name=None))
