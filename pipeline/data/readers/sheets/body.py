"""From a sheet to its headers and its rows of data. All else that it holds is set aside, with the reason."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from pipeline.data.readers.account import Account, column_letter, rows_named
from pipeline.data.readers.cells.sheet import Block, Sheet
from pipeline.data.readers.marks import unmarked
from pipeline.data.readers.names import Names
from pipeline.data.readers.report import Report
from pipeline.data.readers.sheets.headers import OFFSET, Header
from pipeline.data.readers.sheets.heading import find_heading
from pipeline.data.readers.sheets.merged import spread
from pipeline.data.readers.sheets.rows import Roles, find_notes, first_cells, without_furniture
from pipeline.data.readers.sheets.totals import find_totals
from pipeline.data.readers.units import conversion
from pipeline.data.readers.values.prose import mentions_in
from pipeline.data.readers.vocabulary import fold
from pipeline.data.tables.schema import Table
from pipeline.errors import some

_SPACES = " \t\n\u00a0\u202f\u200b\ufeff"


class Body(NamedTuple):
    headers: list[Header]
    rows: pd.DataFrame
    prose: list[str] = []  # noqa: RUF012
    """Its titles and its notes, which may state units."""
    separator: str = ""


def find_body(sheet: Sheet, table: Table, names: Names, report: Report) -> Body | None:
    """None if no row is a header."""
    cells = sheet.cells.apply(lambda column: column.str.strip(_SPACES)) if sheet.cells.size else sheet.cells
    cells, merged, banners = spread(cells, sheet.traits.merged)
    cells = cells[(cells != "").to_numpy(dtype=bool).any(axis=1)] if cells.size else cells.iloc[:0]
    report.accounts[report.sheet] = Account.of(cells.index.to_numpy())
    if not (heading := find_heading(cells, table, report)):
        return None
    report.is_our_export = sheet.has_export_dialect and _has_our_header(heading.rows, table)
    roles, filled = Roles.of(heading.headers, table), cells.loc[heading.last_row + 1 :]
    rows = _without_skipped(without_furniture(filled, heading.rows, table, report), roles, report)
    notes = find_notes(rows, roles, banners, names, report)
    report.set_aside_rows(notes, "a note", warns=True)
    rows = rows.drop(index=list(notes)) if notes else rows
    totals = find_totals(rows, heading.headers, table, names, report)
    report.set_aside_rows(totals, "a total", warns=True)
    rows = rows.drop(index=list(totals)) if totals else rows
    if rows.empty and (notes or totals) and not roles.dates:
        remedy = f"Add its rows. If these are data, list them in `keep_rows` under [inputs.{table.name}]."
        report.fault(f"has no rows but totals and notes ({rows_named([*notes, *totals])})", remedy)
    _tell_of_traits(merged, sheet.traits.hidden, rows, report)
    prose = [*heading.prose, *_notes_on_all(notes, rows, table, report)]
    return Body(heading.headers, rows, prose, sheet.separator)


def _has_our_header(heading_rows: list[list[str]], table: Table) -> bool:
    declared, header = list(table.by_name), heading_rows[0]
    is_rest_ours = table.wide or all(name.endswith(OFFSET) for name in header[len(declared) :])
    return len(heading_rows) == 1 and header[: len(declared)] == declared and is_rest_ours


def _without_skipped(rows: pd.DataFrame, roles: Roles, report: Report) -> pd.DataFrame:
    if not (wanted := {fold(name) for name in report.options.skip_rows}):
        return rows
    skipped: dict[int, str] = {}
    names = [rows.iloc[:, position] for position in (*roles.keys, *roles.dates)]
    is_nameless = np.all([cells == "" for cells in names], axis=0) if names else np.ones(len(rows), dtype=bool)
    for cells in (*names, first_cells(rows)[is_nameless]):
        skipped |= cells[cells.isin([cell for cell in cells.unique() if fold(unmarked(cell)) in wanted])].to_dict()
    report.set_aside_rows(skipped, "`skip_rows` lists it")
    return rows.drop(index=list(skipped))


def _notes_on_all(notes: dict[int, str], rows: pd.DataFrame, table: Table, report: Report) -> list[str]:
    """A note between rows may state a unit for some of them only."""
    units = [column.unit for column in table.columns if column.kind == "number"]
    for row, text in notes.items():
        found = [conversion(one.unit, ours) for one in mentions_in(text) for ours in units]
        if (
            len(rows)
            and rows.index[0] < row < rows.index[-1]
            and any(one and one.scale not in (1, 0.01) for one in found)
        ):
            report.fault("names a unit in the middle of the table", "Use one unit for a whole column.", row, value=text)
    return [text for text in notes.values() if not re.search(r"(?i)generad|generated|exported", text)]


def _tell_of_traits(merged: list[Block], hidden: list[Block], rows: pd.DataFrame, report: Report) -> None:
    numbers = rows.index.to_numpy()

    def within(block: Block) -> np.ndarray:
        return numbers[np.searchsorted(numbers, block.top) : np.searchsorted(numbers, block.bottom, side="right")]

    if places := [
        f"{column_letter(b.left)}{b.top}:{column_letter(b.right)}{b.bottom}" for b in merged if len(within(b))
    ]:
        report.warn(f"the value of merged cells is read in each of them: {some(places, 4)}")
    whole = [block for block in hidden if block.top == 1 and block.bottom > numbers.max(initial=0)]
    if unseen := [row for block in hidden if block not in whole for row in within(block)]:
        report.warn(f"hidden rows are read like the others: {rows_named(unseen)}")
    positions = {position for block in whole for position in range(block.left, min(block.right + 1, rows.shape[1]))}
    if letters := [column_letter(position) for position in sorted(positions) if (rows.iloc[:, position] != "").any()]:
        report.warn(f"hidden columns are read like the others: {some(letters)}")
