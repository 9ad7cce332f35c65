"""What a first look at a file shows, whatever its name and the project's settings."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from pipeline.data.readers.cells.exported import is_view
from pipeline.data.readers.cells.text import plain_head
from pipeline.data.readers.cells.workbooks import is_workbook, peek
from pipeline.data.readers.files.example_rows import marked_sheets, marked_text
from pipeline.data.readers.operators import FORMATS
from pipeline.data.readers.sheets.headers import spellings, split_unit
from pipeline.data.readers.sheets.heading import HEADER_SEARCH_ROWS
from pipeline.data.readers.vocabulary import header_key
from pipeline.data.tables import TABLES
from pipeline.data.tables.quality import RECORDS
from pipeline.errors import InputError

HEAD_BYTES = 8192
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
DOWNLOADED_SUFFIXES = (*WORKBOOK_SUFFIXES, ".zip", ".gz", ".mdb", ".json", ".raw", ".hdr", ".dat", ".xlt")


@dataclass(frozen=True)
class Contents:
    format: str | None = None
    """The operator's format that it shows, if any."""
    sheets: dict[str, list[str]] = field(default_factory=dict)
    """Each sheet of a workbook that is not empty, and the tables whose columns it has, the likeliest first."""
    hidden: list[str] = field(default_factory=list)
    resembles: list[str] = field(default_factory=list)
    """The same, for a text file whose name gives no table."""
    fault: list[str] = field(default_factory=list)
    """Why a workbook or an archive cannot be opened, and the remedy."""
    example_sheets: list[str] = field(default_factory=list)
    """The sheets with rows that are marked as an example's. A text file is one sheet with no name."""
    views: list[str] = field(default_factory=list)
    """The sheets that `export` laid out for reading."""


def contents_of(path: Path, *, is_named: bool) -> Contents:
    with path.open("rb") as file:
        head = plain_head(file.read(HEAD_BYTES))
    found = next((one for one, known in FORMATS.items() if known.recognises(path, head)), None)
    is_no_download = not head or head.lstrip().lower().startswith((b"<!doctype html", b"<html"))
    if is_no_download and not is_named and path.suffix.lower() in DOWNLOADED_SUFFIXES:
        return Contents(fault=["is empty, or is a web page", "Download or copy it again."])
    if not is_workbook(head):
        lines = [] if is_named or found else _text(head).split("\n")[:HEADER_SEARCH_ROWS]
        resembles = _tables_fitting(re.split(r"[,;\t|]", line) for line in lines)
        return Contents(found, resembles=resembles, example_sheets=marked_text(path, head))
    try:
        tops, hidden = peek(path, head)
    except InputError as error:
        is_one = is_named or path.suffix.lower() in WORKBOOK_SUFFIXES
        return Contents(found, fault=[error.problems[0].fault, error.problems[0].remedy] if is_one else [])
    sheets = {title: _tables_fitting(top.to_numpy().tolist()) for title, top in tops.items() if top.size}
    views = [title for title, top in tops.items() if is_view(top)]
    return Contents(found, sheets, hidden, example_sheets=marked_sheets(path, tops), views=views)


def _text(head: bytes) -> str:
    try:
        return head.rpartition(b"\n")[0].decode()
    except UnicodeDecodeError:
        return head.decode("cp1252", errors="replace")


def _tables_fitting(rows: Iterable[list[str]]) -> list[str]:
    """Those for which one row names every column that they need."""
    scores: dict[str, int] = {}
    for cells in rows:
        words = [cell for cell in cells if re.search(r"[^\W\d]", cell)]
        keys = {header_key(text) for cell in words for text in (cell, split_unit(cell.strip('" '))[0])}
        for name, (known, needed) in _columns().items() if keys & _every_word() else ():
            named = {known[key] for key in keys & known.keys()}
            if needed <= named | ({"time"} if "date" in named else set()) and len(named) >= min(2, len(words)):
                scores[name] = max(scores.get(name, 0), len(named))
    return sorted(scores, key=lambda name: -scores[name])


@cache
def _columns() -> dict[str, tuple[dict[str, str], set[str]]]:
    return {
        name: (spellings(table, {}), {column.name for column in table.columns if column.required})
        for name, table in TABLES.items()
        if table not in RECORDS
    }


@cache
def _every_word() -> set[str]:
    return {word for known, _ in _columns().values() for word in known}
