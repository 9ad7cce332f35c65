"""Whether a row's numbers add up other rows."""

from collections.abc import Iterator
from typing import Literal

import numpy as np

LONGEST_RUN = 400
Statistic = Literal["sum", "mean", "extreme"]


def is_near(value: float, candidates: np.ndarray) -> np.ndarray:
    """As near as a rounded figure, or the sum of rounded figures, can be."""
    decimals = len(np.format_float_positional(value, precision=6, trim="-").partition(".")[2])
    return np.abs(candidates - value) <= max(1e-3 * abs(value), min(0.5 * 10**-decimals, 0.02 * abs(value)))


def statistics_of(row: np.ndarray, run: np.ndarray, is_additive: np.ndarray) -> list[set[Statistic]]:
    """For each number of `row`, what it is of the same column in `run`. An empty cell is anything."""
    found: list[set[Statistic]] = []
    weights = np.nan_to_num(run[:, is_additive.argmax()]) if len(is_additive) else np.empty(0)
    for value, column in zip(row, run.T, strict=True):
        known = ~np.isnan(column)
        if np.isnan(value) or not known.any():
            found.append({"sum", "mean", "extreme"} if np.isnan(value) else set())
            continue
        means = [column[known].mean()]
        if weights[known].sum():
            means.append(np.average(column[known], weights=weights[known]))
        ways: dict[Statistic, list[float]] = {
            "sum": [column[known].sum()],
            "mean": means,
            "extreme": [column[known].min(), column[known].max()],
        }
        found.append({way for way, figures in ways.items() if is_near(value, np.array(figures)).any()})
    return found


def runs_adding_to(value: float, column: np.ndarray, at: int, is_data: np.ndarray) -> Iterator[np.ndarray]:
    """The positions of two or more rows, next to row `at` or all the others, whose `column` adds up to `value`."""
    if np.isnan(value) or not value:
        return
    before, after = np.flatnonzero(is_data[:at])[::-1], at + 1 + np.flatnonzero(is_data[at + 1 :])
    for side in (before, after):
        totals = np.nan_to_num(column[side]).cumsum()
        lengths = np.flatnonzero(is_near(value, totals)) + 1
        yield from (side[:length] for length in lengths[lengths > 1][:LONGEST_RUN])
    if len(before) and len(after) and is_near(value, np.nansum(column[np.append(before, after)])):
        yield np.append(before, after)
