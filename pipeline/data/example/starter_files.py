"""A starter's rows as CSV files or as one workbook, each row with its mark."""

import csv
import io
import os
import time
from datetime import date, datetime
from pathlib import Path

import xlsxwriter

from pipeline.data.example.starters import Rows
from pipeline.data.readers.files.inventory import QUIET_S
from pipeline.data.readers.vocabulary import EXAMPLE_MARK
from pipeline.data.store.files import replacing

WORKBOOK = "market.xlsx"
MARKS = {"en": "synthetic", "es": "ficticio"}
"""Without accents, which a spreadsheet may garble in a CSV file."""
MARK_COLOUR = "#FFF2CC"


def marked(rows: Rows, language: str) -> Rows:
    return [(*rows[0], EXAMPLE_MARK), *((*row, MARKS[language]) for row in rows[1:])]


def write_csv(path: Path, rows: Rows, *, has_decimal_comma: bool) -> None:
    """A spreadsheet that writes decimal commas opens a file in columns only if it has semicolons."""

    def text(cell: object) -> str:
        if isinstance(cell, datetime):
            return f"{cell:%Y-%m-%d %H:%M}"
        if isinstance(cell, float) and has_decimal_comma:
            return str(cell).replace(".", ",")
        return str(cell).lower() if isinstance(cell, bool) else str(cell)

    lines = io.StringIO()
    writer = csv.writer(lines, delimiter=";" if has_decimal_comma else ",", lineterminator="\n")
    writer.writerows(map(text, row) for row in rows)
    _write_whole(path, lines.getvalue().encode())


def write_workbook(path: Path, tables: dict[str, Rows]) -> None:
    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"in_memory": True}) as book:
        styles: dict[type, object] = {
            datetime: book.add_format({"num_format": "yyyy-mm-dd hh:mm"}),
            date: book.add_format({"num_format": "yyyy-mm-dd"}),
        }
        bold, mark = book.add_format({"bold": True}), book.add_format({"bg_color": MARK_COLOUR})
        for name, (header, *rows) in tables.items():
            sheet = book.add_worksheet(name)
            sheet.write_row(0, 0, header, bold)
            sheet.freeze_panes(1, 0)
            sheet.set_column(0, len(header) - 1, 22)
            for number, (*cells, word) in enumerate(rows, 1):
                for position, cell in enumerate(cells):
                    sheet.write(number, position, cell, styles.get(type(cell)))
                sheet.write_string(number, len(cells), word, mark)
    _write_whole(path, data.getvalue())


def _write_whole(path: Path, data: bytes) -> None:
    """Dated a moment back, or the reader would wait to see whether it is still being written."""
    with replacing(path, durable=False) as temporary:
        temporary.write_bytes(data)
        os.utime(temporary, (time.time(), time.time() - 2 * QUIET_S))
