"""Between long tables and matrices of hours by members."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from pipeline.data.periods import HOUR
from pipeline.errors import MissingDataError, some

RUNNING_MW = 1e-6
"""Output above this is generation; anything less is a solver's or a meter's noise."""
DIFFERENT_MW = 1e-3
"""Two schedules that differ by less are the same."""


def numbers(rows: pd.DataFrame, column: str, empty: float | np.ndarray = np.nan) -> np.ndarray:
    values = _floats(rows[column])
    return np.where(np.isnan(values), empty, values)


def _floats(values: pd.Series) -> np.ndarray:
    return values.to_numpy() if values.dtype == np.float64 else values.to_numpy(dtype=float, na_value=np.nan)


def flags(rows: pd.DataFrame, column: str, empty: bool | np.ndarray = False) -> np.ndarray:
    return numbers(rows, column, np.asarray(empty, dtype=float)) > 0


def each_row(rows: pd.DataFrame) -> Iterable[Any]:
    """`itertuples` makes a class at each call, and most tables of events have no row on most days."""
    return rows.itertuples() if len(rows) else ()


def positions(names: Sequence[str] | np.ndarray, words: pd.Series) -> np.ndarray:
    """The position of each word among `names`; -1 for a stranger."""
    if words.empty:
        return np.zeros(0, dtype=int)
    if isinstance(words.dtype, pd.StringDtype):
        encoded = pa.chunked_array(words.array.__arrow_array__()).combine_chunks().dictionary_encode()
        codes, distinct = encoded.indices.fill_null(-1).to_numpy(), encoded.dictionary.to_pylist()
    else:
        codes, distinct = pd.factorize(words)
    place = {name: position for position, name in enumerate(names)}
    return np.array([*(place.get(word, -1) for word in distinct), -1], dtype=int)[codes]


def _places(moments: pd.Index, values: pd.Series) -> np.ndarray:
    """`moments.get_indexer(values)`, which is slow for times."""
    if not isinstance(moments, pd.DatetimeIndex) or moments.dtype != values.dtype or moments.empty:
        return moments.get_indexer(values)
    known, wanted = moments.asi8, values.array.asi8
    if (known[1:] <= known[:-1]).any():
        return moments.get_indexer(values)
    places = np.minimum(known.searchsorted(wanted), len(known) - 1)
    return np.where(known[places] == wanted, places, -1)


class Pivot:
    """Lays the rows of a long table out as a matrix with a row for each moment and a column for each name."""

    def __init__(
        self, rows: pd.DataFrame, table: str, when: str, moments: pd.Index, member: str, names: np.ndarray
    ) -> None:
        self._rows, self._table, self._moments, self._names = rows, table, moments, names
        row, column = _places(moments, rows[when]), positions(names, rows[member])
        self._kept = (row >= 0) & (column >= 0)
        self._shape = (len(moments), len(names))
        self._cells = (row * len(names) + column)[self._kept]

    def numbers(self, column: str, empty: float | np.ndarray = np.nan) -> np.ndarray:
        matrix = np.full(self._shape, np.nan)
        matrix.reshape(-1)[self._cells] = _floats(self._rows[column])[self._kept]
        return np.where(np.isnan(matrix), empty, matrix)

    def words(self, column: str) -> np.ndarray:
        matrix = np.full(self._shape, "", dtype=object)
        if self._rows[column].count():
            matrix.reshape(-1)[self._cells] = self._rows[column].fillna("").to_numpy(dtype=object)[self._kept]
        return matrix

    def required(self, column: str, needed: bool | np.ndarray = True) -> np.ndarray:
        """Every cell that is `needed` must have a value. The others are zero when they have none."""
        matrix = self.numbers(column)
        lacking = np.isnan(matrix) & needed
        if lacking.any():
            moment = self._moments[np.flatnonzero(lacking.any(axis=1))[0]]
            when = moment.strftime("%Y-%m-%d %H:%M" if moment.tz else "%Y-%m-%d")
            names = some(list(self._names[lacking.any(axis=0)]))
            raise MissingDataError(
                f"{self._table} has no {column} for {names} at {when}. Add the rows; write 0 where there was nothing."
            )
        return np.nan_to_num(matrix)


def by_hour(rows: pd.DataFrame, table: str, times: pd.DatetimeIndex, member: str, names: np.ndarray) -> Pivot:
    return Pivot(rows, table, "time", times, member, names)


def long_rows(
    times: pd.Index, member: str, names: np.ndarray, when: str = "time", /, **columns: object
) -> pd.DataFrame:
    """The reverse of a pivot. Each column is broadcast to moments by names."""
    shape = (len(times), len(names))
    data = {name: np.broadcast_to(np.asarray(values), shape).ravel() for name, values in columns.items()}
    members = pd.array(names, dtype="str").take(np.tile(np.arange(len(names)), len(times)))
    return pd.DataFrame({when: times.repeat(len(names)), member: members, **data})


def touched(times: pd.DatetimeIndex, start: pd.Timestamp, end: pd.Timestamp) -> slice:
    """The hours that an interval overlaps, even in part."""
    return slice(int(times.searchsorted(start - HOUR, side="right")), int(times.searchsorted(end, side="left")))


def sum_by(values: np.ndarray, groups: np.ndarray, count: int) -> np.ndarray:
    """Add up the last axis of `values` by the group of each of its positions."""
    total = np.zeros((*values.shape[:-1], count))
    np.add.at(total.T, groups, values.T)
    return total


def widened(is_marked: np.ndarray, reach: int) -> np.ndarray:
    """Whether each place of a series is within `reach` places of a marked one."""
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(is_marked, reach), 2 * reach + 1)
    return np.count_nonzero(windows, axis=1) > 0
