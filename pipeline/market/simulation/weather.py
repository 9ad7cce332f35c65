"""Synthetic demand, wind and sun: runs of whole days of the record, taken together from the same season.

Whole days keep the daily shape and the correlation between the series. Runs keep the persistence, and a new run starts
from a day whose eve ended like the day just drawn.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pipeline.data.periods import DAY, Calendar, local_dates
from pipeline.errors import MissingDataError
from pipeline.market.forecasting.history import Record

SEASON_DAYS = 21
"""To each side."""
RUN_DAYS = 8
"""The mean length of a run, where day types allow it."""
CANDIDATES = 3
LEAST_DAYS = 300
LEVEL_DAYS = 29


@dataclass(frozen=True, eq=False)
class DayLibrary:
    """The days of the record that are whole in every series."""

    days: pd.DatetimeIndex
    day_types: np.ndarray
    load: np.ndarray
    """Days by hours by groups of nodes, over the system's mean load in the month around the day."""
    output_mw: np.ndarray
    """Days by hours by plants."""
    edges: np.ndarray
    """Days by two: the state of the weather in its first and in its last hour."""


def day_library(load: Record, output: Record, markers: np.ndarray, calendar: Calendar) -> DayLibrary:
    """`load` is by group of nodes. `markers` weighs the plants into one figure for the weather."""
    days, firsts, lengths = np.unique(local_dates(load.times), return_index=True, return_counts=True)
    hours = firsts[lengths == 24, None] + np.arange(24)
    level = load.daily.rolling(LEVEL_DAYS, center=True, min_periods=1).mean().to_numpy()[lengths == 24] / 24
    is_whole = ~np.isnan(load.values[hours]).any(axis=(1, 2)) & ~np.isnan(output.values[hours]).any(axis=(1, 2))
    if is_whole.sum() < LEAST_DAYS:
        raise MissingDataError(
            f"Simulating needs {LEAST_DAYS} whole days of demand and renewable history in common, and there are "
            f"{is_whole.sum()} before {load.times[-1].date() + DAY}. Add history, or supply the chronicles."
        )
    kept, power = pd.DatetimeIndex(days[lengths == 24][is_whole]), output.values[hours[is_whole]]
    types = np.array([calendar.day_type(day) for day in kept.date])
    return DayLibrary(
        kept, types, load.values[hours[is_whole]] / level[is_whole, None, None], power, power[:, [0, -1]] @ markers
    )


def draw_days(
    library: DayLibrary, days: pd.DatetimeIndex, types: np.ndarray, count: int, random: np.random.Generator
) -> np.ndarray:
    """Chronicles by days: the day of the library that each takes."""
    season = library.days.day_of_year.to_numpy()
    is_followed = np.append(np.diff(library.days) == np.timedelta64(1, "D"), False)
    chosen, previous = np.empty((count, len(days)), dtype=int), np.zeros(count, dtype=int)
    for position, (day, kind) in enumerate(zip(days.day_of_year, types, strict=True)):
        distance = np.abs((season - day + 182) % 365 - 182) + 1000 * (library.day_types != kind)
        fits = distance <= max(SEASON_DAYS, np.sort(distance)[CANDIDATES])
        draws = random.random((count, CANDIDATES + 1))
        candidates = np.flatnonzero(fits)[(draws[:, 1:] * fits.sum()).astype(int)]
        gaps = np.abs(library.edges[candidates, 0] - library.edges[previous, 1, None]) * (position > 0)
        following = np.minimum(previous + 1, len(season) - 1)
        goes_on = (position > 0) & is_followed[previous] & fits[following] & (draws[:, 0] > 1 / RUN_DAYS)
        chosen[:, position] = previous = np.where(goes_on, following, candidates[np.arange(count), gaps.argmin(axis=1)])
    return chosen
