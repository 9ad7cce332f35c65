"""Dates and times as people write them. The order of day and month is decided for a column, never for a cell."""

import re
from datetime import datetime, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from pipeline.data.readers.marks import unmarked
from pipeline.data.readers.report import Report
from pipeline.data.readers.vocabulary import MISSING_WORDS, MONTHS, WEEKDAYS, fold

EXCEL_EPOCH = datetime(1899, 12, 30)
YEARS = range(1850, 2200)
_CLOCK = (
    r"(?:(?:t|,? )(?P<hour>\d{1,2})(?:[:.h]?(?P<minute>\d\d)(?::?(?P<second>\d\d(?:[.,]\d{1,9})?))?)?"
    r" ?(?:hs?\.?)?(?:(?P<half>[ap])\.? ?m\.?)? ?(?P<zone>z|(?:utc|gmt)?[+-]\d{1,2}(?::?\d\d)?|utc|gmt)?)?"
)
_FORMS = [
    re.compile(form + _CLOCK, re.ASCII)
    for form in (
        r"(?P<year>\d{4})[-/.](?P<month>\d{1,2})(?:[-/.](?P<day>\d{1,2}))?",
        r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",
        r"(?P<first>\d{1,2})[-/.](?P<other>\d{1,2})[-/.](?P<year>\d{4}|\d\d)",
        r"(?:(?P<day>\d{1,2})(?:[-/ ]| de ))?(?P<name>[a-z]{3,10})\.?(?:[-/ ]| de )(?P<year>\d{4}|\d\d)",
        r"(?P<name>[a-z]{3,10})\.? (?P<day>\d{1,2}),? (?P<year>\d{4})",
        r"(?P<month>\d{1,2})[-/](?P<year>\d{4})",
    )
]
_SERIAL = re.compile(r"\d{5}(?:[.,]\d+)?", re.ASCII)


class Stamps(NamedTuple):
    """One entry for each cell."""

    clock: np.ndarray
    """What the wall clock read. 24:00 is the next midnight."""
    offset: np.ndarray
    """Minutes east of UTC, or NaN."""
    is_24: np.ndarray


def parse_stamps(cells: pd.Series, report: Report) -> Stamps:
    if pd.api.types.is_datetime64_any_dtype(cells):
        index = pd.DatetimeIndex(cells).as_unit("us")
        if index.tz is None:
            return Stamps(index.to_numpy(), np.full(len(index), np.nan), np.zeros(len(index), dtype=bool))
        return Stamps(index.tz_convert(None).to_numpy(), np.zeros(len(index)), np.zeros(len(index), dtype=bool))
    codes, words = pd.factorize(cells.astype("str").fillna(""))
    texts = [fold(unmarked(word)) for word in words]
    parts = [split_date(text) or split_date(_without_weekday(text)) for text in texts]
    day_first = _is_day_first(parts, cells, report)
    stamps = [assemble(text, part, day_first) for text, part in zip(texts, parts, strict=True)]
    is_bad = np.array([s is None and t not in MISSING_WORDS for s, t in zip(stamps, texts, strict=True)], dtype=bool)
    order = "day/month/year" if day_first else "month/day/year"
    report.bad_cells(cells[is_bad[codes]], "is not a date", f"Write it as 2023-08-28 15:00, or as {order}.")
    filled = [stamp or (None, np.nan, False) for stamp in stamps]
    return Stamps(
        np.array([stamp[0] for stamp in filled], dtype="datetime64[us]")[codes],
        np.array([stamp[1] for stamp in filled], dtype=float)[codes],
        np.array([stamp[2] for stamp in filled], dtype=bool)[codes],
    )


def split_date(text: str) -> dict[str, str]:
    for form in _FORMS:
        if found := form.fullmatch(text):
            return {name: part for name, part in found.groupdict().items() if part}
    return {}


def _without_weekday(text: str) -> str:
    word, _, rest = text.partition(" ")
    return rest if word.rstrip(".,") in WEEKDAYS else text


def _is_day_first(parts: list[dict[str, str]], cells: pd.Series, report: Report) -> bool:
    pairs = [(int(part["first"]), int(part["other"])) for part in parts if "first" in part]
    day_first, month_first = (sum(pair[side] > 12 for pair in pairs) for side in (0, 1))
    if day_first or month_first:
        return day_first >= month_first
    doubtful = [pair for pair in pairs if pair[0] != pair[1]]
    if not doubtful:
        return True
    doubt = "{:02d}/{:02d} has either its day or its month first".format(*doubtful[0])
    return report.settle("day_first", str(cells.name), doubt) is not False


def assemble(text: str, part: dict[str, str], day_first: bool) -> tuple[datetime, float, bool] | None:
    if not part:
        if not _SERIAL.fullmatch(text):
            return None
        moment = EXCEL_EPOCH + timedelta(minutes=round(float(text.replace(",", ".")) * 1440))
        return (moment, np.nan, False) if moment.year in YEARS else None
    year = int(part["year"])
    if len(part["year"]) == 2:
        year += 2000 if year < 70 else 1900
    if "first" in part:
        day, month = (int(part["first"]), int(part["other"]))[:: 1 if day_first else -1]
    else:
        day, month = int(part.get("day", 1)), int(part["month"]) if "month" in part else MONTHS.get(part["name"][:3], 0)
    hour, minute = int(part.get("hour", 0)), int(part.get("minute", 0))
    second = round(float(part.get("second", "0").replace(",", ".")))
    if "half" in part and hour <= 12:
        hour = hour % 12 + (12 if part["half"] == "p" else 0)
    if year not in YEARS or minute > 59 or second > 60 or (hour, minute, second) > (24, 0, 0):
        return None
    try:
        moment = datetime(year, month, day) + timedelta(hours=hour, minutes=minute, seconds=second)
    except ValueError:
        return None
    return moment, _offset(part.get("zone")), hour == 24


def _offset(zone: str | None) -> float:
    if zone is None:
        return np.nan
    found = re.search(r"([+-])(\d{1,2}?):?(\d\d)?$", zone) if len(zone.lstrip("utcgm")) > 3 else None
    found = found or re.search(r"([+-])(\d{1,2})()$", zone)
    return (int(found[2]) * 60 + int(found[3] or 0)) * (-1 if found[1] == "-" else 1) if found else 0.0


def stated_offset(text: str) -> float:
    """Minutes east of UTC in a text such as `hora UTC-3`; NaN if it names none."""
    found = re.search(r"(?<![a-z])(?:utc|gmt)(?![a-z]) ?([+-] ?\d{1,2}(?::?\d\d)?)?", fold(text).replace("−", "-"))
    return _offset((found[1] or "z").replace(" ", "")) if found else np.nan


def localise(stamps: Stamps, cells: pd.Series, report: Report, is_repeat: np.ndarray | None = None) -> pd.DatetimeIndex:
    """Instants in the project's zone. `is_repeat` marks the second pass of an hour that the clock runs twice, and a
    time that the clock skips is then NaT.

    Without it the stamps are limits of intervals: they take the first pass, and move past a skipped hour.
    """
    zone, offset = report.settings.timezone, stamps.offset
    if report.setting("clock_changes") == "standard":
        offset = np.where(np.isnan(offset), _standard_offsets(stamps.clock, zone), offset)
    first_pass = np.ones(len(cells), dtype=bool) if is_repeat is None else ~is_repeat
    local = pd.DatetimeIndex(stamps.clock).tz_localize(
        zone, ambiguous=first_pass, nonexistent="shift_forward" if is_repeat is None else "NaT"
    )
    shifted = stamps.clock - np.nan_to_num(offset).astype("timedelta64[m]")
    instants = np.where(np.isnan(offset), local.tz_convert(None).to_numpy(), shifted)
    return pd.DatetimeIndex(instants).tz_localize("UTC").tz_convert(zone).as_unit("us")


def _standard_offsets(clock: np.ndarray, zone: str) -> np.ndarray:
    codes, days = pd.factorize(clock.astype("datetime64[D]").astype("datetime64[s]"))
    noons = [
        (day + pd.Timedelta(hours=12)).to_pydatetime().replace(tzinfo=ZoneInfo(zone)) for day in map(pd.Timestamp, days)
    ]
    offsets = [(noon.utcoffset() - noon.dst()) / timedelta(minutes=1) for noon in noons]
    return np.array([*offsets, np.nan])[codes]


def parse_dates(cells: pd.Series, report: Report) -> np.ndarray:
    stamps = parse_stamps(cells, report)
    days = stamps.clock.astype("datetime64[D]")
    has_clock = ~np.isnat(days) & (days != stamps.clock)
    if pd.api.types.is_datetime64_any_dtype(cells) and cells.dt.tz is not None:
        return parse_dates(cells.dt.tz_localize(None), report)
    report.bad_cells(cells[has_clock | stamps.is_24], "has a time of day", "Write the date alone.")
    return days.astype("datetime64[ms]")
