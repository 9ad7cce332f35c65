"""Days whose rows run 01:00, ..., 23:00, 00:00. That midnight is the day's end, though it bears the day's date."""

import numpy as np
import pandas as pd

from pipeline.data.readers.report import Report

DAY = np.timedelta64(24 * 3600, "s")
ZERO = np.timedelta64(0, "s")


def midnights_that_end_days(
    clock: np.ndarray, step: np.timedelta64, cells: pd.Series, members: pd.DataFrame, report: Report
) -> np.ndarray:
    """The rows whose 00:00 stands for 24:00. The order of each member's rows within a day shows it."""
    days = clock.astype("datetime64[D]")
    time = clock - days
    is_midnight, nowhere = time == ZERO, np.zeros(len(clock), dtype=bool)
    if report.options.stamp == "start" or not is_midnight.any() or not (time == DAY - step).any():
        return nowhere
    if pd.Index(pd.unique(clock)).is_monotonic_increasing:
        return nowhere
    if is_midnight[days == np.nanmax(days)].all():  # the last midnight has the next date, so they all do
        return nowhere
    keys = [days, *(members[name].to_numpy() for name in members)]
    group = pd.Series(clock).groupby(keys, dropna=False, sort=False).ngroup().to_numpy()
    order = np.argsort(group, kind="stable")
    group, time = group[order], time[order]
    as_written = _is_in_order(time, group)
    is_whole = np.bincount(group, time == DAY - step) * np.bincount(group, time == ZERO) > 0
    is_late = is_whole & ~as_written & _is_in_order(np.where(time == ZERO, DAY, time), group)
    is_late &= (np.bincount(group, time == step) > 0) | (np.bincount(group) > 6)
    _refuse_other_days(time, group, is_whole & ~is_late, cells.iloc[order], step, report)
    if not is_late.any():
        return nowhere
    is_early = as_written & (np.bincount(group, time == step) > 0) & (np.bincount(group, time == ZERO) > 0)
    remedy = "Write every day alike, and the midnight that ends a day as 24:00."
    report.bad_cells(cells.iloc[order][is_early[group] & (time == ZERO)], "begins its day, but ends others", remedy)
    report.warn(f"column '{cells.name}': midnight comes last in each day, so each time is read as the end of its step")
    return is_midnight


def _is_in_order(time: np.ndarray, group: np.ndarray) -> np.ndarray:
    """For each group, whether it only rises or only falls."""
    changes, is_within, count = np.diff(time), group[1:] == group[:-1], group.max() + 1
    rises, falls = (np.bincount(group[1:], is_within & way, count) for way in (changes > ZERO, changes < ZERO))
    return (rises == 0) | (falls == 0)


def _refuse_other_days(
    time: np.ndarray, group: np.ndarray, is_open: np.ndarray, cells: pd.Series, step: np.timedelta64, report: Report
) -> None:
    """A day of 06:00, ..., 23:00, 00:00, ..., 05:00 may run into the next date."""
    is_within = group[1:] == group[:-1]
    falls = np.bincount(group[1:], is_within & (np.diff(time) < ZERO), group.max() + 1)
    turns = is_within & (time[:-1] == DAY - step) & (time[1:] == ZERO) & (is_open & (falls == 1))[group[1:]]
    starts = time[np.searchsorted(group, group[1:])]
    is_rotated = turns & (starts > time[np.searchsorted(group, group[1:], side="right") - 1])
    remedy = 'Give the hours from midnight on their own date, or set stamp = "start" for the table if they have it.'
    report.bad_cells(
        cells.iloc[1:][is_rotated & (np.bincount(group) > 6)[group[1:]]],
        "follows the last hour of its own date",
        remedy,
    )
