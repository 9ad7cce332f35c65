"""Faults that a user can mend. The command line prints them as messages, without a traceback."""

import difflib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

SHOWN_PROBLEMS = 40


class HydromarketError(Exception):
    """Base of every error that names its own remedy."""

    translation = ""
    """What it reads as, once it has left the pipeline for a user of another language."""

    def __str__(self) -> str:
        return self.translation or self.in_english()

    def in_english(self) -> str:
        return super().__str__()


class MissingDataError(HydromarketError):
    """A result needs data that the project does not hold."""


class QualityError(HydromarketError):
    """A partition failed a blocking check, and was not published."""


class SolverError(HydromarketError):
    """An optimisation has no solution, or the solver found none."""


@dataclass(frozen=True)
class Problem:
    """One fault in an input file, with its place and what to do about it."""

    file: str
    fault: str
    remedy: str
    sheet: str = ""
    row: int | None = None
    column: str = ""
    value: str | None = None

    def __str__(self) -> str:
        column = f", column '{self.column}'" if self.column else ""
        value = f"'{self.value[:60]}' " if self.value is not None else ""
        text = f"{place(self.file, self.sheet, self.row)}{column}: {value}{self.fault}. {self.remedy}"
        return " ".join(
            text.splitlines()
        )  # a cell or a library's message may have line ends, and a problem is one line


def place(file: str, sheet: object = "", row: int | None = None) -> str:
    in_sheet = f", sheet '{sheet}'" if sheet and isinstance(sheet, str) else ""
    return f"{file}{in_sheet}" + (f", row {row}" if row is not None else "")


class InputError(HydromarketError):
    """Every problem found in one pass over some input."""

    def __init__(self, *problems: Problem, table: str = "") -> None:
        super().__init__(*problems)
        self.table = table
        self.problems = problems

    def in_english(self) -> str:
        lines = [str(problem) for problem in self.problems[:SHOWN_PROBLEMS]]
        if len(self.problems) > SHOWN_PROBLEMS:
            lines.append(f"... and {len(self.problems) - SHOWN_PROBLEMS} more problems.")
        return "\n".join(lines)


def nearest(word: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    by_case = {name.casefold(): name for name in known}
    near = difflib.get_close_matches(word.casefold(), by_case, n=1, cutoff=cutoff)
    return by_case[near[0]] if near else None


def did_you_mean(word: str, known: Iterable[str], cutoff: float = 0.6) -> str:
    """A sentence that proposes the nearest known word, with a space after it; empty when none is near."""
    near = nearest(word, known, cutoff)
    return f"Did you mean '{near}'? " if near else ""


def some(items: Sequence[object], most: int = 6) -> str:
    """The first few items, and how many are left out."""
    shown = ", ".join(str(item) for item in items[:most])
    return shown if len(items) <= most else f"{shown} and {len(items) - most} more"


def counted(count: object, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"
