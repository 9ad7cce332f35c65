"""Dates and times that a sheet spreads over several columns, joined into one of dates and at most one of hours."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from pipeline.data.readers.marks import NATIVE, unmarked
from pipeline.data.readers.names import Names
from pipeline.data.readers.report import Report
from pipeline.data.readers.sheets.headers import parts_of_time
from pipeline.data.readers.sheets.heading import HOURS_ACROSS
from pipeline.data.readers.sheets.layout import Layout, Source
from pipeline.data.readers.sheets.wide import absent_members
from pipeline.data.readers.values.dates import parse_stamps
from pipeline.data.readers.vocabulary import MONTH_NAMES, WEEKDAYS, fold
from pipeline.data.tables.schema import Table

_HAS_A_DATE = r"\d[-/.]\d+[-/.]\d|\d{8}|\d[-/ ](?:de )?[a-zA-Z]{3}[a-zA-Z.]*[-/ ]|^\x01?\d{5}"
_INITIALS = tuple("lmxjvsdtwf")
_HOUR = re.compile(r"(?:hora|hour|time)\W?\d?")


def with_time_roles(sources: list[Source], table: Table, names: Names) -> list[Source]:
    """The columns of time that only their cells or their place tell."""
    found = (
        [_by_its_cells(source, table, names) for source in sources] if "weekday" in parts_of_time(table) else sources
    )
    for before, source in pairwise(sources):
        limit = f"{before.header.column}_hour"
        if source.header.column is None and limit in parts_of_time(table) and _HOUR.fullmatch(fold(source.header.text)):
            found[source.position] = source.renamed(limit)
    hours = [source.position for source in found if source.header.hour is not None]
    if "time" not in table.by_name or len(hours) < HOURS_ACROSS:
        return found
    # After the day's 24 values, `Hora` is that of the peak.
    found = [one.renamed(None) if one.header.column == "hour" and one.position > hours[-1] else one for one in found]
    corner, is_dated = found[hours[0] - 1], any(one.header.column in ("time", "date", "day") for one in found)
    if not is_dated and corner.header.column is None and (not corner.header.text or names.knows(corner.header.text)):
        found[corner.position] = replace(corner.renamed("date"), is_corner=bool(corner.header.text))
    return found


def _by_its_cells(source: Source, table: Table, names: Names) -> Source:
    """A column called Día may hold dates, days of the month or weekdays."""
    is_dated = source.header.column in (table.when, "date")
    if not is_dated and (source.header.column or names.knows(source.header.text)):
        return source
    words = [fold(unmarked(cell)).rstrip(".") for cell in source.sample]
    are_initials = is_dated and bool(words) and all(word in _INITIALS for word in words)
    if are_initials or sum(word in WEEKDAYS for word in words) * 2 > len(words):
        return source.renamed("weekday")
    if words and is_dated and table.when != "month" and all(re.fullmatch(r"\d{1,3}(\.0)?", word) for word in words):
        return source.renamed("hour" if source.header.column == "time" else "day")
    return source


def join_time_columns(layout: Layout, table: Table, report: Report) -> None:
    """Leave the date, or the whole time, under the table's own column, and any separate hour under `hour`."""
    _join_limits(layout, table)
    if table.when not in ("time", "date", "week", "month"):
        return
    if table.when == "time" and "date" not in table.by_name:
        _name_from_corner(layout, table, report)
        _join_date(layout, "date", table, report)
        _join_clock(layout, report)
    else:
        _join_date(layout, table.when, table, report)
    for part in ("year", "month", "day", "weekday"):
        if part in layout.cells and part not in table.by_name:
            _check_against_dates(part, layout, table.when, report)


def _texts(cells: pd.Series) -> pd.Series:
    return cells.astype("str").fillna("").str.removeprefix(NATIVE).str.replace(r"\.0$", "", regex=True)


def _month_numbers(cells: pd.Series) -> pd.Series:
    texts = _texts(cells)
    numbers = {word: str(MONTH_NAMES.get(fold(word).rstrip("."), word)) for word in texts.unique()}
    return texts.map(numbers).astype("str")


def _join_date(layout: Layout, target: str, table: Table, report: Report) -> None:
    cells = layout.cells
    if target == "month":
        if "year" not in cells or "month" not in cells or _month_numbers(cells["month"]).str.len().max() > 2:
            return
        parts, days = ["year", "month"], "1"
    else:
        has_dates = target in cells or ("time" in cells and _has_dates(cells["time"]))
        if has_dates or "day" not in cells:
            return
        if "year" not in cells or "month" not in cells or {"year", "month"} & set(table.by_name):
            remedy = "Add columns of years and months, or write whole dates."
            report.fault("holds days of the month", remedy, column=str(cells["day"].name))
            cells[target] = cells.pop("day").map(lambda _: "")
            return
        parts, days = ["year", "month", "day"], _texts(cells["day"])
    years = _texts(cells["year"]).str.replace(r"^([0-6]\d)$", r"20\1", regex=True)
    dates = years.str.replace(r"^(\d\d)$", r"19\1", regex=True) + "-" + _month_numbers(cells["month"]) + "-" + days
    dates = dates.mask(np.any([_texts(cells[part]) == "" for part in parts], axis=0), "")
    dates.name = ", ".join(str(cells[part].name) for part in parts)
    for part in parts:
        layout.sources[part].used(f"the {part} of {table.when}", report)
        del cells[part]
    cells[target] = dates


def _has_dates(cells: pd.Series) -> bool:
    texts = pd.Series(cells.dropna().unique()[:1000]).astype("str").str.replace(r"^1899-12-3\d ", "", regex=True)
    return bool(texts.str.contains(_HAS_A_DATE).any())


def _join_clock(layout: Layout, report: Report) -> None:
    cells = layout.cells

    def drop(part: str, why: str, *, warns: bool = False) -> None:
        if part in cells:
            layout.sources[part].set_aside(why, report, warns=warns)
            del cells[part]

    def move(old: str, new: str) -> None:
        cells[new] = cells.pop(old)
        if old in layout.sources:
            layout.sources[new], layout.units[new] = layout.sources.pop(old), layout.units.pop(old)

    if "hour_from" in cells and "hour" not in cells:
        if "hour_to" in cells and "date" in cells and not _has_dates(cells["hour_from"]):
            ends = _texts(cells.pop("hour_to"))
            cells["hour_from"] = (_texts(cells["hour_from"]) + " - " + ends).rename(cells["hour_from"].name)
        move("hour_from", "hour")
    elif (
        "hour_to" in cells
        and "hour" not in cells
        and not any(_has_clock(cells[n]) for n in {"date", "time"} & {*cells})
    ):
        move("hour_to", "hour")
    if "hour" in cells and "time" not in cells and ("date" not in cells or _has_dates(cells["hour"])):
        move("hour", "time")
    if "date" in cells and "time" in cells and not _has_dates(cells["time"]):
        drop("hour", f"column '{cells['time'].name}' gives the hour")
        move("time", "hour")
    if "date" in cells and "time" in cells:
        drop("date", f"column '{cells['time'].name}' gives the date")
        if _has_clock(cells["time"]):
            drop("hour", f"column '{cells['time'].name}' gives the hour")
    elif "date" in cells:
        move("date", "time")
    if "hour" in cells and "time" in cells and _has_clock(cells["time"]):
        drop("hour", f"column '{cells['time'].name}' gives the hour", warns=True)
    if "minute" in cells and "hour" in cells:
        cells["hour"] = _clock_of(cells["hour"], cells.pop("minute"))
    for part in ("minute", "hour_from", "hour_to"):
        drop(part, "other columns give the time", warns=True)


def _clock_of(hours: pd.Series, minutes: pd.Series) -> pd.Series:
    """Hours that run from 1 to 24 are counted, so minute 15 of hour 1 is 00:15."""
    counts, rest = (pd.to_numeric(_texts(cells), errors="coerce") for cells in (hours, minutes))
    written = (_texts(hours) + ":" + _texts(minutes).str.zfill(2)).rename(hours.name)
    if counts.hasnans or rest.hasnans:
        return written
    is_counted = counts.min() > 0 and ((counts == 24).sum() > 0 or rest.max() == 60)
    total = ((counts - is_counted) * 60 + rest).astype(int)
    return ((total // 60).astype("str") + ":" + (total % 60).astype("str").str.zfill(2)).rename(hours.name)


def _has_clock(cells: pd.Series) -> bool:
    texts = pd.Series(cells.dropna().unique()[:1000]).astype("str")
    has_time = texts.str.contains(r"[ T]\d{1,2}:\d\d|^\x01?\d{5}[.,]\d*[1-9]")
    return bool((has_time & ~texts.str.contains(r"[ T]00?:00(?::00)?$")).any())


def _name_from_corner(layout: Layout, table: Table, report: Report) -> None:
    """With hours across the top, the cell above the dates may name the plant."""
    corner = layout.sources.get("date")
    if corner and corner.is_corner and (members := absent_members(layout, table, report)):
        layout.cells[members[0].name] = corner.cells.map(lambda _: corner.header.text).astype("str")
        report.choose(f"the cell above the dates names {corner.header.text}, so the rows are read as that one's")


def _join_limits(layout: Layout, table: Table) -> None:
    """`start` and `end`, each with its hour in the next column."""
    for name in table.by_name:
        if f"{name}_hour" in layout.cells and f"{name}_hour" not in table.by_name and name in layout.cells:
            dates = _texts(layout.cells[name]).str.replace(r" 00:00:00$", "", regex=True)
            times = dates + " " + _texts(layout.cells.pop(f"{name}_hour"))
            layout.cells[name] = times.str.strip().rename(dates.name)


def _check_against_dates(part: str, layout: Layout, when: str, report: Report) -> None:
    """A weekday that disagrees shows that day and month were mistaken. Other parts may count in other ways."""
    source, cells = layout.sources[part], layout.cells.pop(part)
    if when not in layout.cells:
        source.set_aside("it gives no whole date", report, warns=True)
        return
    stamps = parse_stamps(layout.cells[when], report.trial())
    words = _month_numbers(cells) if part == "month" else _texts(cells)
    if part == "weekday":
        numbers = {word: WEEKDAYS.get(fold(word).rstrip("."), np.nan) for word in words.unique()}
        stated = words.map(numbers).astype(float)
    else:
        stated = pd.to_numeric(words, errors="coerce").astype(float)
    agrees = stated.isna().to_numpy() | np.isnat(stamps.clock) | ~np.isnan(stamps.offset)
    earlier = np.timedelta64(int(_has_clock(layout.cells[when])), "s")  # a midnight may end the day before
    for moments in (stamps.clock, stamps.clock - earlier):
        agrees |= getattr(pd.DatetimeIndex(moments), "day_of_week" if part == "weekday" else part) == stated.to_numpy()
    if "hour" in layout.cells and len(agrees):
        agrees |= _texts(layout.cells["hour"]).str.fullmatch("0?0(:00)*").to_numpy() & (agrees.mean() > 0.9)
    if part == "weekday" and when != "month":
        remedy = "Correct it. If day and month were mistaken, set `day_first` under [formats] in market.toml."
        report.bad_cells(cells[~agrees], "is not the weekday of the row's date", remedy)
    why = "the dates say the same" if agrees.all() else f"it disagrees with the date in row {cells.index[~agrees][0]}"
    source.set_aside(why, report, warns=not agrees.all())
