"""CSV that an Excel set to Spanish opens correctly with a double click."""

import csv
from datetime import date, datetime
from pathlib import Path

import numpy as np

from pipeline.data.readers.marks import as_text
from pipeline.data.store.files import replacing
from pipeline.views.exports.selection import Selection


def write_csv(selection: Selection, tables: list[str], folder: Path) -> list[Path]:
    """A byte-order mark, semicolons, decimal commas and day-first dates. No digit is rounded away."""
    paths = [folder / f"{table}.csv" for table in tables]
    for table, path in zip(tables, paths, strict=True):
        with replacing(path) as temporary, temporary.open("w", encoding="utf-8-sig", newline="") as file:
            writer, header = csv.writer(file, delimiter=";"), selection.header(table)
            writer.writerow(map(as_text, header))
            writer.writerows(map(_cell, row) for row in selection.rows(table, header))
    return paths


def _cell(value: object) -> object:
    if isinstance(value, float):
        return np.format_float_positional(value, trim="-").replace(".", ",")
    if isinstance(value, bool):
        return "VERDADERO" if value else "FALSO"
    if isinstance(value, date):
        return value.strftime("%d/%m/%Y %H:%M" if isinstance(value, datetime) else "%d/%m/%Y")
    return as_text(value) if isinstance(value, str) else value
