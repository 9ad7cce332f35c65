"""What is particular to the workbooks that `export` writes: sheets that are only views, and translated headers."""

import re
from collections import defaultdict

import pandas as pd

VIEW_MARK = "hydromarket export · "
"""It begins the first cell of a summary, a statement or an hour-by-node sheet. Their figures repeat the tables'."""
DICTIONARIES = {"en": "dictionary", "es": "diccionario"}
TRANSLATED_DICTIONARY = DICTIONARIES["es"]
_CURRENCY = re.compile(r"[A-Z]{3}(/.*)?")

Headers = dict[str, dict[str, str]]
"""By table: each translated header, and the one that it stands for."""


def is_view(top: pd.DataFrame) -> bool:
    return bool(top.size) and top.iat[0, 0].startswith(VIEW_MARK)


def headers_in(dictionary: list[list[str]]) -> Headers:
    """The workbook's own dictionary says what its headers mean, so a later change of wording does not affect it.
    A header that names a currency keeps it, since the project that reads it may have another."""
    found: Headers = defaultdict(dict)
    for table, column, header, unit in (row[:4] for row in dictionary[1:] if len(row) >= 4):
        if column and header.endswith(f"({unit})") and _CURRENCY.fullmatch(unit):
            found[table][header] = f"{column} ({unit})"
        elif column and header:
            found[table][header] = column
    return found


def restore_header(title: str, rows: list[list[str]], headers: Headers) -> None:
    """In the sheet of a table, or in one whose headers are all a table's, since it may have been renamed."""
    if not rows or not headers or title == TRANSLATED_DICTIONARY:
        return
    cells = set(filter(None, rows[0]))
    stem = title.partition(" ")[0]
    named = [table for table in headers if table == title or (stem != title and table.startswith(stem))]
    fitting = named or [table for table, own in headers.items() if cells <= own.keys()]
    if fitting:
        unused = dict(max((headers[table] for table in fitting), key=lambda own: len(cells & own.keys())))
        rows[0] = [unused.pop(cell, cell) for cell in rows[0]]
