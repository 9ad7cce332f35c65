"""How one sheet was understood. A row that is not empty stays open until it is used, or set aside for a reason."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

SHOWN_RUNS = 6


class ColumnUse(NamedTuple):
    position: int
    header: str
    use: str
    unit: str = ""


@dataclass
class Account:
    first_row: int
    is_open: np.ndarray
    """For each row from the first."""
    header_rows: list[int] = field(default_factory=list)
    columns: dict[int, ColumnUse] = field(default_factory=dict)

    @classmethod
    def of(cls, filled_rows: np.ndarray) -> "Account":
        """`filled_rows` are in order."""
        first, last = (int(filled_rows[0]), int(filled_rows[-1])) if len(filled_rows) else (1, 0)
        is_open = np.zeros(last - first + 1, dtype=bool)
        is_open[filled_rows - first] = True
        return cls(first, is_open)

    def close(self, rows: list[int] | pd.Series) -> None:
        places = np.asarray(rows, dtype=int) - self.first_row
        self.is_open[places[(places >= 0) & (places < len(self.is_open))]] = False

    @property
    def open_rows(self) -> list[int]:
        return (self.first_row + np.flatnonzero(self.is_open)).tolist()


def rows_named(rows: Iterable[int]) -> str:
    """Such as `row 4`, or `rows 2 to 9, 12`."""
    numbers = np.unique(np.asarray(list(rows), dtype=int))
    runs = np.split(numbers, np.flatnonzero(np.diff(numbers) > 1) + 1)
    shown = ", ".join(f"{run[0]}" if len(run) == 1 else f"{run[0]} to {run[-1]}" for run in runs[:SHOWN_RUNS])
    rest = sum(map(len, runs[SHOWN_RUNS:]))
    return f"{'row' if len(numbers) == 1 else 'rows'} {shown}" + (f" and {rest} more" if rest else "")


def column_letter(position: int) -> str:
    """As a spreadsheet names it: 0 is A."""
    high, low = divmod(position, 26)
    return (column_letter(high - 1) if high else "") + chr(ord("A") + low)
