"""The stored rows that an export takes, in batches, since a table may not fit in memory."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from pipeline.data.periods import Span
from pipeline.data.project import Project
from pipeline.data.store.parquet import UNREADABLE, WHOLE
from pipeline.data.store.query import lineage
from pipeline.data.tables import TABLES
from pipeline.data.tables.quality import LINEAGE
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
                if _has_a_second_pass(distinct):
                    repeated[_offset_of(name)] = None
        return [*names, *({OFFSET: None} | repeated if len(offsets) > 1 else repeated)]

    def rows(self, table: str, header: list[str]) -> Iterator[tuple]:
        """Times are local, and have no zone."""
        for rows in self._stored(table):
            own = {
                name: pc.local_timestamp(column) if pa.types.is_timestamp(column.type) else column
                for name, column in zip(rows.column_names, rows.columns, strict=True)
            }
            own |= {_offset_of(name): _offsets(rows[name]) for name in rows.column_names if _offset_of(name) in header}
            yield from zip(*(own.get(name, pa.nulls(len(rows))).to_pylist() for name in header), strict=True)

    def _stored(self, table: str) -> Iterator[pa.Table]:
        if table == LINEAGE.name:
            yield lineage(self.project.store, self.project.settings.timezone)
        for path in (self.project.store.path(table, key) for key in self.keys(table)):
            try:
                with pq.ParquetFile(path, page_checksum_verification=True) as file:
                    yield from (pa.table(batch) for batch in file.iter_batches(BATCH_ROWS))
            except UNREADABLE as error:
                raise HydromarketError(
                    f"{path} is damaged. `hydromarket run` over its dates makes it again."
                ) from error


def _offset_of(column: str) -> str:
    return OFFSET if column == "time" else f"{column}_{OFFSET}"


def _has_a_second_pass(times: pa.Array) -> bool:
    instants = pd.DatetimeIndex(times.to_pandas())
    return bool((instants.tz_localize(None) == (instants - pd.Timedelta(hours=1)).tz_localize(None)).any())


def _offsets(times: pa.Array) -> pa.Array:
    """In hours."""
    return pc.divide(pc.subtract(pc.local_timestamp(times).cast("int64"), times.cast("int64")).cast("double"), 3.6e9)
