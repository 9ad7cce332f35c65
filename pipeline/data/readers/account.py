"""How one sheet was understood. A row that is not empty stays open until it is used, or set aside for a reason."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

SHOWN_RUNS = 6


class ColumnUse(NamedTuple):
    position: int
    header: str
    use: str
    unit: str = ""


@dataclass
class Account:
    is_open: np.ndarray
    """By row number."""
    header_rows: list[int] = field(default_factory=list)
    columns: dict[int, ColumnUse] = field(default_factory=dict)

    @classmethod
    def of(cls, filled_rows: np.ndarray) -> "Account":
        is_open = np.zeros(int(filled_rows.max(initial=0)) + 1, dtype=bool)
        is_open[filled_rows] = True
        return cls(is_open)

    def close(self, rows: Iterable[int]) -> None:
        numbers = np.asarray(rows if hasattr(rows, "__len__") else list(rows), dtype=int)
        self.is_open[numbers[numbers < len(self.is_open)]] = False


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
