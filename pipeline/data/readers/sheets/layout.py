"""From a sheet of cells to one column of cells for each column of a table."""

import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from pipeline.data.readers.report import Report
from pipeline.data.readers.sheets.headers import IGNORE, Header, read_header, spellings
from pipeline.data.readers.units import conversion
from pipeline.data.readers.vocabulary import TOTAL_WORDS, header_key
from pipeline.data.tables.schema import Column, Table
from pipeline.errors import did_you_mean, some

HEADER_SEARCH_ROWS = 50
_SPACES = " \t\n\u00a0\u202f\u200b\ufeff"
_FOOTNOTE = re.compile(r"(#|\*|(fuente|source|notas?|notes?|generad[oa]|generated|exported)\b)", re.IGNORECASE)


@dataclass
class Layout:
    """Cells by column. Each series is indexed by row number, and named by its header in the file."""

    cells: dict[str, pd.Series] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    participants: dict[str, pd.Series] = field(default_factory=dict)


def find_body(sheet: pd.DataFrame, table: Table, report: Report) -> tuple[list[Header], pd.DataFrame] | None:
    """The headers and the data rows, without titles, blanks, totals and footnotes. None if no row is a header."""
    known = spellings(table, report)
    sheet = sheet.apply(lambda column: column.str.strip(_SPACES)) if len(sheet) else sheet
    top = sheet.head(HEADER_SEARCH_ROWS)
    candidates = {row: [read_header(cell, known) for cell in cells] for row, *cells in top.itertuples()}
    scores = {row: len({h.column for h in headers} - {None, IGNORE}) for row, headers in candidates.items()}
    if not any(scores.values()):
        return None
    row = max(scores, key=lambda row: (scores[row], sum(bool(header.text) for header in candidates[row]), -row))
    body = sheet.loc[row + 1 :]
    filled = (body != "").to_numpy()
    is_data = filled.any(axis=1) & ~(body == sheet.loc[row]).all(axis=1).to_numpy()
    for position in np.flatnonzero(is_data)[::-1]:
        first = body.iat[position, filled[position].argmax()]
        is_alone = filled[position].sum() == 1 and body.shape[1] > 1
        is_footnote = _FOOTNOTE.match(first) or (is_alone and not filled[position - 1].any() and not first[0].isdigit())
        if not (_is_total(first) or is_footnote):
            break
        report.choose(f"row {body.index[position]} ('{first[:30]}') is read as a total or a note, not as data")
        is_data[position] = False
    for position, header in enumerate(candidates[row]):
        if header.column in ("time", "date", "week", "month"):
            is_data &= ~body[position].str.lower().str.startswith(("total", "subtotal")).to_numpy()
    return candidates[row], body[is_data]


def _is_total(cell: str) -> bool:
    return header_key(cell) in TOTAL_WORDS


def arrange(headers: list[Header], body: pd.DataFrame, table: Table, report: Report) -> Layout:
    """Assign the file's columns, turning hours across the top or one column per plant into rows."""
    layout = Layout()
    others: list[tuple[Header, pd.Series]] = []
    for position, header in enumerate(headers):
        cells = body.iloc[:, position].rename(header.text)
        if header.column == IGNORE:
            continue
        if not header.text:
            _check_headless(cells.rename(f"#{position + 1}"), position, report)
        elif header.column is None or (table.wide and header.column in layout.cells):
            others.append((header, cells))
        elif header.column not in layout.cells:
            layout.cells[header.column], layout.units[header.column] = cells, header.unit
        elif not cells.equals(layout.cells[header.column]):
            fault = f"gives {header.column}, as column '{layout.cells[header.column].name}' does"
            report.fault(fault, 'Delete one, or map it to "ignore" in market.toml.', column=header.text)
    _name_time_columns(layout, table)
    if table.wide:
        for header, cells in others:
            if header.text in layout.participants:
                report.fault("is repeated", "Give each participant one column.", column=header.text)
            layout.participants[header.text] = cells
    elif not _unpivot(layout, others, table, report):
        _report_unknown([header for header, _ in others], layout, table, report)
    for column in table.columns:
        if column.required and column.name not in layout.cells and not _is_single_bus(column, report):
            remedy = f"Add it, or name the file's header for it under [inputs.{table.name}.columns] in market.toml."
            report.fault(f"has no column '{column.name}' (it has {some([h.text for h in headers], 12)})", remedy)
    return layout


def _is_single_bus(column: Column, report: Report) -> bool:
    return column.name == "node" and bool(column.refers) and report.settings.market_node is None


def _check_headless(cells: pd.Series, position: int, report: Report) -> None:
    filled = cells[cells.notna() & (cells != "")]
    if position > 0 or not filled.astype("str").str.fullmatch("\x01?[0-9]+").all():  # pandas' index comes first
        remedy = "Add a header; if a decimal comma split the cell, save the file with semicolons."
        report.bad_cells(filled, "lies in a column with no header", remedy)


def _name_time_columns(layout: Layout, table: Table) -> None:
    """Leave the date, or the whole time, under `time`, and the hour, if it comes apart, under `hour`."""
    cells = layout.cells
    if "time" not in table.by_name or "date" in table.by_name:
        return
    if "date" in cells:
        is_clock = "time" in cells and cells["time"].astype("str").str.len().max() <= len("12:00:00 p. m.")
        if is_clock and "hour" not in cells:
            cells["hour"] = cells.pop("time")
        date = cells.pop("date")
        cells.setdefault("time", date)
        if cells["time"] is not date:
            cells.pop("hour", None)
    elif "hour" in cells and "time" not in cells:
        cells["time"] = cells.pop("hour")


def _unpivot(layout: Layout, others: list[tuple[Header, pd.Series]], table: Table, report: Report) -> bool:
    absent = [column for column in table.columns if column.name not in layout.cells]
    values = [column for column in absent if column.kind == "number" and (column.required or table.one_of)]
    if not others or len(table.key) + bool(table.when) < 2 or not values or (len(values) > 1 and not table.one_of):
        return False
    value = values[0]
    hours = [(str(header.hour), cells) for header, cells in others if header.hour is not None]
    members = [column for column in absent if column.kind == "text" and column.name in table.key]
    if table.name == "demand":
        members = members if len(members) == 2 and report.settings.market_node else []
    if len(hours) >= 23 and "time" in layout.cells and "hour" not in layout.cells:
        label, series = "hour", hours
        _report_unknown([header for header, _ in others if header.hour is None], layout, table, report)
    elif members and not any(name in layout.cells for name in table.one_of):
        label, series = members[0].name, [(_without_unit(h.text, value, layout, report), c) for h, c in others]
    else:
        return False
    report.choose(f"each further column is read as the {value.name} of one {label}")
    stacked = pd.concat([cells for _, cells in series]).rename(value.name)
    labels = np.repeat([name for name, _ in series], len(series[0][1]))
    long = {name: pd.concat([cells] * len(series)) for name, cells in layout.cells.items()}
    long |= {value.name: stacked, label: pd.Series(labels, stacked.index, dtype="str", name=label)}
    order = np.argsort(stacked.index, kind="stable")
    order = order[(stacked.notna() & (stacked != "")).to_numpy()[order]]  # an empty cell is no row
    layout.cells = {name: cells.iloc[order] for name, cells in long.items()}
    return True


def _without_unit(text: str, value: Column, layout: Layout, report: Report) -> str:
    found = re.fullmatch(r"(.*\S)\s*[(\[]([^()\[\]]+)[)\]]", text)
    if not found or conversion(found[2], value.unit) is None:
        return text
    if layout.units.setdefault(value.name, found[2]) != found[2]:
        report.fault("has another unit than the columns before it", "Use one unit in a file.", column=text)
    return found[1]


def _report_unknown(headers: list[Header], layout: Layout, table: Table, report: Report) -> None:
    """A header close to an absent column is an error: to skip it would silently drop a limit or a cost."""
    absent = [name for name in table.by_name if name not in layout.cells]
    for header in headers:
        if near := did_you_mean(header_key(header.text), absent, cutoff=0.8):
            remedy = f'{near}If not, map it to "ignore" under [inputs.{table.name}.columns] in market.toml.'
            report.fault(f"is not a column of {table.name}", remedy, column=header.text)
        else:
            report.warn(f"column '{header.text}' is not a column of {table.name}, and is not used")
