"""Argentina's regional demand as PyPSA-ARG holds it, and PyPSA-AR's snapshots of generators and loads."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from pipeline.data.periods import Calendar
from pipeline.data.readers.cells.text import split_cells
from pipeline.data.readers.operators.format import Format, head_has, hourly_sheet
from pipeline.data.readers.operators.records import melted, number_grid, refuse, text_of
from pipeline.data.readers.report import Report
from pipeline.data.readers.values.numbers import NumberColumn
from pipeline.data.readers.vocabulary import TOTAL_WORDS, fold, header_key
from pipeline.errors import counted, some

PLACEHOLDER_MW = 9999
DEMAND_HEADER = ("region_code", "time", "region_name", "Electricity demand")


@dataclass(frozen=True)
class Snapshot:
    header: tuple[str, ...]
    """Its first column names the row."""
    units: dict[str, str | None]
    """The columns of numbers. Each is a quantity of its own name."""

    def read(self, path: Path, report: Report) -> pd.DataFrame:
        body = _body(split_cells(text_of(path, report), report.file)[0], self.header, report)
        is_note = body[self.header[0]].map(header_key).isin(TOTAL_WORDS) | (body.iloc[:, 1:] == "").all(axis=1)
        if is_note.any():
            report.set_aside(f"rows {some(list(body.index[is_note]))}", "they are totals or notes")
        body = body[~is_note]
        names = body[self.header[0]]
        if (names == "").any():
            raise refuse(report, f"has a row with no {self.header[0]}", int((names == "").idxmax()))
        cells = dict(zip(body.index, body[list(self.units)].to_numpy().tolist(), strict=True))
        grid = number_grid(cells, list(self.units), report)
        is_placeholder = (grid == PLACEHOLDER_MW) & [unit == "MW" for unit in self.units.values()]
        if count := int(is_placeholder.to_numpy().sum()):
            report.choose(f"{PLACEHOLDER_MW} MW is read as a missing value, in {counted(count, 'cell')}")
        labels = [column for column in self.header[1:] if column not in self.units]
        report.set_aside(f"the columns {', '.join(labels)}", "they are labels, not figures")
        report.choose("it has no date, so its figures stand at the project's start, and feed no other table")
        start = Calendar(report.settings).instant(report.settings.start)
        rows = melted(grid.mask(is_placeholder), pd.DatetimeIndex([start] * len(grid)))
        return rows.assign(quantity=rows["name"], unit=rows["name"].map(self.units), name=rows["_row"].map(names))


GENERATORS = Snapshot(
    (
        *("gen_key", "bus_name_origen", "nombre_geosadi", "bus_conexion500kv", "bus_conexion500kv_name", "carrier"),
        *("lat", "lon", "pg_mw", "pt_mw", "stat", "match_type", "n_saltos", "camino", "control"),
    ),
    {"lat": "degrees", "lon": "degrees", "pg_mw": "MW", "pt_mw": "MW", "stat": None, "n_saltos": None},
)
LOADS = Snapshot(
    (
        *("load_key", "bus_id_origen", "bus_name_origen", "pl_mw", "stat", "match_type"),
        *("bus_destino", "bus_destino_name", "n_saltos", "camino"),
    ),
    {"pl_mw": "MW", "stat": None, "n_saltos": None},
)


def _has_header(header: tuple[str, ...]) -> Callable[[Path, bytes], bool]:
    """These columns and no others, in this order, with any separator."""
    columns = r'[" ]*[,;\t|][" ]*'.join(map(re.escape, header))
    return head_has(rf'(?im)^[" ]*{columns}[" ,;\t|]*$'.encode())


def _body(cells: pd.DataFrame, header: tuple[str, ...], report: Report) -> pd.DataFrame:
    """The filled rows below the header, under its names."""
    cells = cells.apply(lambda column: column.str.strip())
    cells = cells[(cells != "").any(axis=1)]
    is_header = cells[0].isin([word for word in cells[0].unique() if fold(word) == header[0]])
    if not is_header.any() or cells.shape[1] < len(header):
        raise refuse(report, "has rows with another separator than its header")
    if titles := int(is_header.argmax()):
        report.set_aside(f"{counted(titles, 'row')} above the header", "they are read as a title")
    body = cells[is_header.cummax() & ~is_header]
    is_long = (body.iloc[:, len(header) :] != "").any(axis=1)
    if is_long.any():
        raise refuse(report, "has a row with more cells than its header", int(is_long.idxmax()))
    return body.iloc[:, : len(header)].set_axis(header, axis=1)


def _check_decimal_mark(cells: pd.Series, report: Report) -> None:
    """The country does not settle it: the file comes from a program, and may have been saved again anywhere."""
    doubtful = cells[cells.str.fullmatch(r"\d{1,3}[.,]\d{3}")]
    if len(doubtful) and not NumberColumn(cells).marks and not report.settings.formats.decimal:
        report.bad_cells(doubtful[:1], "has either decimals or thousands", "Set `decimal` under [formats].")
        report.stop_if_faulty()


def _regional_demand(path: Path, report: Report) -> pd.DataFrame:
    cells, separator = split_cells(text_of(path, report), report.file)
    body = _body(cells, DEMAND_HEADER, report)
    regions = body.loc[body["region_name"] != "", ["region_code", "region_name"]].drop_duplicates()
    if (is_shared := regions["region_name"].duplicated() | regions["region_code"].duplicated()).any():
        raise refuse(report, "does not pair each region_code with one region_name", int(is_shared.idxmax()))
    _check_decimal_mark(body["Electricity demand"], report)
    columns = {"region_code": "ignore", "region_name": "name", "Electricity demand": "value"}
    rows = hourly_sheet(cells, "", report, separator, stamp="start", columns=columns)
    if (is_nameless := rows["name"].isna()).any():
        raise refuse(report, "has a row with no region_name", int(rows["_row"][is_nameless].iloc[0]))
    report.set_aside("the column region_code", "region_name names each region")
    if len(rows):
        span = f"{rows['time'].min():%Y-%m-%d} to {rows['time'].max():%Y-%m-%d}"
        report.choose(f"its dates, {span}, are taken as written, though PyPSA-ARG may give them another year's label")
    return rows.assign(quantity="regional_demand", unit="MW")


FORMATS = (
    Format(
        "PyPSA-ARG regional demand", _has_header(DEMAND_HEADER), _regional_demand, ("regional_demand",), is_guess=True
    ),
    Format("PyPSA-AR generators", _has_header(GENERATORS.header), GENERATORS.read, is_guess=True),
    Format("PyPSA-AR loads", _has_header(LOADS.header), LOADS.read, is_guess=True),
)
