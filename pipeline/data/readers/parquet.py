"""A Parquet file, whose columns may already be numbers and times."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from pipeline.data.readers import limits
from pipeline.data.readers.account import Account
from pipeline.data.readers.names import Names
from pipeline.data.readers.report import Report
from pipeline.data.readers.sheets.body import Body
from pipeline.data.readers.sheets.headers import Header, read_header, spellings
from pipeline.data.readers.sheets.totals import find_totals
from pipeline.data.readers.sheets.typed import typed_rows
from pipeline.data.tables.schema import Table
from pipeline.errors import InputError

PARQUET_MAGIC = b"PAR1"
STREAM_ROWS = 122_880
UNDECODABLE = (pa.ArrowException, OSError, UnicodeError)


class Batch(NamedTuple):
    """Consecutive rows of a file."""

    headers: list[Header]
    columns: list[pa.Array | pa.ChunkedArray]
    first_row: int


def parquet_batches(path: Path, table: Table, report: Report) -> Iterator[Batch]:
    known = spellings(table, report.options.columns)
    try:
        # With pre_buffer, Arrow keeps every row group that it has read.
        with pq.ParquetFile(path, page_checksum_verification=True, pre_buffer=False) as file:
            schema = file.schema_arrow
            limits.check_shape(report.file, 0 if table.wide else file.metadata.num_rows, len(schema))
            if nested := [field.name for field in schema if pa.types.is_nested(field.type)]:
                raise limits.refuse(report.file, f"has the nested column '{nested[0]}'", "Store plain columns.")
            headers, first = [read_header(name, known) for name in schema.names], 1
            for rows in file.iter_batches(STREAM_ROWS) if table.wide else [file.read()]:
                yield Batch(headers, rows.columns, first)
                first += len(rows)
    except UNDECODABLE as error:
        raise _damaged(report, error) from error


def read_batch(batch: Batch, table: Table, names: Names, report: Report) -> Iterator[pd.DataFrame]:
    try:
        body = pd.DataFrame({position: _cells(cells) for position, cells in enumerate(batch.columns)})
    except UNDECODABLE as error:
        raise _damaged(report, error) from error
    body.index = pd.RangeIndex(batch.first_row, batch.first_row + len(body))
    report.accounts[""] = Account.of(np.arange(batch.first_row, batch.first_row + len(body)))
    if table.when is None and body.size:  # a catalogue, which may have come from a spreadsheet
        totals = find_totals(body.astype("str").fillna(""), batch.headers, table, names, report)
        report.set_aside_rows(totals, "a total", warns=True)
        body = body.drop(index=list(totals))
    if (rows := typed_rows(Body(batch.headers, body), table, names, report)) is not None:
        yield rows


def _damaged(report: Report, error: Exception) -> InputError:
    return limits.refuse(report.file, f"is damaged Parquet ({error})", "Write or copy it again.")


def _cells(cells: pa.Array) -> pd.Series:
    if pa.types.is_decimal(cells.type):
        cells = cells.cast(pa.float64())
    is_typed = pa.types.is_integer(cells.type) or pa.types.is_floating(cells.type) or pa.types.is_timestamp(cells.type)
    return cells.to_pandas() if is_typed else cells.cast(pa.large_string()).to_pandas().fillna("").str.strip()
