"""Delimited text as a program writes it: a header, then even rows of plain numbers and times. Arrow parses it whole."""

import mmap
from itertools import islice
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as pacsv

from pipeline.data.readers import limits
from pipeline.data.readers.cells.text import SAMPLE_LINES, decode_as_set, has_export_dialect, split_cells
from pipeline.data.readers.parquet import Batch
from pipeline.data.readers.report import Report
from pipeline.data.readers.sheets.headers import Header, read_header, spellings
from pipeline.data.readers.values.numbers import NumberColumn
from pipeline.data.readers.vocabulary import IGNORE
from pipeline.data.tables.schema import Table
from pipeline.errors import InputError

HEAD_BYTES = 4 * limits.LINE_CHARACTERS
BLOCK_BYTES = 4 * limits.MIB
PLAIN_WORD = r"^[0-9A-Za-z:/.+ -]*$"


def read_plain_text(path: Path, table: Table, report: Report) -> Batch | None:
    """None, with nothing reported, for any file that the general reader might read otherwise, or refuse."""
    try:
        return _read(path, table, report)
    except (InputError, pa.ArrowException):
        return None


def _read(path: Path, table: Table, report: Report) -> Batch | None:
    limits.check_size(path, report.file)
    sample, separator = _first_rows(path, report)
    if len(sample) < 2 or is_like_an_export(path):
        return None
    known = spellings(table, report.options.columns)
    headers = [read_header(cell, known) for cell in sample.iloc[0]]
    if not all(_is_plain(header) for header in headers):
        return None
    numeric = [position for position, header in enumerate(headers) if _holds_numbers(header, table)]
    mark = _decimal_mark(sample.iloc[1:, numeric])
    if mark in (None, separator):
        return None
    types = {str(position): pa.float64() if position in numeric else pa.string() for position in range(len(headers))}
    with pa.OSFile(str(path)) as file:
        rows = pacsv.read_csv(
            file,
            read_options=pacsv.ReadOptions(column_names=list(types), skip_rows=1, block_size=BLOCK_BYTES),
            parse_options=pacsv.ParseOptions(delimiter=separator, quote_char=False, ignore_empty_lines=False),
            convert_options=pacsv.ConvertOptions(column_types=types, null_values=[], decimal_point=mark),
        )
    with path.open("rb") as text, mmap.mmap(text.fileno(), 0, access=mmap.ACCESS_READ) as mapped:
        limits.check_lines(report.file, mapped)
    limits.check_shape(report.file, len(rows) + 1, len(headers))
    words = [column.unique() for column in rows.columns if column.type == pa.string()]
    if not all(pc.all(pc.match_substring_regex(some, PLAIN_WORD)).as_py() for some in words):
        return None
    return Batch(headers, rows.columns, first_row=2)


def _first_rows(path: Path, report: Report) -> tuple[pd.DataFrame, str]:
    """The cells by which the general reader would tell the separator."""
    with path.open("rb") as file:
        *lines, _ = islice(file.read(HEAD_BYTES).split(b"\n"), SAMPLE_LINES + 1)
    return split_cells(decode_as_set(b"\n".join([*lines, b""]), report), report.file)


def is_like_an_export(path: Path) -> bool:
    with path.open("rb") as file:
        return has_export_dialect(file.read(HEAD_BYTES))


def _is_plain(header: Header) -> bool:
    """A column that is not read may mark a row as a total or a note."""
    return bool(header.text) and header.column != IGNORE and header.text.isprintable()


def _holds_numbers(header: Header, table: Table) -> bool:
    if header.column in table.by_name:
        return table.by_name[header.column].kind in ("number", "integer")
    return header.column in (None, "revision")


def _decimal_mark(cells: pd.DataFrame) -> str | None:
    """The one mark that some cells need. Arrow refuses a number with the other, so it then holds for the whole file."""
    marks = NumberColumn(pd.Series(cells.to_numpy().ravel(), dtype="str")).marks
    return next(iter(marks)) if len(marks) == 1 else None
