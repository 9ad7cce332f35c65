"""From however a file counts time to the instant at which each row's step starts."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pipeline.data.periods import Calendar
from pipeline.data.readers.marks import NATIVE
from pipeline.data.readers.report import Report
from pipeline.data.readers.values.dates import Stamps, localise, parse_dates, parse_stamps
from pipeline.data.readers.values.midnight import midnights_that_end_days
from pipeline.data.readers.values.ranges import range_starts

MINUTE = np.timedelta64(1, "m")
HOUR = np.timedelta64(60, "m")
NO_TIME = np.datetime64("NaT", "us")
DAY = 24 * HOUR


@dataclass(frozen=True)
class Clues:
    """What the rest of a file says about its times."""

    members: pd.DataFrame
    """What each row is about."""
    is_blank: np.ndarray
    """The rows that have no values."""
    offset: np.ndarray | float = np.nan
    """Minutes east of UTC, for times that state none themselves."""
    stamp: str | None = None
    """Which end of its step a time names, if the header says."""


def parse_times(
    stamp: pd.Series, hour: pd.Series | None, clues: Clues, report: Report
) -> tuple[pd.DatetimeIndex, np.ndarray]:
    """From a column of times, or from one of dates and one of hours. Also the rows at hours that their day lacks."""
    if hour is None:
        starts = range_starts(stamp, report)
        stamps = parse_stamps(stamp if starts is None else starts, report)
        return _from_stamps(stamps, stamp, clues, report, are_starts=starts is not None)
    days = parse_dates(stamp, report).astype("datetime64[us]")
    text = hour.astype("str").fillna("").str.removeprefix(NATIVE)
    text = text.str.replace(r"(?i)^(?:hora|hour|he|h) ?|\.0$|^\d{4}-\d\d-\d\d ", "", regex=True)
    is_count = text.str.fullmatch("[0-9]{1,2}").to_numpy()
    if is_count.sum() * 2 > len(text):
        counts = text.where(is_count).astype(float).to_numpy()
        report.bad_cells(hour[~is_count | (counts > 25)], "is not an hour", "Number the hours 1 to 24, or 0 to 23.")
        return _from_counts(days, np.nan_to_num(counts, nan=1).astype(int), hour, clues, report)
    starts, trial = range_starts(text, report, are_clocks=True), report.trial()
    clock = parse_stamps("2000-01-01 " + (text if starts is None else starts), trial)
    is_bad = np.isnat(clock.clock) | (text == "").to_numpy()
    report.bad_cells(hour[is_bad], "is not an hour", "Write it as 15:00, or as 15:00-16:00.")
    moments = days + (clock.clock - np.datetime64("2000-01-01"))
    return _from_stamps(clock._replace(clock=moments), hour, clues, report, are_starts=starts is not None)


def _from_counts(
    days: np.ndarray, counts: np.ndarray, cells: pd.Series, clues: Clues, report: Report
) -> tuple[pd.DatetimeIndex, np.ndarray]:
    counts = np.where(midnights_that_end_days(days + counts * HOUR, HOUR, cells, clues.members, report), 24, counts)
    elapsed = counts - _first_count(counts, str(cells.name), clues, report)
    moments, none = days + elapsed * HOUR, np.zeros(len(days), dtype=bool)
    calendar, (codes, dates) = Calendar(report.settings), pd.factorize(days, use_na_sentinel=False)
    starts, lengths = [], []
    for day in pd.DatetimeIndex(dates).fillna(pd.Timestamp("2000-01-01")):
        start, end = (calendar.instant((day + pd.Timedelta(days=shift)).date()) for shift in (0, 1))
        starts.append(start.tz_convert(None))
        lengths.append((end - start) / pd.Timedelta(hours=1))
    # A day whose hours are numbered through to its own length counts elapsed hours; any other reads the clock.
    counted = pd.Series(np.where(clues.is_blank & (elapsed > 22), 0, elapsed))
    highest = counted.groupby(codes).transform("max").to_numpy()
    is_local = np.isnan(clues.offset) & (report.setting("clock_changes") != "standard")
    is_elapsed = (highest + 1 == np.array(lengths)[codes]) & is_local & ~np.isnat(days)
    is_over = np.where(is_elapsed, elapsed > highest, elapsed > 23)
    report.bad_cells(cells[is_over & ~clues.is_blank], "is past the end of its day", "Check the hours' numbers.")
    instants = pd.DatetimeIndex(starts).as_unit("us").to_numpy()[codes] + elapsed * HOUR
    stamps = Stamps(np.where(is_elapsed, instants, moments), np.where(is_elapsed, 0.0, clues.offset), none)
    times = localise(stamps, cells, report, _repeats(stamps.clock, clues.members, report))
    return times, is_over | (times.isna() & ~np.isnat(days))


def _first_count(counts: np.ndarray, column: str, clues: Clues, report: Report) -> int:
    if (counts == 0).any():
        return 0
    if (counts >= 24).any():
        return 1
    hint = (clues.stamp, "its header")
    return int(report.settle("stamp", column, "its hours count either from 0 or from 1", hint) == "end")


def _from_stamps(
    stamps: Stamps, cells: pd.Series, clues: Clues, report: Report, *, are_starts: bool
) -> tuple[pd.DatetimeIndex, np.ndarray]:
    stamps = stamps._replace(offset=np.where(np.isnan(stamps.offset), clues.offset, stamps.offset))
    if not are_starts and not np.isnat(stamps.clock).all():
        step = step_of(pd.unique(stamps.clock[~np.isnat(stamps.clock)]))
        is_late = midnights_that_end_days(stamps.clock, step, cells, clues.members, report)
        stamps = Stamps(stamps.clock + is_late * DAY, stamps.offset, stamps.is_24 | is_late)
        if _are_ends(stamps, step, str(cells.name), clues.stamp or ("end" if is_late.any() else None), report):
            if _end_on_the_true_clock(stamps, step, clues, report):
                ends = localise(stamps, cells, report, _repeats(stamps.clock, clues.members, report))
                return ends - step, ends.isna() & ~np.isnat(stamps.clock)
            stamps = stamps._replace(clock=stamps.clock - step)
    times = localise(stamps, cells, report, _repeats(stamps.clock, clues.members, report))
    return times, times.isna() & ~np.isnat(stamps.clock)


def _end_on_the_true_clock(stamps: Stamps, step: np.timedelta64, clues: Clues, report: Report) -> bool:
    """Where 02:00 is skipped, the hour before may end at 02:00, as it would on any day, or at 03:00, as clocks show."""

    def are_skipped(clock: np.ndarray) -> bool:
        known = pd.DatetimeIndex(pd.unique(clock[~np.isnat(clock) & ~clues.is_blank]))
        first_pass = np.ones(len(known), dtype=bool)
        return bool(known.tz_localize(report.settings.timezone, ambiguous=first_pass, nonexistent="NaT").hasnans)

    if not np.isnan(stamps.offset).all() or are_skipped(stamps.clock):
        return False
    repeats, shifted = (_repeats(clock, clues.members, report).sum() for clock in (stamps.clock, stamps.clock - step))
    return bool(repeats > shifted) or are_skipped(
        np.where(stamps.clock > np.nanmin(stamps.clock), stamps.clock - step, NO_TIME)
    )


def step_of(moments: np.ndarray) -> np.timedelta64:
    """The longest step, up to an hour, on whose grid all the moments lie."""
    seconds = moments.astype("datetime64[s]").astype("int64") % 3600
    return np.timedelta64(int(np.gcd.reduce(np.append(seconds, 3600))), "s")


def _are_ends(stamps: Stamps, step: np.timedelta64, column: str, shown: str | None, report: Report) -> bool:
    """Stamps that run from one step after midnight (or after the hour) to midnight name the ends of their steps."""
    if stated := report.options.stamp or shown:
        return stated == "end"
    known, zero, chosen = stamps.clock[~np.isnat(stamps.clock)], np.timedelta64(0, "s"), report.setting("stamp")
    first, last = (moment - moment.astype("datetime64[D]") for moment in (known.min(), known.max()))
    if first == zero:
        return False
    if step < HOUR:
        looks_so = first % HOUR == step and (last % HOUR == zero or first == step)
    else:
        looks_so = bool(stamps.is_24.any()) and np.isnan(stamps.offset).all()
    if not looks_so and first == step == HOUR and last == zero:
        if chosen is None and report.table != "chronicles":  # they come in batches, which begin at any hour
            report.warn(
                f"column '{column}': its times run from 01:00 to a midnight, and each is read as the start of its "
                'hour. If they name the end, set stamp = "end" under [formats]'
            )
        return chosen == "end"
    if looks_so and chosen != "start":
        tell = report.choose if chosen or stamps.is_24.any() else report.warn
        tell(f"column '{column}': its times start one step late, so each is read as the end of its step")
        return True
    return False


def _repeats(clock: np.ndarray, members: pd.DataFrame, report: Report) -> np.ndarray:
    """Where the clock runs an hour twice, each member's rows are in the order of the file."""
    codes, distinct = pd.factorize(clock, use_na_sentinel=False)
    local = pd.DatetimeIndex(distinct).tz_localize(
        report.settings.timezone, ambiguous="NaT", nonexistent="shift_forward"
    )
    rows = np.flatnonzero((local.isna() & ~np.isnat(distinct))[codes])
    repeats = np.zeros(len(clock), dtype=bool)
    if len(rows):
        keys = members.iloc[rows].reset_index(drop=True).assign(_clock=clock[rows])
        repeats[rows] = keys.duplicated(keep="last" if clock[0] > clock[-1] else "first")
    return repeats
