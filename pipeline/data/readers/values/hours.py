"""From however a file counts time to one row for each hour, stamped at its start."""

import numpy as np
import pandas as pd

from pipeline.data.periods import Calendar
from pipeline.data.readers.report import NATIVE, Report
from pipeline.data.readers.values.dates import Stamps, localise, parse_dates, parse_stamps

MINUTE = np.timedelta64(1, "m")
HOUR = np.timedelta64(60, "m")


def parse_times(stamp: pd.Series, hour: pd.Series | None, members: pd.DataFrame, report: Report) -> pd.DatetimeIndex:
    """The start of each row's step, from a column of times, or from one of dates and one of hours."""
    if hour is None:
        return _from_stamps(parse_stamps(stamp, report), stamp, members, report)
    days = parse_dates(stamp, report).astype("datetime64[us]")
    text = hour.astype("str").fillna("").str.removeprefix(NATIVE).str.replace(r"^[hH]|\.0$", "", regex=True)
    is_count = text.str.fullmatch("[0-9]{1,2}").to_numpy()
    if is_count.sum() * 2 > len(text):
        counts = text.where(is_count).astype(float).to_numpy()
        report.bad_cells(hour[~is_count | (counts > 25)], "is not an hour", "Number the hours 1 to 24, or 0 to 23.")
        return _from_counts(days, np.nan_to_num(counts, nan=1).astype(int), hour, members, report)
    clock = parse_stamps(("2000-01-01 " + text.str.replace(r"^\d{4}-\d\d-\d\d ", "", regex=True)), report)
    moments = days + (clock.clock - np.datetime64("2000-01-01"))
    return _from_stamps(Stamps(moments, clock.offset, clock.is_24), hour, members, report)


def _from_counts(
    days: np.ndarray, counts: np.ndarray, cells: pd.Series, members: pd.DataFrame, report: Report
) -> pd.DatetimeIndex:
    if (counts == 0).any():
        first = 0
    elif (counts >= 24).any():
        first = 1
    else:
        doubt = "its hours count either from 0 or from 1"
        first = int(report.settle("stamp", str(cells.name), doubt) == "end")
    elapsed = counts - first
    calendar = Calendar(report.settings)
    codes, dates = pd.factorize(days, use_na_sentinel=False)
    starts, lengths = [], []
    for day in pd.DatetimeIndex(dates).fillna(pd.Timestamp("2000-01-01")):
        start, end = (calendar.instant((day + pd.Timedelta(days=shift)).date()) for shift in (0, 1))
        starts.append(start.tz_convert(None))
        lengths.append((end - start) / pd.Timedelta(hours=1))
    # A day whose hours are numbered through to its own length counts elapsed hours; any other reads the clock.
    highest = pd.Series(elapsed).groupby(codes).transform("max").to_numpy()
    is_elapsed = highest + 1 == np.array(lengths)[codes]
    report.bad_cells(cells[(elapsed > 23) & ~is_elapsed], "is past the end of its day", "Check the hours' numbers.")
    instants = pd.DatetimeIndex(starts).as_unit("us").to_numpy()[codes] + elapsed * HOUR
    clock = np.where(is_elapsed & ~np.isnat(days), instants, days + elapsed * HOUR)
    stamps = Stamps(clock, np.where(is_elapsed, 0.0, np.nan), np.zeros(len(days), dtype=bool))
    return localise(stamps, cells, report, _repeats(stamps.clock, members, report))


def _from_stamps(stamps: Stamps, cells: pd.Series, members: pd.DataFrame, report: Report) -> pd.DatetimeIndex:
    known = np.sort(pd.unique(stamps.clock[~np.isnat(stamps.clock)]))
    if len(known):
        step = step_of(known)
        if _are_ends(known, step, stamps, str(cells.name), report):
            stamps = stamps._replace(clock=stamps.clock - step)
    return localise(stamps, cells, report, _repeats(stamps.clock, members, report))


def step_of(moments: np.ndarray) -> np.timedelta64:
    """The longest step, up to an hour, on whose grid all the moments lie."""
    seconds = moments.astype("datetime64[s]").astype("int64") % 3600
    return np.timedelta64(int(np.gcd.reduce(np.append(seconds, 3600))), "s")


def _are_ends(known: np.ndarray, step: np.timedelta64, stamps: Stamps, column: str, report: Report) -> bool:
    """Stamps that run from one step after midnight (or after the hour) to midnight name the ends of their steps."""
    if report.options.stamp:
        return report.options.stamp == "end"
    first, last = (moment - moment.astype("datetime64[D]") for moment in (known[0], known[-1]))
    zero = np.timedelta64(0, "s")
    if first == zero:
        return False
    if step < HOUR:
        looks_so = first % HOUR == step and (last % HOUR == zero or first == step)
    else:
        looks_so = first == step and bool(stamps.is_24.any()) and np.isnan(stamps.offset).all()
        if not looks_so:
            return first == step and last == zero and report.setting("stamp") == "end"
    if looks_so and report.setting("stamp") != "start":
        report.choose(f"column '{column}': its times start one step late, so each is read as the end of its step")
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


def to_hours(rows: pd.DataFrame, members: list[str], how: dict[str, str], report: Report) -> pd.DataFrame:
    """Rows of steps shorter than an hour, joined by `how`. An hour that lacks a step is left out, with a warning."""
    instants = rows["time"].dropna().dt.tz_localize(None).to_numpy()
    step = step_of(pd.unique(instants)) if len(instants) else HOUR
    if step == HOUR:
        return rows
    minutes = pd.to_timedelta(rows["time"].dt.minute * 60 + rows["time"].dt.second, unit="s")
    if (minutes > pd.Timedelta(0)).mean() < 0.25 or step < MINUTE:
        stray = rows.loc[minutes > pd.Timedelta(0)].set_index("_row")["time"]
        report.bad_cells(stray, "is not the start of an hour", "Write whole hours, or every step of each hour.")
        return rows
    values = [name for name in rows.columns if name not in (*members, "time") and not name.startswith("_")]
    rows = rows.assign(_minutes=minutes).drop_duplicates([*members, "time", *values])
    clashes = rows[rows.duplicated([*members, "time"])].set_index("_row")["time"]
    report.bad_cells(clashes, "is given twice with different values", "Keep one of the rows.")
    groups = rows.assign(time=rows["time"] - rows.pop("_minutes")).groupby([*members, "time"], dropna=False, sort=False)
    steps = int(HOUR / step)
    hourly = groups.agg({name: how.get(name, "first") for name in rows.columns if name not in (*members, "time")})
    for name in values:
        if how.get(name) in ("sum", "mean"):
            hourly[name] = hourly[name].where(groups[name].count() == steps)
    is_whole = groups.size() == steps
    report.choose(f"steps of {step / MINUTE:g} minutes are joined into hours: power is averaged, energy summed")
    if not is_whole.all():
        first = hourly.loc[~is_whole, "_row"].iloc[0]
        report.warn(f"{(~is_whole).sum()} hours lack some of their steps and are left out, the first at row {first}")
    return hourly[is_whole].reset_index()
