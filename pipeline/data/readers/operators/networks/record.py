"""A row of a network file, whose cells are checked as they are taken."""

import math
import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import NoReturn

from pipeline.errors import InputError, Problem

NUMBER = re.compile(r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eEdD][+-]?[0-9]+)?")
GREATEST_WHOLE = 10**15
CORRECT = "Correct it, or export the file again."
COPY_AGAIN = "Copy or save it again, whole."


def refuse(file: str, fault: str, remedy: str, row: int | None = None) -> NoReturn:
    raise InputError(Problem(file, fault, remedy, row=row))


@dataclass(frozen=True)
class Record:
    file: str
    row: int
    cells: dict[str, str]

    @classmethod
    def of(cls, file: str, row: int, columns: Iterable[str], cells: Iterable[str]) -> "Record":
        """Cells may be missing at the end, and those past `columns` are dropped."""
        return cls(file, row, dict(zip(columns, cells, strict=False)))

    def refuse(self, column: str, fault: str, remedy: str = CORRECT) -> NoReturn:
        raise InputError(
            Problem(self.file, fault, remedy, row=self.row, column=column, value=self.cells.get(column) or None)
        )

    def text(self, column: str) -> str:
        return self.cells.get(column, "").strip("'\"").strip()

    def number(self, column: str, default: float | None = None) -> float:
        cell = self.cells.get(column, "")
        if not cell:
            return self.refuse(column, "is empty") if default is None else default
        value = float(cell.lower().replace("d", "e")) if NUMBER.fullmatch(cell) else math.nan
        if not math.isfinite(value):
            self.refuse(column, "is not a number", "Write a plain number, with a decimal point.")
        return value

    def positive(self, column: str, default: float | None = None) -> float:
        if (value := self.number(column, default)) <= 0:
            self.refuse(column, "is not above zero")
        return value

    def not_negative(self, column: str) -> float:
        if (value := self.number(column, 0)) < 0:
            self.refuse(column, "is negative")
        return value

    def whole(self, column: str, default: int | None = None) -> int:
        value = self.number(column, default)
        if value != int(value) or abs(value) > GREATEST_WHOLE:
            self.refuse(column, "is not a whole number of up to 15 digits")
        return int(value)

    def code(self, column: str, codes: Collection[int], default: int | None = None) -> int:
        if (value := self.whole(column, default)) not in codes:
            self.refuse(column, f"is not one of {', '.join(map(str, codes))}")
        return value

    def bus(self, column: str, known: Collection[int]) -> int:
        """PSS/E marks the metered end of a branch with a minus sign."""
        if (number := abs(self.whole(column))) not in known:
            self.refuse(column, "is not a bus of the file")
        return number


def by_bus_number(records: Iterable[Record], column: str) -> dict[int, Record]:
    buses: dict[int, Record] = {}
    for record in records:
        record.positive(column)
        if (number := record.whole(column)) in buses:
            record.refuse(column, f"is also the bus of row {buses[number].row}", "Keep one of the two.")
        buses[number] = record
    return buses
