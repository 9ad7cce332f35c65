"""A CSV file, a workbook or a Parquet file that holds one table."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from pipeline.data.readers import limits
from pipeline.data.readers.cells.text import decode, split_cells
from pipeline.data.readers.cells.workbooks import is_workbook, read_sheets
from pipeline.data.readers.report import NATIVE, Report
from pipeline.data.readers.sheets.headers import Header, read_header, spellings
from pipeline.data.readers.sheets.layout import Layout, arrange, find_body
from pipeline.data.readers.units import Conversion, conversion
from pipeline.data.readers.values.dates import localise, parse_dates, parse_stamps
from pipeline.data.readers.values.hours import parse_times, to_hours
from pipeline.data.readers.values.numbers import NumberColumn
from pipeline.data.readers.vocabulary import FLAGS, MISSING_WORDS, VALUE_WORDS, fold, header_key
from pipeline.data.tables.schema import Column, Table, integer, number
from pipeline.errors import InputError, did_you_mean

PARQUET_MAGIC = b"PAR1"
STREAM_ROWS = 122_880
UNDECODABLE = (pa.ArrowException, OSError, UnicodeError)
REVISION = integer("revision", "Of rows with one key, the highest prevails.").optional


class Batch(NamedTuple):
    """Consecutive rows of a file, in columns that may already be numbers or times."""

    headers: list[Header]
    columns: list[pa.Array | pa.ChunkedArray]
    first_row: int


def read_ordinary(path: Path, table: Table, report: Report) -> Iterator[pd.DataFrame]:
    """Typed rows with their `_sheet` and `_row`, a sheet at a time. Faults go to `report`."""
    with path.open("rb") as file:
        head = file.read(8)
    if head.startswith(PARQUET_MAGIC):
        for batch in parquet_batches(path, table, report):
            yield from read_batch(batch, table, report)
        return
    if is_workbook(head):
        sheets, separator = read_sheets(path, report.file), ""
    else:
        encoding = report.setting("encoding")
        text = decode(limits.read_bytes(path, report.file), report.file, str(encoding) if encoding else None)
        cells, separator = split_cells(text, report.file)
        sheets = {"": cells}
        del text
    yield from read_cells(sheets, table, report, separator)


def read_cells(sheets: dict[str, pd.DataFrame], table: Table, report: Report, separator: str) -> Iterator[pd.DataFrame]:
    wanted = report.options.sheet
    found = 0
    for report.sheet, cells in sheets.items():
        if wanted and report.sheet and fold(wanted) != fold(report.sheet):
            continue
        body = find_body(cells, table, report)
        if body and (len(sheets) == 1 or sum(bool(header.text) for header in body[0]) > 1):
            found += 1
            yield from _typed(*body, table, report, separator)
        elif len(sheets) > 1 and len(cells):
            report.choose(f"it has no header of {table.name}, and is skipped")
    report.sheet = ""
    if not found:
        required = ", ".join(column.name for column in table.columns if column.required)
        where = f"in a sheet '{wanted}' " if wanted else ""
        report.fault(f"has no header row of {table.name} {where}".rstrip(), f"Start it with the columns {required}.")


def parquet_batches(path: Path, table: Table, report: Report) -> Iterator[Batch]:
    known = spellings(table, report)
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


def read_batch(batch: Batch, table: Table, report: Report) -> Iterator[pd.DataFrame]:
    try:
        body = pd.DataFrame({position: _parquet_cells(cells) for position, cells in enumerate(batch.columns)})
    except UNDECODABLE as error:
        raise _damaged(report, error) from error
    body.index = pd.RangeIndex(batch.first_row, batch.first_row + len(body))
    yield from _typed(batch.headers, body, table, report, "")


def _damaged(report: Report, error: Exception) -> InputError:
    return limits.refuse(report.file, f"is damaged Parquet ({error})", "Write or copy it again.")


def _parquet_cells(cells: pa.Array) -> pd.Series:
    if pa.types.is_decimal(cells.type):
        cells = cells.cast(pa.float64())
    is_typed = pa.types.is_integer(cells.type) or pa.types.is_floating(cells.type) or pa.types.is_timestamp(cells.type)
    return cells.to_pandas() if is_typed else cells.cast(pa.large_string()).to_pandas().fillna("").str.strip()


def _typed(
    headers: list[Header], body: pd.DataFrame, table: Table, report: Report, separator: str
) -> Iterator[pd.DataFrame]:
    faults = len(report.problems)
    layout = arrange(headers, body, table, report)
    columns = [column for column in (*table.columns, REVISION) if column.name in layout.cells]
    columns += [number(name, "MW", "") for name in layout.participants]
    cells = layout.cells | layout.participants
    if not columns:
        return
    numbers = {c.name: NumberColumn(cells[c.name]) for c in columns if c.kind in ("number", "integer")}
    marks = {mark for column in numbers.values() for mark in column.marks}
    row_numbers = cells[columns[0].name].index
    data: dict[str, object] = {}
    how: dict[str, str] = {}
    for column in columns:
        if column.name in numbers:
            values = numbers[column.name].parse(report, marks, separator, is_share=column.unit == "share")
            unit = _conversion(column, layout, report)
            is_per_cent = unit.scale == 0.01 and cells[column.name].astype("str").str.endswith("%").any()
            data[column.name] = _whole(values, cells[column.name], report) if column.kind == "integer" else values
            if unit.scale != 1 and not is_per_cent:
                data[column.name] = values * unit.scale
            if unit.currency:
                data[f"_currency_{column.name}"] = unit.currency
            how[column.name] = _joining(column, unit)
        elif column.name != "time":
            data[column.name] = _parse(column, cells[column.name], report)
            how[column.name] = "max" if column.kind == "flag" else "first"
    rows = pd.DataFrame(data, index=pd.RangeIndex(len(row_numbers)))
    members = [name for name in table.key if name in rows]
    if "time" in cells:
        rows["time"] = parse_times(cells["time"], cells.get("hour"), rows[members], report)
    rows = rows.assign(_sheet=report.sheet, _row=row_numbers.to_numpy())
    if "time" in cells and len(report.problems) == faults:
        rows = to_hours(rows, [*members, *(["revision"] if "revision" in rows else [])], how, report)
    yield rows


def _conversion(column: Column, layout: Layout, report: Report) -> Conversion:
    stated = report.options.units.get(column.name) or layout.units.get(column.name, "")
    found = conversion(stated, column.unit) if column.kind == "number" else Conversion()
    if found is None:
        report.fault(f"is in '{stated}', which is no unit of {column.unit}", "Convert it.", column=column.name)
    return found or Conversion()


def _joining(column: Column, unit: Conversion) -> str:
    """How the steps within an hour become one value."""
    if "storage" in column.name or column.kind == "integer":
        return "last" if column.name.startswith("end_") else "first"
    return "sum" if (column.unit == "MWh" if unit.is_energy is None else unit.is_energy) else "mean"


def _whole(values: np.ndarray, cells: pd.Series, report: Report) -> pd.api.extensions.ExtensionArray:
    is_bad = ~np.isnan(values) & ((values != np.round(values)) | (np.abs(values) > 1e15))
    report.bad_cells(cells[is_bad], "is not a whole number", "Write it without decimals.")
    return pd.array(np.where(is_bad, np.nan, values), dtype="Int64")


def _parse(column: Column, cells: pd.Series, report: Report) -> object:
    if column.kind == "date":
        return parse_dates(cells, report)
    if column.kind == "time":
        return localise(parse_stamps(cells, report), cells, report)
    codes, found = pd.factorize(cells.astype("str").fillna(""))
    own = {fold(theirs): ours for theirs, ours in report.options.values.items()}
    words = [" ".join(word.removeprefix(NATIVE).split()) for word in found]
    words = [own.get(fold(word), word) for word in words]
    if column.kind == "flag":
        meanings: dict[str, object] = dict(FLAGS)
        keys = [fold(word) for word in words]
    elif column.choices:
        meanings = {word: ours for ours in column.choices for word in (ours, *VALUE_WORDS.get(ours, ()))}
        keys = [header_key(word) or word for word in words]
    else:
        is_optional = not column.required
        names = [None if not word or (is_optional and fold(word) in MISSING_WORDS) else word for word in words]
        return pd.array(names, dtype="str").take(codes)
    allowed = column.choices or ("true", "false")
    for code, (word, key) in enumerate(zip(words, keys, strict=True)):
        if key not in meanings and fold(word) not in MISSING_WORDS and len(report.problems) < 1000:
            remedy = f"{did_you_mean(word, allowed)}Write one of: {', '.join(allowed)}."
            report.bad_cells(cells[codes == code], f"is not a value of {column.name}", remedy)
    return pd.array([meanings.get(key) for key in keys], dtype="boolean" if column.kind == "flag" else "str").take(
        codes
    )
