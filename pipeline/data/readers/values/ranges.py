"""Times written as ranges. `05:00-06:00` is an hour, though it could be read as 05:00 six hours west of Greenwich."""

import re

import pandas as pd

from pipeline.data.readers.report import Report
from pipeline.data.readers.values.dates import parse_stamps
from pipeline.data.readers.vocabulary import fold

_CLOCK = r"(\d{1,2})(?:[:.h](\d\d)(?::(\d\d))?)? ?(?:hs?\.?)?"
_DATE = r"\S*\d[-/.]\S+[-/.]\d+[ t]"
_RANGE = re.compile(rf"(?:de )?(.*\d[ t])??{_CLOCK} ?(-|–|—|a|to|/) ?({_DATE})?{_CLOCK}", re.ASCII)
DAY_MINUTES = 24 * 60
MOST_OFFSETS = 3
"""A file has those of summer and of winter, and perhaps one more that its zone once had."""


def range_starts(cells: pd.Series, report: Report, *, are_clocks: bool = False) -> pd.Series | None:
    """The start of each range, as text. None if the cells are not ranges. Clocks have no date."""
    if not pd.api.types.is_string_dtype(cells):
        return None
    parts = {}
    for word in filter(None, cells.dropna().unique()):
        found = _RANGE.fullmatch(fold(word))
        if not found or not (are_clocks or found[1]):
            return None
        parts[word] = found
    if not parts or _are_offsets(parts, are_clocks, report):
        return None
    starts, lengths = {}, {}
    for word, one in parts.items():
        start, end = int(one[2]) * 60 + int(one[3] or 0), int(one[7]) * 60 + int(one[8] or 0)
        start, end = start - (start % 5 == 1), end + (end % 5 == 4)  # 00:01-01:00, and 00:00-00:59
        starts[word], lengths[word] = f"{one[1] or ''}{start // 60:02d}:{start % 60:02d}", (end - start) % DAY_MINUTES
    usual = pd.Series(lengths).mode()[0]
    across_a_change = (usual + 60, (usual - 60) % DAY_MINUTES)  # clocks change between 23:00 and 03:00
    odd = [
        word
        for word, length in lengths.items()
        if not 0 < usual <= 60
        or 60 % usual
        or not (length == usual or (length in across_a_change and not 3 < int(parts[word][2]) < 23))
    ]
    fault = "is not one hour, nor an even step within one"
    report.bad_cells(cells[cells.isin(odd)], fault, "Give each hour a row of its own.")
    return cells.map(starts).fillna("").astype("str")


def _are_offsets(parts: dict[str, re.Match[str]], are_clocks: bool, report: Report) -> bool:
    """Ranges end where the next begins, but an offset stays the same all day."""
    if any(one[5] != "-" or one[6] or one[9] or " -" in word or "- " in word for word, one in parts.items()):
        return False
    starts, ends = ({(one[at], one[at + 1]) for one in parts.values()} for at in (2, 7))
    if len(ends) > MOST_OFFSETS:
        return False
    lengths = {
        (int(one[7]) * 60 + int(one[8] or 0) - int(one[2]) * 60 - int(one[3] or 0)) % DAY_MINUTES
        for one in parts.values()
    }
    if len(lengths) > 1 or not 0 < min(lengths) <= 60:
        return not are_clocks or (len(ends) < len(starts) and all(one[8] for one in parts.values()))
    if len(starts) > 1 or are_clocks:
        return False
    stamps = parse_stamps(pd.Series(list(parts), dtype="str"), report.trial())
    local = pd.DatetimeIndex(stamps.clock).tz_localize(report.settings.timezone, ambiguous="NaT", nonexistent="NaT")
    return bool(((local.tz_localize(None) - local.tz_convert(None)) / pd.Timedelta(minutes=1) == stamps.offset).all())
