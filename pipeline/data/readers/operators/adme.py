"""ADME's workbook of generation by source, and the workbook of hourly water values with a sheet for each plant."""

from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd

from pipeline.data.readers import limits
from pipeline.data.readers.cells.workbooks import is_workbook, peek, read_sheets
from pipeline.data.readers.marks import NATIVE
from pipeline.data.readers.operators.format import Format, hourly_sheet
from pipeline.data.readers.report import Report
from pipeline.data.readers.sheets.heading import HEADER_SEARCH_ROWS
from pipeline.data.readers.vocabulary import fold
from pipeline.errors import InputError

HOURS = [str(hour) for hour in range(1, 25)]


def _tops(path: Path, head: bytes) -> dict[str, pd.DataFrame]:
    try:
        return {name: cells.head(4) for name, cells in peek(path, head)[0].items() if cells.size}
    except InputError:  # the inventory tells of it
        return {}


def _is_generation(path: Path, head: bytes) -> bool:
    titles = (fold(" ".join(cells[0])) for cells in _tops(path, head).values()) if is_workbook(head) else ()
    return any("scada" in title and "datos generacion" in title for title in titles)


def _is_water_values(path: Path, head: bytes) -> bool:
    tables = {name: _from_hours(cells) for name, cells in _tops(path, head).items()} if is_workbook(head) else {}
    return any(
        cells.size and fold(cells.iat[0, 0])[:31] == fold(name) not in ("fecha", "date")
        for name, cells in tables.items()
    )


def _from_hours(sheet: pd.DataFrame) -> pd.DataFrame:
    """A sheet from the plant's name and the hours 1 to 24 on; empty if it has none."""
    for row, *cells in sheet.head(HEADER_SEARCH_ROWS).itertuples():
        words = [cell.removeprefix(NATIVE).strip() for cell in cells]
        if "1" in words[1:] and words[(first := words.index("1", 1)) : first + 24] == HOURS:
            table = sheet.loc[row:].iloc[:, first - 1 :]
            return table.set_axis(range(table.shape[1]), axis=1).copy()
    return sheet.iloc[:0]


def _cells(path: Path, report: Report) -> dict[str, pd.DataFrame]:
    return {title: sheet.cells for title, sheet in read_sheets(path, report.file).items()}


def _generation(path: Path, report: Report) -> pd.DataFrame:
    pieces, seen = [], Counter[str]()
    for sheet, cells in _cells(path, report).items():
        headers = cells.index[cells[0].map(fold) == "fecha"] if cells.size else []
        if not len(headers):
            if cells.size:
                report.set_aside(f"sheet '{sheet}'", "it has no column 'Fecha'", warns=True)
            continue
        names = [" ".join(name.split()) for name in cells.loc[headers[0]]]
        for position, name in enumerate(names[1:], 1):
            seen[name] += bool(name)
            if seen[name] > 1:
                names[position] = f"{name} #{seen[name]}"
                report.warn(f"sheet '{sheet}' repeats the column '{name}', which is read as '{names[position]}'")
        cells.loc[headers[0]] = names
        rows = hourly_sheet(cells.loc[headers[0] :], sheet, report, stamp="start", day_first=True)
        words = rows["name"].map(fold)
        kinds = [words == "demanda", words.str.match(r"(imp|exp)[._]")]
        pieces.append(rows.assign(quantity=np.select(kinds, ["demand", "exchange"], "generation"), unit="MW"))
    if not pieces:
        raise limits.refuse(report.file, "has no sheet with a column 'Fecha'", "Download it again from ADME.")
    return pd.concat(pieces)


def _water_values(path: Path, report: Report) -> pd.DataFrame:
    pieces = []
    for sheet, whole in _cells(path, report).items():
        cells = _from_hours(whole)
        if cells.size:
            plant, cells.iat[0, 0] = " ".join(cells.iat[0, 0].split()), "date"
            rows = hourly_sheet(cells, sheet, report, day_first=True)
            pieces.append(rows.assign(name=plant, quantity="hourly_water_value", unit="USD/MWh"))
        elif whole.size:
            report.warn(f"sheet '{sheet}' has no row of a plant and the hours 1 to 24, and is not used")
    if not pieces:
        raise limits.refuse(report.file, "has its water values in hidden sheets", "Unhide them.")
    return pd.concat(pieces)


FORMATS = (
    Format("ADME generation", _is_generation, _generation, ("generation", "demand")),
    Format(
        "ADME water values",
        _is_water_values,
        _water_values,
        ("hourly_water_value",),
        is_guess=True,
        name_pattern="valor(es)?_?agua|water_?value",
    ),
)
