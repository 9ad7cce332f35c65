"""The cells of xlsx, xls and ods workbooks. Calamine reads their values, and nothing else about them."""

import re
import zipfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from datetime import date, timedelta
from functools import lru_cache
from pathlib import Path

import pandas as pd
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from pipeline.data.readers import limits
from pipeline.data.readers.cells import exported, ods, xls, xlsx
from pipeline.data.readers.cells.sheet import Sheet, Traits
from pipeline.data.readers.marks import NATIVE, SHOWN
from pipeline.data.readers.values.dates import EXCEL_EPOCH
from pipeline.errors import InputError

ZIP_MAGIC = b"PK\x03\x04"
ONE_DAY = ("1899-12-31", "1900-01-01")
"""The date that a workbook makes of the time 24:00."""
_DURATION = re.compile(r"PT(\d{1,7})H(0?-?\d\d?)M(\d+(?:\.\d+)?)S")
"""How OpenDocument writes a time of a day or more, which calamine leaves as text."""
PEEKED_ROWS = 50
XLS_MAGIC = b"\xd0\xcf\x11\xe0"


def is_workbook(head: bytes) -> bool:
    return head.startswith((ZIP_MAGIC, XLS_MAGIC))


def peek(path: Path, head: bytes) -> tuple[dict[str, pd.DataFrame], list[str]]:
    """The first rows of each sheet, and the names of those that are hidden. Several formats ask for them in turn."""
    status = path.stat()
    return _peek(path, head, status.st_size, status.st_ctime_ns)


@lru_cache(maxsize=4)
def _peek(path: Path, *_: object) -> tuple[dict[str, pd.DataFrame], list[str]]:
    with _opened(path, path.name) as book:
        sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        headers = _translated_headers(book, path.name)
        tops = {sheet.name: _frame(_texts(book, sheet.name, path.name, headers, PEEKED_ROWS)) for sheet in sheets}
        return tops, [sheet.name for sheet in sheets if sheet.visible != SheetVisibleEnum.Visible]


def read_sheets(path: Path, name: str, wanted: Collection[str] | None = None) -> dict[str, Sheet]:
    """The `wanted` sheets; by default those that are not hidden."""
    with _opened(path, name) as book:
        if wanted is None:
            wanted = [sheet.name for sheet in book.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible]
        traits, headers = _traits(path, name, wanted), _translated_headers(book, name)
        sheets = {}
        for title in wanted:
            texts, own = _texts(book, title, name, headers), traits.get(title, Traits())
            _mark(texts, own, name)
            sheets[title] = Sheet(_frame(texts), traits=own)
        return sheets


@contextmanager
def _opened(path: Path, name: str) -> Iterator[CalamineWorkbook]:
    limits.check_size(path, name)
    try:
        if zipfile.is_zipfile(path):
            _check_archive(path, name)
        with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:
            yield book
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a panic in calamine is not an Exception
        remedy = "Open it in a spreadsheet program, remove any password, and save it again."
        raise limits.refuse(name, f"is a damaged or protected workbook ({error})", remedy) from error


def _check_archive(path: Path, name: str) -> None:
    """Measure a workbook before calamine lays it out in memory, as one dense rectangle for each sheet."""
    with zipfile.ZipFile(path) as archive:
        limits.check_expanded(name, sum(member.file_size for member in archive.infolist()))
        for member in archive.namelist():
            if member == ods.CONTENT:
                corners = ods.corners(archive.read(member))
            elif member.startswith("xl/worksheets/") and member.endswith(".xml"):
                corners = xlsx.corners(archive.read(member))
            else:
                continue
            rows = columns = 0
            for row, column in corners:
                rows, columns = max(rows, row), max(columns, column)
            limits.check_shape(name, rows, columns, limits.WORKBOOK_CELLS)


def _traits(path: Path, name: str, wanted: Collection[str]) -> dict[str, Traits]:
    if not zipfile.is_zipfile(path):
        return xls.traits(path, wanted)
    with zipfile.ZipFile(path) as archive:
        if ods.CONTENT in archive.namelist():
            return ods.traits(archive)
        if xlsx.BOOK in archive.namelist():
            return xlsx.traits(archive, wanted)
    raise limits.refuse(name, "is a binary workbook (xlsb), whose formats we cannot read", "Save it as xlsx.")


def _translated_headers(book: CalamineWorkbook, name: str) -> exported.Headers:
    title = exported.TRANSLATED_DICTIONARY
    return exported.headers_in(_texts(book, title, name, {})) if title in book.sheet_names else {}


def _texts(
    book: CalamineWorkbook, title: str, name: str, headers: exported.Headers, rows: int | None = None
) -> list[list[str]]:
    cells = book.get_sheet_by_name(title).to_python(skip_empty_area=False, nrows=rows)
    limits.check_shape(name, len(cells), len(cells[0]) if cells else 0, limits.WORKBOOK_CELLS)
    texts = [[cell_text(cell) for cell in row] for row in cells]
    exported.restore_header(title, texts, headers)
    return texts


def _frame(texts: list[list[str]]) -> pd.DataFrame:
    return pd.DataFrame(texts, index=pd.RangeIndex(1, len(texts) + 1), dtype="str")


def cell_text(cell: object) -> str:
    if isinstance(cell, bool):
        return str(cell).lower()
    if isinstance(cell, int | float):
        return NATIVE + repr(cell).removesuffix(".0")
    if isinstance(cell, date) and str(cell).removesuffix(" 00:00:00") in ONE_DAY:
        return "24:00"
    if isinstance(cell, timedelta):
        return "{:02d}:{:02d}".format(*divmod(round(cell.total_seconds() / 60), 60))
    if isinstance(cell, str) and (parts := _DURATION.fullmatch(cell)):
        minutes = round(int(parts[1]) * 60 + int(parts[2].removeprefix("0") or 0) + float(parts[3]) / 60)
        length = timedelta(minutes=minutes)
        return cell_text(length if minutes <= 25 * 60 else EXCEL_EPOCH + length)
    return "" if cell is None else str(cell)


def _mark(texts: list[list[str]], traits: Traits, name: str) -> None:
    """Calamine gives a failed formula as an empty cell, which would pass for an optional value left out."""
    blocks = [block for block, _ in traits.failed]
    height = max([len(texts), *(block.bottom for block in blocks)])
    width = max([len(texts[0]) if texts else 0, *(block.right + 1 for block in blocks)])
    limits.check_shape(name, height, width, limits.WORKBOOK_CELLS)
    if blocks:
        texts[:] = [row + [""] * (width - len(row)) for row in texts + [[]] * (height - len(texts))]
    for block, text in traits.failed:
        for row in texts[block.top - 1 : block.bottom]:
            row[block.left : block.right + 1] = [text] * (block.right + 1 - block.left)
    for block, unit in traits.shown:
        for row in texts[block.top - 1 : block.bottom]:
            for column in range(block.left, min(block.right + 1, width)):
                if row[column].startswith(NATIVE):
                    row[column] += SHOWN + unit
