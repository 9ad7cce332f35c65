"""The stored rows that an export takes, in batches, since a table may not fit in memory."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from pipeline.data.periods import Grain, Span
from pipeline.data.project import Project
from pipeline.data.store.parquet import UNREADABLE, WHOLE
from pipeline.data.store.query import lineage
from pipeline.data.tables import TABLES
from pipeline.data.tables.quality import LINEAGE
from pipeline.data.tables.schema import to_frame
from pipeline.errors import HydromarketError

BATCH_ROWS = 20_000
OFFSET = "utc_offset"


@dataclass(frozen=True)
class Selection:
    project: Project
    span: Span | None
    """The partitions that overlap it; all of them without one."""

    def keys(self, table: str) -> list[str]:
        keys, grain, span = self.project.store.keys(table), TABLES[table].grain, self.span
        if span is None or grain is None or keys == [WHOLE]:
            return keys
        first = self.project.calendar.floor(grain, span.start)
        return [key for key in keys if str(first) <= key < str(span.end)]

    def has(self, table: str) -> bool:
        return table == LINEAGE.name or bool(self.keys(table))

    def header(self, table: str) -> list[str]:
        """`utc_offset` follows the table's columns if the clocks change among its rows: two could show one hour. Any
        other column of times gets its own, such as `start_utc_offset`, if one of them is an hour's second pass."""
        names, offsets, repeated = dict.fromkeys(TABLES[table].by_name), set(), dict[str, None]()
        times = [column.name for column in TABLES[table].columns if column.kind == "time" and table != LINEAGE.name]
        for rows in self._stored(table) if times else ():
            names |= dict.fromkeys(rows.column_names)
            for name in (name for name in times if name in rows.column_names):
                distinct = pc.unique(rows[name]).drop_null()
                offsets |= set(_offsets(distinct).to_pylist()) if name == "time" else set()
                if has_a_second_pass(pd.DatetimeIndex(distinct.to_pandas())):
                    repeated[offset_of(name)] = None
        return [*names, *({OFFSET: None} | repeated if len(offsets) > 1 else repeated)]

    def rows(self, table: str, header: list[str]) -> Iterator[tuple]:
        """Times are local, and have no zone."""
        for rows in self._stored(table):
            own = {
                name: pc.local_timestamp(column) if pa.types.is_timestamp(column.type) else column
                for name, column in zip(rows.column_names, rows.columns, strict=True)
            }
            own |= {offset_of(name): _offsets(rows[name]) for name in rows.column_names if offset_of(name) in header}
            yield from zip(*(own.get(name, pa.nulls(len(rows))).to_pylist() for name in header), strict=True)

    def periods(self, table: str) -> dict[str, Span]:
        """The dates of each stored partition, in order. A table that is stored whole has none."""
        grain, found = TABLES[table].grain, {}
        for key in sorted(self.keys(table)) if grain else ():
            with suppress(ValueError):  # `all`, or a stray file's name
                day = date.fromisoformat(key)
                is_a_week = grain is Grain.WEEK  # which may be stored from before the first weekday was changed
                found[key] = Span.days(day, 7) if is_a_week else self.project.calendar.period(grain or Grain.DAY, day)
        return found

    def frame(self, table: str, keys: Iterable[str], columns: list[str] | None = None) -> pd.DataFrame:
        """Some partitions, in memory. A column that an earlier release did not store is empty."""
        empty = TABLES[table].empty(self.project.settings.timezone)
        empty = empty.select(columns) if columns else empty
        batches = (_with_schema(rows, empty.schema) for rows in self._batches(table, keys, columns))
        return to_frame(pa.concat_tables([empty, *batches]))

    def _stored(self, table: str) -> Iterator[pa.Table]:
        if table == LINEAGE.name:
            yield lineage(self.project.store, self.project.settings.timezone)
        yield from self._batches(table, self.keys(table))

    def _batches(self, table: str, keys: Iterable[str], columns: list[str] | None = None) -> Iterator[pa.Table]:
        for path in (self.project.store.path(table, key) for key in keys):
            try:
                with pq.ParquetFile(path, page_checksum_verification=True) as file:
                    yield from (pa.table(batch) for batch in file.iter_batches(BATCH_ROWS, columns=columns))
            except UNREADABLE as error:
                raise HydromarketError(
                    f"{path} is damaged. `hydromarket run` over its dates makes it again."
                ) from error


def _with_schema(rows: pa.Table, schema: pa.Schema) -> pa.Table:
    columns = [rows[name] if name in rows.column_names else pa.nulls(len(rows)) for name in schema.names]
    return pa.Table.from_arrays(columns, schema=schema)


def offset_of(column: str) -> str:
    return OFFSET if column == "time" else f"{column}_{OFFSET}"


def has_a_second_pass(instants: pd.DatetimeIndex) -> bool:
    return bool((instants.tz_localize(None) == (instants - pd.Timedelta(hours=1)).tz_localize(None)).any())


def _offsets(times: pa.Array) -> pa.Array:
    """In hours."""
    return pc.divide(pc.subtract(pc.local_timestamp(times).cast("int64"), times.cast("int64")).cast("double"), 3.6e9)
