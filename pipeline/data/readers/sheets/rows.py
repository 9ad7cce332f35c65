"""The rows under a header: which are data, and which are rules, repeated headers or notes."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pipeline.data.readers.marks import NATIVE
from pipeline.data.readers.names import Names
from pipeline.data.readers.report import Report
from pipeline.data.readers.sheets.headers import Header, parts_of_time, read_header, spellings
from pipeline.data.readers.units import unit_in
from pipeline.data.readers.values.numbers import looks_like_a_number
from pipeline.data.readers.vocabulary import IGNORE, fold
from pipeline.data.tables.schema import Table

_NOTE_WORD = r"(?:fuentes?|sources?|notas?|notes?|obs|observaciones|generad[oa]|generated|exported|elaborad[oa])\b"
_SURE_NOTE = re.compile(rf"(?i){_NOTE_WORD}[^:]{{0,20}}:|(?:[#*]+|//|\(?\d\)|\(\*+\)) ")
_LIKELY_NOTE = rf"(?i)(?:[#*]|//|\(\*|\(?\d\) |{_NOTE_WORD})"
_RULE = r"```\w*|[-=_~*:+]{3,}"
SENTENCE_WORDS = 5


@dataclass(frozen=True)
class Roles:
    """The positions of a sheet's columns, by what they hold."""

    dates: list[int]
    """Those that date a row, hours included."""
    keys: list[int]
    """The text that says what a row is about."""
    texts: list[int]
    numbers: list[int]
    """With the columns of no known header, which may be one for each plant or hour."""
    needed: list[int]
    needed_numbers: list[int]

    @classmethod
    def of(cls, headers: list[Header], table: Table) -> "Roles":
        dates, keys, texts, numbers, needed = [], [], [], [], []
        for position, header in enumerate(headers):
            column = table.by_name.get(header.column or "")
            is_part = header.column in parts_of_time(table)
            if is_part or (column and column.kind in ("time", "date") and column.required):
                dates.append(position)
            elif column and column.kind == "text":
                texts.append(position)
                keys += [position] * (column.name in table.key)
            elif (column and column.kind in ("number", "integer")) or (header.column is None and header.text):
                numbers.append(position)
            if (column and column.required) or (is_part and header.column in ("date", "hour")):
                needed.append(position)
        return cls(dates, keys, texts, numbers, needed, [position for position in needed if position in numbers])

    def is_full(self, cells: Sequence[str]) -> bool:
        """Whether a row has all that the table needs."""
        has_dates = all(re.search(r"\d", cells[position]) for position in self.needed if position in self.dates)
        has_numbers = all(looks_like_a_number(cells[position]) for position in self.needed_numbers)
        return bool(self.needed) and all(cells[position] for position in self.needed) and has_dates and has_numbers


def first_cells(body: pd.DataFrame) -> pd.Series:
    """The first cell of each row that is not empty."""
    first = body.iloc[:, 0]
    for position in range(1, body.shape[1]):
        if not (is_blank := first == "").any():
            break
        first = first.mask(is_blank, body.iloc[:, position])
    return first


def without_furniture(body: pd.DataFrame, heading_rows: list[list[str]], table: Table, report: Report) -> pd.DataFrame:
    """Without the rules and the repeated headers of a printed page. `body` has no blank row."""
    first, known = first_cells(body), spellings(table, report.options.columns)
    openings = [next(cell for cell in row if cell) for row in heading_rows]
    distinct = pd.Series(first.unique())
    words = distinct[~distinct.str.contains(r"\d")]
    openings += [word for word in words if read_header(word, known).column or re.fullmatch(_RULE, word)]
    openings += [word for word in distinct[~distinct.str.match(rf"[\d{NATIVE}]")] if unit_in(word)]
    rules, repeats = [], []
    for row, *cells in body[first.isin(openings)].itertuples():
        if cells in heading_rows:
            repeats.append(row)
        elif all(re.fullmatch(_RULE, cell) for cell in cells if cell):
            rules.append(row)
        elif not cells[0] and all(unit_in(cell) for cell in cells if cell):
            report.fault("states units, unlike the heading", "Use one unit for a whole column.", row)
        elif len({read_header(cell, known).column for cell in cells} - {None, IGNORE}) >= max(2, sum(map(bool, cells))):
            report.fault("is a second header, unlike the first", "Give each table a sheet or a file of its own.", row)
    report.set_aside_rows(rules, "only a line")
    report.set_aside_rows(repeats, "the heading again")
    return body.drop(index=[*rules, *repeats]) if rules or repeats else body


def find_notes(body: pd.DataFrame, roles: Roles, banners: set[int], names: Names, report: Report) -> dict[int, str]:
    """The text of each row that is a note, by its number."""
    first, kept = first_cells(body), {fold(name) for name in report.options.keep_rows}
    distinct = pd.Series(first.unique())
    is_alone = first.isin(distinct[~distinct.str.match(rf"[\d{NATIVE}]")]) & (body.shape[1] > 1)
    if is_alone.any():
        is_alone &= (body != "").to_numpy().sum(axis=1) == 1
    if not (is_suspect := (first.isin(distinct[distinct.str.match(_LIKELY_NOTE)]) | is_alone).to_numpy()).any():
        return {}
    last_plain = body.index[np.flatnonzero(~is_suspect)[-1:]].max() if not is_suspect.all() else 0
    notes: dict[int, str] = {}
    for row, *cells in body[is_suspect].itertuples():
        text = first[row]
        if fold(text) in kept or names.knows(text):
            continue
        is_apart = row > last_plain and (row - 1 in notes or (row - 1 not in body.index and row != body.index[0]))
        is_prose = len(text.split()) >= SENTENCE_WORDS or text.endswith(":") or row in banners
        if _is_note(text, cells, roles, names, is_label=bool(is_alone[row] and (is_apart or is_prose or roles.dates))):
            notes[row] = " ".join(cell.removeprefix(NATIVE) for cell in cells if cell)
        elif re.match(r"#\D", text) and roles.is_full(cells):
            report.warn(f"row {row} ('{text[:40]}') is read as data. If it is a comment, list it in `skip_rows`")
    return notes


def _is_note(text: str, cells: list[str], roles: Roles, names: Names, *, is_label: bool) -> bool:
    """A full row is never a note, whatever its name. Where a table is all text, any sentence would fill a row."""
    is_sure, is_likely = bool(_SURE_NOTE.match(text)), bool(re.match(_LIKELY_NOTE, text))
    is_in_date = any(cells[position] == text for position in roles.dates)
    if is_likely and is_in_date:
        return True
    if roles.is_full(cells):
        is_all_text = not roles.needed_numbers and not roles.dates
        return is_all_text and (
            (is_sure and ":" in text) or (len(roles.needed) == 1 and is_likely and bool(names.known))
        )
    has_numbers = any(looks_like_a_number(cells[position]) for position in roles.numbers)
    return is_sure or is_label or (is_likely and not has_numbers)
