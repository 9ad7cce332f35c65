"""A row of CAMMESA's database or an object of its JSON, whose faults are told in words."""

import math
from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from typing import Any

from pipeline.data.readers import limits
from pipeline.data.readers.report import Report
from pipeline.errors import InputError

AS_PUBLISHED = "Download it again from CAMMESA."
YEARS = range(1990, 2200)


@dataclass(frozen=True)
class Record:
    fields: dict[str, Any]
    file: str
    place: str
    """Such as `row 3 of PRECIOS`."""
    number: int
    """Of the row, or of the entry that holds the object."""

    def wrong(self, key: str, expected: str) -> InputError:
        value = self.fields[key]
        found = "nothing" if is_empty(value) else f"'{str(value)[:30]}'"
        fault = f"{self.place} has {found} in the field '{key}', where there should be {expected}"
        return limits.refuse(self.file, fault, AS_PUBLISHED)

    def value(self, key: str) -> Any:
        if key not in self.fields:
            raise limits.refuse(self.file, f"{self.place} lacks the field '{key}'", AS_PUBLISHED)
        return self.fields[key]

    def text(self, key: str) -> str:
        value = self.value(key)
        if is_empty(value):
            return ""
        if not isinstance(value, str):
            raise self.wrong(key, "a name")
        return value.strip()

    def figure(self, key: str) -> float | None:
        """A number can come as text."""
        value = self.value(key)
        if is_empty(value):
            return None
        with suppress(TypeError, ValueError, OverflowError):
            if not isinstance(value, bool) and math.isfinite(float(value)):
                return float(value)
        raise self.wrong(key, "a number")

    def day(self, key: str) -> date:
        with suppress(ValueError):
            if (day := date.fromisoformat(str(self.value(key))[:10])).year in YEARS:
                return day
        raise self.wrong(key, "a date")

    def part(self, key: str) -> "Record":
        if not isinstance(self.value(key), dict):
            raise self.wrong(key, "named fields")
        return Record(self.fields[key], self.file, f"'{key}' of {self.place}", self.number)

    def parts(self, key: str) -> list["Record"]:
        items = self.value(key) or []
        if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
            raise self.wrong(key, "a list of records")
        return [
            Record(item, self.file, f"item {position} of '{key}' in {self.place}", self.number)
            for position, item in enumerate(items, 1)
        ]


def is_empty(value: object) -> bool:
    return value in (None, "", [], {}) or (isinstance(value, float) and math.isnan(value))


def state_unread(
    records: Iterable[Record], read: Collection[str], spare: Collection[str], title: str, report: Report
) -> None:
    """Name the fields that are filled and not `read`. One that is not known to be `spare` may tell records apart."""
    filled = dict.fromkeys(key for record in records for key, value in record.fields.items() if not is_empty(value))
    unread = [key for key in filled if key not in read]
    if known := [key for key in unread if key in spare]:
        report.set_aside(f"{', '.join(known)} of {title}", "we have no use for them")
    if unknown := [key for key in unread if key not in spare]:
        report.set_aside(f"{', '.join(unknown)} of {title}", "their meaning is not known", warns=True)
