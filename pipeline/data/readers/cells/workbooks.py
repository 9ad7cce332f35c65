"""The cells of xlsx, xls and ods workbooks."""

import re
import zipfile
from collections.abc import Iterable, Iterator
from datetime import timedelta
from pathlib import Path

import pandas as pd
from python_calamine import CalamineWorkbook

from pipeline.data.readers import limits
from pipeline.data.readers.report import NATIVE
from pipeline.errors import InputError

ZIP_MAGIC = b"PK\x03\x04"
XLS_MAGIC = b"\xd0\xcf\x11\xe0"
_XLSX_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3})(\d+)"[^>]*[^/>]>|<(?:\w+:)?c r="([A-Z]{1,3})(\d+)">')
_XLSX_ERROR = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3}\d+)"[^>]*\bt="e"[^>]*>.{0,2000}?<(?:\w+:)?v>([^<]*)<')
_ODS_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)\b(?!-)([^>]*)>")
_ODS_REPEAT = re.compile(rb'number-(?:rows|columns)-repeated="(\d{1,12})"')


def is_workbook(head: bytes) -> bool:
    return head.startswith((ZIP_MAGIC, XLS_MAGIC))


def read_sheets(path: Path, name: str, rows: int | None = None) -> dict[str, pd.DataFrame]:
    """Each sheet's cells as text, indexed by row number."""
    limits.check_size(path, name)
    try:
        if zipfile.is_zipfile(path):
            _check_archive(path, name)
        with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:
            values = {
                sheet: book.get_sheet_by_name(sheet).to_python(skip_empty_area=False, nrows=rows)
                for sheet in book.sheet_names
            }
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a panic in calamine is not an Exception
        remedy = "Open it in a spreadsheet program, remove any password, and save it again."
        raise limits.refuse(name, f"is a damaged or protected workbook ({error})", remedy) from error
    sheets = {}
    for sheet, cells in values.items():
        limits.check_shape(name, len(cells), len(cells[0]) if cells else 0, limits.WORKBOOK_CELLS)
        texts = [[cell_text(cell) for cell in row] for row in cells]
        sheets[sheet] = pd.DataFrame(texts, index=pd.RangeIndex(1, len(cells) + 1), dtype="str")
    return sheets


def cell_text(cell: object) -> str:
    if isinstance(cell, bool):
        return str(cell).lower()
    if isinstance(cell, int | float):
        return NATIVE + repr(cell).removesuffix(".0")
    if isinstance(cell, timedelta):
        return "{:02d}:{:02d}".format(*divmod(round(cell.total_seconds() / 60), 60))
    return "" if cell is None else str(cell)


def _check_archive(path: Path, name: str) -> None:
    """Measure a workbook before calamine lays it out in memory, as one dense rectangle for each sheet."""
    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > limits.EXPANDED_BYTES:
            raise limits.refuse(name, f"expands beyond the limit of {limits.EXPANDED_BYTES // limits.MIB} MiB")
        for member in archive.namelist():
            if member == "content.xml":
                _check_extent(name, _ods_corners(archive.read(member)))
            elif member.startswith("xl/worksheets/") and member.endswith(".xml"):
                xml = archive.read(member)
                _check_extent(name, _xlsx_corners(xml))
                _check_formula_errors(name, xml)


def _check_extent(name: str, corners: Iterable[tuple[int, int]]) -> None:
    rows = columns = 0
    for row, column in corners:
        rows, columns = max(rows, row), max(columns, column)
    limits.check_shape(name, rows, columns, limits.WORKBOOK_CELLS)


def _check_formula_errors(name: str, xml: bytes) -> None:
    """Calamine reads #REF! as an empty cell, which would pass for an optional value left out."""
    if b't="e"' not in xml:
        return
    for cell, error in _XLSX_ERROR.findall(xml):
        if error != b"#N/A":
            fault = f"has the error {error.decode(errors='replace')} in cell {cell.decode()}"
            raise limits.refuse(name, fault, "Mend the formula, or empty the cell.")


def _xlsx_corners(xml: bytes) -> Iterator[tuple[int, int]]:
    for cell in _XLSX_CELL.finditer(xml):
        column = 0
        for letter in cell[1] or cell[3]:
            column = column * 26 + letter - 64
        yield int(cell[2] or cell[4]), column


def _ods_corners(xml: bytes) -> Iterator[tuple[int, int]]:
    row = column = 0
    for tag in _ODS_TAG.finditer(xml):
        repeat = _ODS_REPEAT.search(tag[2])
        count = int(repeat[1]) if repeat else 1
        if tag[1] == b"table":
            row = 0
        elif tag[1] == b"table-row":
            row, column = row + count, 0
        else:
            column += count
            if b"value-type" in tag[2]:
                yield row, column
