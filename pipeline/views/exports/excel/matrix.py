"""One column of an hourly table, with a row for each hour and a column for each node or plant."""

from collections import Counter
from collections.abc import Iterator
from functools import cached_property

import pandas as pd

from pipeline.data.periods import HOUR, Grain, Span
from pipeline.data.tables import TABLES
from pipeline.views.exports.selection import Selection

BLOCK_DAYS = 31


class Matrix:
    """It is read a month at a time. What is kept grows with the hours plus the members, not with their product."""

    def __init__(self, selection: Selection, table: str, column: str, asked: list[Span]) -> None:
        self._asked = asked
        self.table, self.column, self.unit = table, column, TABLES[table].by_name[column].unit
        self._selection, self._periods = selection, selection.periods(table)
        self._calendar, self._keys = selection.project.calendar, TABLES[table].member_columns

    @cached_property
    def names(self) -> dict[tuple, str]:
        """Each member's key, and its name. Two kinds of generator may share a name, and are then told apart."""
        if not self._keys:
            return {(): self.column}
        rows = (self._selection.frame(self.table, keys, self._keys).drop_duplicates() for keys in self._groups())
        found = {key for own in rows for key in own.fillna("").itertuples(index=False, name=None)}
        uses = Counter(key[-1] for key in found)
        return {key: key[-1] if uses[key[-1]] == 1 else f"{key[-1]} ({key[0]})" for key in sorted(found)}

    def blocks(self) -> Iterator[pd.DataFrame]:
        """Every hour from the first stored one to the last. Where no value is stored there is none."""
        after, names = None, list(self.names.values())
        for keys in self._groups():
            rows = self._selection.frame(self.table, keys, ["time", *self._keys, self.column])
            wide = self._pivoted(rows).set_axis(names, axis=1)
            first = self._calendar.instant(self._periods[keys[0]].start)
            while after is not None and after < first:
                gap = _hours(after, min(first, after + 24 * BLOCK_DAYS * HOUR))
                yield wide.iloc[:0].reindex(gap)
                after = gap[-1] + HOUR
            end = self._calendar.instant(self._periods[keys[-1]].end)
            hours = _hours(first if after is None else after, end).union(wide.index)
            yield wide.reindex(hours)
            after = hours[-1] + HOUR

    @property
    def by_hour(self) -> pd.DataFrame:
        """The `sum`, `min` and `max` of the members."""
        return self._reduced[0]

    @property
    def by_member(self) -> pd.DataFrame:
        """The `sum`, `mean`, `min`, `max` and `count` of the hours that have a value."""
        return self._reduced[1]

    @property
    def hours_with_values(self) -> int:
        return int(self.by_hour["sum"].count())

    @property
    def stored_hours(self) -> int:
        return sum(self._length(period) for period in self._periods.values())

    @property
    def asked_hours(self) -> int:
        """Of the whole period that a total should cover."""
        spans = [*self._periods.values(), *self._asked]
        return self._length(Span(min(span.start for span in spans), max(span.end for span in spans)))

    def of(self, names: list[str]) -> pd.DataFrame:
        return pd.concat([block[names] for block in self.blocks()])

    @cached_property
    def _reduced(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        hours, members = [], []
        for block in self.blocks():
            hours.append(_reduction(block, 1))
            members.append(_reduction(block, 0))
        parts = pd.concat(members).groupby(level=0, sort=False)
        found = parts.agg({"min": "min", "max": "max", "count": "sum"}).assign(sum=parts["sum"].sum(min_count=1))
        return pd.concat(hours), found.assign(mean=found["sum"] / found["count"])

    def _pivoted(self, rows: pd.DataFrame) -> pd.DataFrame:
        if not self._keys:
            return rows.set_index("time")
        members = pd.MultiIndex.from_frame(rows[self._keys].fillna(""))
        places = pd.MultiIndex.from_tuples(list(self.names)).get_indexer(members) if len(rows) else 0
        wide = rows.assign(place=places).pivot(index="time", columns="place", values=self.column)
        return wide.reindex(columns=range(len(self.names))).astype(float)

    def _groups(self) -> list[list[str]]:
        groups: list[list[str]] = []
        for key, period in self._periods.items():
            if not groups or (period.end - self._periods[groups[-1][0]].start).days > BLOCK_DAYS:
                groups.append([])
            groups[-1].append(key)
        return groups

    def _length(self, span: Span) -> int:
        return round((self._calendar.instant(span.end) - self._calendar.instant(span.start)) / HOUR)


class Results:
    """The tables of one workbook. A view shows nothing else, so that each of its figures can be checked there."""

    def __init__(self, selection: Selection, tables: list[str]) -> None:
        self.selection, self.tables = selection, tables
        self._matrices: dict[tuple[str, str], Matrix] = {}

    def matrix(self, table: str, column: str) -> Matrix | None:
        """None if the column has no value."""
        if not self.periods(table):
            return None
        if (table, column) not in self._matrices:
            self._matrices[table, column] = Matrix(self.selection, table, column, self._asked)
        found = self._matrices[table, column]
        return found if found.hours_with_values else None

    @cached_property
    def _asked(self) -> list[Span]:
        """The dates that the export was given. Without any, those of all the workbook's daily results."""
        if self.selection.span:
            return [self.selection.span]
        daily = (table for table in self.tables if TABLES[table].hourly and TABLES[table].grain is Grain.DAY)
        return [period for table in daily for period in self.periods(table).values()]

    def periods(self, table: str) -> dict[str, Span]:
        return self.selection.periods(table) if table in self.tables else {}

    def frame(self, table: str, key: str | None = None) -> pd.DataFrame:
        """All of a small table, or one partition. It has no rows if the workbook lacks it."""
        return self.selection.frame(table, [own for own in self.periods(table) if key in (None, own)])


def _hours(first: pd.Timestamp, end: pd.Timestamp) -> pd.DatetimeIndex:
    return pd.date_range(first, end - HOUR, freq="h", unit="us", name="time")


def _reduction(block: pd.DataFrame, axis: int) -> pd.DataFrame:
    found = {"min": block.min(axis=axis), "max": block.max(axis=axis), "count": block.count(axis=axis)}
    return pd.DataFrame({"sum": block.sum(axis=axis, min_count=1), **found})
