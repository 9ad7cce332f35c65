"""The partitions of a table, and what the input files say of them. It looks at neither the steps nor the store."""

from datetime import date
from functools import cache

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pipeline.data.periods import Span
from pipeline.data.project import Project
from pipeline.data.store.hashing import digest_rows
from pipeline.data.store.parquet import WHOLE
from pipeline.data.tables import TABLES
from pipeline.data.tables.schema import to_frame
from pipeline.engine.parts import Part


class Supplied:
    def __init__(self, project: Project) -> None:
        self.project = project
        self._parts: dict[tuple[str, Span | None], list[Part]] = {}
        self._periods: dict[Part, Span | None] = {}
        self._read_through: dict[str, list[Part]] = {}
        self._whole: dict[str, pa.Table] = {}
        self._contents: dict[tuple[str, Span | None], list[str]] = {}

    def parts(self, table: str, span: Span | None) -> list[Part]:
        """The files that hold `table` over `span`. Without a span: all that is supplied."""
        if (table, span) not in self._parts:
            self._parts[table, span] = [Part(table, key) for key in self._keys(table, span)]
        return self._parts[table, span]

    def period(self, part: Part) -> Span | None:
        if part not in self._periods:
            grain, calendar = TABLES[part.table].grain, self.project.calendar
            is_dated = grain and part.key != WHOLE
            self._periods[part] = calendar.period(grain, date.fromisoformat(part.key)) if grain and is_dated else None
        return self._periods[part]

    def covers(self, part: Part) -> bool:
        return self.project.inputs.covers(*part)

    def read_through(self, table: str) -> list[Part]:
        if table not in self._read_through:
            self._read_through[table] = [Part(name, WHOLE) for name in self.project.inputs.read_through(table)]
        return self._read_through[table]

    def is_supplied(self, table: str, span: Span | None) -> bool:
        return all(map(self.covers, self.parts(table, span)))

    def is_partly_supplied(self, table: str, span: Span | None) -> bool:
        return any(map(self.covers, self.parts(table, span)))

    def contents(self, table: str, span: Span | None) -> list[str]:
        """Fingerprints of the supplied values in `span`; none where there are no rows."""
        if (table, span) not in self._contents:
            parts = [part for part in self.parts(table, span) if self.covers(part)]
            if parts == [(table, WHOLE)]:
                rows = self.window(table, self.unchecked(parts[0]), span)
                self._contents[table, span] = [digest_rows(rows)] if len(rows) else []
            else:
                self._contents[table, span] = [self.project.inputs.content(*part) for part in parts]
        return self._contents[table, span]

    def unchecked(self, part: Part) -> pa.Table:
        if part.key != WHOLE:
            return self.project.inputs.values(*part)
        if part.table not in self._whole:
            self._whole[part.table] = self.project.inputs.values(*part)
        return self._whole[part.table]

    def frame(self, table: str, parts: list[Part], pieces: list[pa.Table], span: Span | None) -> pd.DataFrame:
        """The rows of `parts`, which are `pieces`, as a step sees them."""
        if pieces:
            rows = pa.concat_tables(pieces) if len(pieces) > 1 else pieces[0]
            rows = self.window(table, rows, span) if parts[0].key == WHOLE else rows
            if len(rows):
                return to_frame(rows)
        return _empty_frame(table, self.project.settings.timezone).copy(deep=False)

    def window(self, name: str, rows: pa.Table, span: Span | None) -> pa.Table:
        """The rows of a table that is stored whole which fall in `span`, or overlap it."""
        table = TABLES[name]
        if span is None or table.when is None:
            return rows
        kind = rows.schema.field(table.when).type
        is_time = pa.types.is_timestamp(kind)
        start, end = (
            pa.scalar(self.project.calendar.instant(d) if is_time else d, kind) for d in (span.start, span.end)
        )
        has_begun = pc.greater(rows["end"], start) if table.is_interval else pc.greater_equal(rows[table.when], start)
        return rows.filter(pc.and_(has_begun, pc.less(rows[table.when], end)))

    def _keys(self, table: str, span: Span | None) -> list[str]:
        declared, inputs = TABLES[table], self.project.inputs
        if declared.grain is None or (declared.sparse and inputs.covers(table, WHOLE)):
            return [WHOLE]
        if span is None:
            return sorted(inputs.keys(table)) or [WHOLE]
        return [str(period.start) for period in self.project.calendar.periods(declared.grain, span)]


@cache
def _empty_frame(table: str, zone: str) -> pd.DataFrame:
    return to_frame(TABLES[table].empty(zone))
