"""Argentina's 500 kV grid as PyPSA-AR publishes it: one file of buses and one of lines."""

from pathlib import Path

import pandas as pd

from pipeline.data.readers.cells.text import read_text, split_cells
from pipeline.data.readers.operators.networks.case import Branch, Case, Unused
from pipeline.data.readers.operators.networks.record import CORRECT, Record, by_bus_number, refuse
from pipeline.data.readers.operators.networks.tables import BASE_MVA, lines_of
from pipeline.data.readers.report import Report
from pipeline.errors import some

BUS_HEADER = (
    "bus_id,bus_name,bus_name_psse,bus_type,baskv_kv,ide,ide_desc,vm_pu,va_deg,lat,lon,parent_bus_id,name_geosadi"
)
LINE_HEADER = "line_id,line_key,bus_i,bus_j,ckt,r_pu,x_pu,b_pu,ratea_mva,rating_defined,len_km,element_type,in_service"
AREA = "SADI"
PLACEHOLDER_MVA = 9999
_FLAGS = {"true": True, "verdadero": True, "false": False, "falso": False}


def read_nodes(path: Path, report: Report) -> pd.DataFrame:
    buses = by_bus_number(_records(path, BUS_HEADER, report), "bus_id")
    report.warn(f"its buses have no area, so all are put in one, '{AREA}'; they have no demand_share either")
    if secondary := [number for number, record in buses.items() if record.text("parent_bus_id")]:
        report.warn(
            f"PyPSA-AR's file of lines has no transformers, so the secondary buses {some(secondary)} are islands. "
            "Put their plants and demand at their parent_bus_id"
        )
    report.set_aside("the buses' names, types, voltages and places", "a node is named by its bus_id")
    rows = [(str(number), AREA, record.row) for number, record in buses.items()]
    return pd.DataFrame(rows, columns=["node", "area", "_row"])


def read_lines(path: Path, report: Report) -> pd.DataFrame:
    branches = [_branch(record) for record in _records(path, LINE_HEADER, report)]
    if unrated := [branch.name for branch in branches if not branch.rating_mva]:
        report.warn(
            f"no rating, or the placeholder {PLACEHOLDER_MVA}, is given for {some(unrated)}: taken as unlimited"
        )
    report.choose(f"lines are named by line_key, and their impedances are taken to be on {BASE_MVA:g} MVA")
    unused = Unused("line_id, ckt, b_pu, len_km and element_type", "a DC flow needs none")
    return lines_of(Case(BASE_MVA, [], branches, [unused]), report)


def _records(path: Path, header: str, report: Report) -> list[Record]:
    columns = header.split(",")
    cells, _ = split_cells(read_text(path, report), report.file)
    records = []
    for row, *values in cells.fillna("").iloc[1:].itertuples():
        values = [value.strip() for value in values]
        if any(values[len(columns) :]):
            refuse(report.file, "has more cells than the header", CORRECT, row)
        if any(values):
            records.append(Record.of(report.file, row, columns, values))
    return records


def _branch(record: Record) -> Branch:
    rating = record.not_negative("ratea_mva")
    is_rated = _flag(record, "rating_defined") and rating != PLACEHOLDER_MVA
    return Branch(
        record.text("line_key") or record.refuse("line_key", "is empty"),
        str(record.whole("bus_i")),
        str(record.whole("bus_j")),
        record.number("r_pu"),
        record.number("x_pu"),
        rating if is_rated else 0,
        _flag(record, "in_service"),
        record.row,
    )


def _flag(record: Record, column: str) -> bool:
    if (word := record.text(column).lower()) not in _FLAGS:
        record.refuse(column, "is neither True nor False")
    return _FLAGS[word]
