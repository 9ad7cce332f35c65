"""Rows of totals, known by their words or by their sums.

Neither is proof. Total Austral is a generator, and a unit of 300 MW may follow two of 100 and 200. So a row is set
aside when the signs agree, is read with a warning when they are weak, and is refused when they leave a real doubt.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from pipeline.data.readers.account import rows_named
from pipeline.data.readers.marks import unmarked
from pipeline.data.readers.names import Names
from pipeline.data.readers.report import Report
from pipeline.data.readers.sheets.headers import Header
from pipeline.data.readers.sheets.rows import Roles, first_cells
from pipeline.data.readers.sheets.sums import is_near, runs_adding_to, statistics_of
from pipeline.data.readers.sheets.total_words import (
    GROUPS,
    MAY_NAME_A_FIGURE,
    STATISTICS,
    TOTALS,
    WHOLES,
    has_total_word,
    names_a_figure,
    words_of,
)
from pipeline.data.readers.values.numbers import NumberColumn
from pipeline.data.readers.vocabulary import MISSING_WORDS, fold
from pipeline.data.tables.schema import Table

_ADDITIVE = ("MW", "MWh", "hm3", "share", "m3/s")
FREE_NAMES = ("aliases", "operator_series")
"""Tables in which any word is a name."""
LARGEST_CATALOGUE = 5000
"""Each of its rows is compared with the others. In a longer one, only those with a total's words or no name."""
MOST_NAMELESS = 4000


def find_totals(
    body: pd.DataFrame, headers: list[Header], table: Table, names: Names, report: Report
) -> dict[int, str]:
    """The label of each row that is a total, by its number."""
    if table.name in FREE_NAMES or body.empty:
        return {}
    sheet = _Rows(body, headers, Roles.of(headers, table), table, names, report)
    suspects = sheet.suspects()
    verdicts = {at: sheet.by_words(at) for at in suspects}
    sheet.is_data[[at for at, is_total in verdicts.items() if is_total]] = False
    for at in (at for at in suspects if verdicts[at] is None):
        sheet.is_data[at] = not sheet.by_sums(at)
    return {int(body.index[at]): sheet.label(at) for at in np.flatnonzero(~sheet.is_data).tolist()}


@dataclass
class _Rows:
    body: pd.DataFrame
    headers: list[Header]
    roles: Roles
    table: Table
    names: Names
    report: Report

    def __post_init__(self) -> None:
        self.is_data = np.ones(len(self.body), dtype=bool)
        self._first = first_cells(self.body)
        self._is_catalogue = not self.roles.dates and len(self.body) <= LARGEST_CATALOGUE
        self._labels = [
            position
            for position in self.roles.texts
            if (column := self.table.by_name[str(self.headers[position].column)]).refers
            or column.choices
            or not self.roles.dates
        ]
        self._identity = [position for position in self.roles.needed if position not in self.roles.numbers]
        self._own_name = next((at for at in self.roles.keys if not self._is_checked(at)), None)

    def suspects(self) -> list[int]:
        if self._is_catalogue:
            return list(range(len(self.body)))
        is_suspect = np.zeros(len(self.body), dtype=bool)
        for cells in (self.body.iloc[:, position] for position in {0, *self.roles.dates, *self._labels}):
            words = pd.Series(cells.unique())
            if figures := list(filter(names_a_figure, words[words.str.contains(MAY_NAME_A_FIGURE)])):
                is_suspect |= cells.isin(figures).to_numpy()
        is_nameless = (self.body.iloc[:, self._identity] == "").to_numpy(dtype=bool).any(axis=1)
        if is_nameless.sum() <= min(MOST_NAMELESS, len(self.body) // 3):  # more are a fault of another kind
            is_suspect |= is_nameless
        return np.flatnonzero(is_suspect).tolist()

    def label(self, at: int) -> str:
        cells = [cell for cell in self._cells(at) if names_a_figure(cell)]
        return cells[0] if cells else self._first.iat[at]

    def by_words(self, at: int) -> bool | None:
        """None if the words leave it to the sums."""
        cells = self._cells(at)
        if any(fold(cell) in map(fold, self.report.options.keep_rows) for cell in cells):
            return False
        if any(names_a_figure(cells[position]) for position in self.roles.dates):
            return True
        for position in self._labels:
            if self._is_total_label(cells[position], position) and not self._is_all_there_is(position):
                return True
        if self._is_labelled_beside(at):
            return True
        is_named = all(cells[position] for position in self._identity)
        if is_named and self.roles.dates:
            return False
        if not self.roles.is_full(cells) and names_a_figure(self._first.iat[at]):
            return not self.names.knows(self._first.iat[at]) and (not is_named or has_total_word(self._first.iat[at]))
        return False if is_named and self._own_name is None and self.roles.keys else None

    def by_sums(self, at: int) -> bool:
        cells = self._cells(at)
        name = cells[self._own_name] if self._own_name is not None else ""
        if self.roles.is_full(cells) and not name:
            return False
        run, ways = self._run_summed(at, anywhere=has_total_word(name))
        if run is None:
            return names_a_figure(name) and self._without_a_sum(at, name)
        is_derived = all(ways) and self._fits_the_labels(at, run)
        if not name or set(words_of(name)) <= WHOLES or (has_total_word(name) and is_derived):
            return True
        if has_total_word(name):
            return self._refuse(at, name, f"adds up {rows_named(self.body.index[run])}, so it may be their total")
        has_capacity = any(header.column == "capacity_mw" for header in self.headers)
        return has_capacity and is_derived and self._by_figures(at, name, run, ways)

    def _is_labelled_beside(self, at: int) -> bool:
        """`Total` in a column that we do not use, and in place of a name a dash or a count. A firm may be called so."""
        first, cells = self._first.iat[at], self._cells(at)
        if not set(words_of(first)) <= TOTALS or any(cells[position] == first for position in self._labels):
            return False
        names = [unmarked(cells[position]) for position in self.roles.keys]
        return not self.roles.dates and all(
            fold(name) in MISSING_WORDS or re.match(r"\d+( |$)", name) for name in names
        )

    def _by_figures(self, at: int, name: str, run: np.ndarray, ways: list[set]) -> bool:
        """Of a row with no word for a total, whose numbers are all sums, means or extremes of a group."""
        is_full, is_group = self.roles.is_full(self._cells(at)), self._is_group(set(words_of(name)))
        is_averaged, coincidences = {"mean"} in ways, sum(len(way) == 1 for way in ways)
        fault = f"adds up {rows_named(self.body.index[run])}"
        if not self._is_like(name, run):
            if not is_full or (coincidences > 1 and (is_group or (is_averaged and len(run) > 2))):
                return True
            if is_averaged or is_group:
                return self._refuse(at, name, f"{fault}, so it may be their total")
        if is_full:
            remedy = "If it is not, list it in `skip_rows`"
            self.report.warn(f"row {self.body.index[at]} ('{name}') {fault}, and is read as data. {remedy}")
        return False

    def _fits_the_labels(self, at: int, run: np.ndarray) -> bool:
        """A solar plant is no total of wind farms."""
        others = (position for position in self._labels if position != self._own_name)
        return all(self._cells(at)[position] in ("", *self.body.iloc[run, position]) for position in others)

    def _without_a_sum(self, at: int, name: str) -> bool:
        """A row with a word such as Total or Media, that adds up nothing."""
        if not has_total_word(name):
            return set(words_of(name)) <= STATISTICS | GROUPS and self._sums_up_the_earlier(at)
        if self._repeats_the_last(at, name):
            return True
        size, others = self._numbers[at, self._is_additive][:1], np.delete(self._numbers, at, 0)[:, self._is_additive]
        if len(others) > 1 and len(size) and (size > np.nan_to_num(others[:, 0])).all():
            self._refuse(at, name, "is named like a total, but does not add up other rows")
        else:
            self.report.warn(f"row {self.body.index[at]} ('{name}') is named like a total, and is read as data")
        return False

    def _repeats_the_last(self, at: int, name: str) -> bool:
        """The subtotal of one row. Two like units of one firm also follow each other, but then both bear its name."""
        if not at or not self.is_data[at - 1] or (~np.isnan(self._numbers[at])).sum() < 2:
            return False
        neighbours = [self._first.iat[other] for other in (at - 1, at + 1) if other < len(self.body)]
        if any(words_of(other)[:2] == words_of(name)[:2] for other in neighbours):
            return False
        is_same = all(statistics_of(self._numbers[at], self._numbers[[at - 1]], self._is_additive))
        return is_same and self._fits_the_labels(at, np.array([at - 1]))

    def _sums_up_the_earlier(self, at: int) -> bool:
        """Whether all its numbers are means, or all extremes, of rows that differ in at least two of them."""
        earlier, is_given = self._numbers[:at][self.is_data[:at]], ~np.isnan(self._numbers[at])
        if len(earlier) < 2 or (pd.DataFrame(earlier[:, is_given]).nunique() > 1).sum() < 2:
            return False
        return bool(set.intersection(*statistics_of(self._numbers[at], earlier, self._is_additive)))

    def _refuse(self, at: int, name: str, fault: str) -> bool:
        remedy = f"List it in `skip_rows`, or in `keep_rows` if it is data, under [inputs.{self.table.name}]."
        self.report.fault(fault, remedy, int(self.body.index[at]), value=name)
        return False

    def _run_summed(self, at: int, *, anywhere: bool) -> tuple[np.ndarray | None, list[set]]:
        """The rows that this one adds up, and what each of its numbers is of theirs. Unless it may be `anywhere`, they
        must be a whole group: all that lie between it and a blank row, a total or an end of the table."""
        found: tuple[np.ndarray | None, list[set]] = None, []
        for column in np.flatnonzero(self._is_additive & ~np.isnan(self._numbers[at]))[:1]:
            value, values = self._numbers[at, column], self._numbers[:, column]
            runs = [
                run
                for run in runs_adding_to(value, values, at, self.is_data)
                if anywhere or self._is_whole_group(run, at)
            ]
            for run in runs + [run for run in self._rows_under_its_name(at) if is_near(value, np.nansum(values[run]))]:
                ways = statistics_of(self._numbers[at], self._numbers[run], self._is_additive)
                found = (run, ways) if found[0] is None or all(ways) else found
        return found

    def _rows_under_its_name(self, at: int) -> Iterator[np.ndarray]:
        """Of a row that is named like a group: the other rows of its node or its fuel, wherever they are."""
        words = set() if self._own_name is None else set(words_of(self._cells(at)[self._own_name])) - TOTALS
        if not words or not self._is_group(words) or any(word.isdigit() for word in words):
            return
        for cells in (self.body.iloc[:, position] for position in self._labels if position != self._own_name):
            named = [cell for cell in cells.unique() if set(words_of(cell)) == words]
            is_its = cells.isin(named or list(filter(None, [cells.iat[at]]))).to_numpy()
            if len(run := np.setdiff1d(np.flatnonzero(is_its & self.is_data), at)) > 1:
                yield run

    def _is_whole_group(self, run: np.ndarray, at: int) -> bool:
        edge, beyond = (run.min(), run.min() - 1) if run.min() < at else (run.max(), run.max() + 1)
        if not 0 <= beyond < len(self.body) or not self.is_data[beyond]:
            return True
        if abs(self.body.index[beyond] - self.body.index[edge]) > 1:
            return True
        if self._own_name is not None and self._is_group(set(words_of(self._cells(beyond)[self._own_name]))):
            return True
        groups = (self.body.iloc[[*run, beyond], position] for position in self._labels if position != self._own_name)
        return any(group.iloc[:-1].nunique() == 1 and group.nunique() == 2 for group in groups)

    def _is_total_label(self, cell: str, position: int) -> bool:
        words = set(words_of(cell))
        if not words & TOTALS or self.names.knows(cell):
            return False
        is_plain = self._is_group(words - TOTALS) or any(word.startswith("subtotal") for word in words)
        return is_plain or (position != self._own_name and self._is_checked(position))

    def _is_group(self, words: set[str]) -> bool:
        """Whether the words only name a kind of plant, or something that other rows share, such as their node."""
        return all(word in GROUPS or word in WHOLES or word in self._shared or word.isdigit() for word in words)

    def _is_all_there_is(self, position: int) -> bool:
        """The demand of one bus may well be called Total."""
        return bool(self.roles.dates) and self.body.iloc[:, position].nunique() == 1

    def _is_checked(self, position: int) -> bool:
        """Whether a wrong word in the column would be refused."""
        column = self.table.by_name[str(self.headers[position].column)]
        return bool(column.choices) or column.name in self.names.known

    def _is_like(self, name: str, run: np.ndarray) -> bool:
        """Whether a name has the shape of those that it would add up, as C after A and B, or TG3 after TG1."""
        others = list(self.body.iloc[run, self._own_name])
        if re.search(r"\d", name):
            return True
        if self._is_group(set(words_of(name))):
            return any(
                self._is_group(set(words_of(other))) or words_of(name)[-1] in words_of(other) for other in others
            )
        return any(len(other) == len(name) or words_of(other)[0] == words_of(name)[0] for other in others)

    def _cells(self, at: int) -> list[str]:
        return self._all_cells[at] if self._is_catalogue else self.body.iloc[at].tolist()

    @cached_property
    def _all_cells(self) -> list[list[str]]:
        return self.body.to_numpy().tolist()

    @cached_property
    def _shared(self) -> set[str]:
        columns = [self.body.iloc[:, position] for position in self._labels if position != self._own_name]
        cells = {cell for column in columns for cell in column.unique() if not has_total_word(cell)}
        return {word for cell in cells for word in words_of(cell)} - {""}

    @cached_property
    def _figures(self) -> list[int]:
        """The columns of numbers that are the table's own, or its plants'."""
        has_own = any(self.headers[position].column for position in self.roles.numbers)
        return [position for position in self.roles.numbers if self.headers[position].column or not has_own]

    @cached_property
    def _numbers(self) -> np.ndarray:
        columns, trial = [NumberColumn(self.body.iloc[:, at]) for at in self._figures], self.report.trial()
        marks = {mark for column in columns for mark in column.marks}
        values = [column.parse(trial, marks, "", is_share=True) for column in columns]
        return np.column_stack(values) if values else np.empty((len(self.body), 0))

    @cached_property
    def _is_additive(self) -> np.ndarray:
        columns = [self.table.by_name.get(str(self.headers[position].column)) for position in self._figures]
        is_additive = np.array([column is None or column.unit in _ADDITIVE for column in columns], dtype=bool)
        is_main = np.array([column is None or column.required for column in columns], dtype=bool)
        return is_additive & is_main if (is_additive & is_main).any() else is_additive
