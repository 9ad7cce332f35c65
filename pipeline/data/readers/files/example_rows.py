"""Whether a file has rows that are marked as an example's: those with anything in a column `example_row`."""

from contextlib import suppress
from pathlib import Path

import pandas as pd

from pipeline.data.readers import limits
from pipeline.data.readers.cells.text import decode, split_cells
from pipeline.data.readers.cells.workbooks import read_sheets
from pipeline.data.readers.vocabulary import EXAMPLE_MARK
from pipeline.errors import InputError


def marked_text(path: Path, head: bytes) -> list[str]:
    """A text file is one sheet with no name. It is read only if its first bytes have the column."""
    if EXAMPLE_MARK.encode() in head.lower():
        with suppress(InputError):
            cells, _ = split_cells(decode(limits.read_bytes(path, path.name), path.name), path.name)
            return [""] if _has_marks(cells) else []
    return []


def marked_sheets(path: Path, tops: dict[str, pd.DataFrame]) -> list[str]:
    """`tops` are the first rows of each sheet. Only the sheets that have the column are read."""
    if titles := [title for title, top in tops.items() if _headers(top)]:
        with suppress(InputError):
            return [title for title, sheet in read_sheets(path, path.name, titles).items() if _has_marks(sheet.cells)]
    return []


def _headers(cells: pd.DataFrame) -> list[tuple[int, int]]:
    return [
        (row, column)
        for row, texts in enumerate(cells.head(50).to_numpy().tolist())
        for column, text in enumerate(texts)
        if text.strip().lower() == EXAMPLE_MARK
    ]


def _has_marks(cells: pd.DataFrame) -> bool:
    below = (cells.iloc[row + 1 :, column].str.strip().str.lower() for row, column in _headers(cells))
    return any((~marks.isin(["", EXAMPLE_MARK])).any() for marks in below)
