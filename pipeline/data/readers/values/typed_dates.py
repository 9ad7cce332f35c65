"""Dates that a user types in a command or a call: ISO, or as the project's country writes them."""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import date, datetime, timedelta, timezone
from typing import Literal, NamedTuple

import numpy as np

from pipeline.data.periods import DAY, Span, add_months, span_between
from pipeline.data.readers.report import CONVENTIONS
from pipeline.data.readers.values.dates import assemble, split_date
from pipeline.data.readers.vocabulary import fold
from pipeline.data.settings import Settings
from pipeline.errors import HydromarketError

Tell = Callable[[str], None]
"""It hears how a date with two readings was read."""


class Typed(NamedTuple):
    moment: datetime
    names: Literal["month", "day", "hour"]

    @property
    def first_day(self) -> date:
        return self.moment.date()

    @property
    def last_day(self) -> date:
        return add_months(self.first_day, 1) - DAY if self.names == "month" else self.first_day


def typed_span(first: date | str | None, last: date | str | None, settings: Settings, tell: Tell) -> Span:
    """Both are included. A month stands for its first day in `first`, and for its last in `last`."""
    if first is None or last is None:
        raise HydromarketError("Give a first and a last date, such as 2024-07-01.")
    start, end = read_typed([first, last], settings, tell)
    return span_between(start.first_day, end.last_day)


def read_typed(given: list[date | str], settings: Settings, tell: Tell) -> list[Typed]:
    """The order of day and month is decided for all of them together, as it is for a file's column."""
    texts = [str(one).strip() for one in given]
    parts = {text: _parts(text) for text in texts if not _iso(text)}
    day_first = _is_day_first(parts, settings)
    found = {text: _iso(text) or _local(text, parts[text], day_first) for text in texts}
    for text, own in parts.items():
        if _has_two_readings(own) and day_first != settings.formats.day_first:
            if day_first:
                tell(f"{text} is read as {found[text].first_day}, with the day first.")
            else:
                tell(f"{text} is read as {found[text].first_day}, with the month first.")
    return [found[text] for text in texts]


def _iso(text: str) -> Typed | None:
    with suppress(ValueError):
        moment = datetime.fromisoformat(text)
        if not 1900 <= moment.year <= 2200:
            raise HydromarketError(f"{text} is beyond the years 1900 to 2200. Check the dates.")
        return Typed(moment, "day" if len(text) <= len("2024-07-04") else "hour")
    return None


def _parts(text: str) -> dict[str, str]:
    """A year has four digits: 24-07-04 would have three readings."""
    parts = split_date(re.sub(r"\s+", " ", fold(text)))
    if len(parts.get("year", "")) != 4:
        raise _not_a_date(text)
    return parts


def _has_two_readings(parts: dict[str, str]) -> bool:
    numbers = {int(parts[name]) for name in ("first", "other") if name in parts}
    return len(numbers) == 2 and max(numbers) <= 12


def _is_day_first(parts: dict[str, dict[str, str]], settings: Settings) -> bool:
    shown = {name == "first" for own in parts.values() for name in ("first", "other") if int(own.get(name, 0)) > 12}
    if len(shown) == 1:
        return shown.pop()
    if shown and len(parts) > 1:
        raise HydromarketError(f"{' / '.join(parts)}: write each date with its day and its month in the same order.")
    if settings.formats.day_first is not None:
        return settings.formats.day_first
    if settings.country:
        return bool(CONVENTIONS[settings.country]["day_first"])
    for text in (text for text, own in parts.items() if _has_two_readings(own)):
        raise HydromarketError(
            f"'{text}' has either its day or its month first. Write it as year-month-day, or set `country` in "
            "market.toml."
        )
    return True


def _local(text: str, parts: dict[str, str], day_first: bool) -> Typed:
    if not (stamp := assemble(text, parts, day_first)) or abs(stamp[1]) >= 24 * 60:
        raise _not_a_date(text)
    moment, offset, _ = stamp
    if not np.isnan(offset):
        moment = moment.replace(tzinfo=timezone(timedelta(minutes=offset)))
    has_day = "day" in parts or "first" in parts
    if "hour" in parts and not has_day:
        raise _not_a_date(text)
    return Typed(moment, "hour" if "hour" in parts else "day" if has_day else "month")


def _not_a_date(text: str) -> HydromarketError:
    return HydromarketError(f"'{text}' is not a date. Write 2024-07, 2024-07-15, 15/07/2024 or \"15/07/2024 21:00\".")
