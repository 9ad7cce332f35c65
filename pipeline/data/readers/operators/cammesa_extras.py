"""The reservoirs' days and the fuel use in CAMMESA's weekly programme. They serve only for comparison, so a fault in
them is a warning, and the rest of the database is still read."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from pipeline.data.readers.operators.cammesa_records import Record, state_unread
from pipeline.data.readers.report import Report
from pipeline.errors import some

LEVEL = 1
FLOWS = {2: "programmed_spill", 3: "programmed_turbined_flow"}
FUEL_UNITS = {"Carbon": "t", "Fuel_Oil": "t", "Dies_Oil": "m3", "GasAcue": "dam3", "GasProp": "dam3"}
EXTRAS = {
    "HIDRO": ("Descripcion", "Var", *(f"D{day}" for day in range(8))),
    "CONSUMO_COMB": ("Combustible", *(f"Dia{day}" for day in range(1, 8))),
}
"""The columns that are read."""
TOTALS = ("DTotal", "Total")


def extra_rows(parse_table: Callable[[str], Any], days: list[pd.Timestamp], report: Report) -> Iterator[tuple]:
    """`days` are the week's eight midnights."""
    for name, read in (("HIDRO", _reservoirs), ("CONSUMO_COMB", _fuels)):
        why = "it is damaged, or has a figure that is no number"
        try:
            table = pd.DataFrame({column: list(cells) for column, cells in (parse_table(name) or {}).items()})
            if absent := [column for column in EXTRAS[name] if column not in table]:
                why = f"it lacks the columns {some(absent)}"
            rows = list(read(table.set_axis(table.index + 1), days, report))
        except Exception:  # the library raises whatever the damage leads to
            report.warn(f"its table {name} is absent or cannot be read, and is left out: {why}")
            continue
        records = (Record(row, report.file, name, 0) for row in table.to_dict("records"))
        state_unread(records, EXTRAS[name], TOTALS, name, report)
        if not rows:
            report.warn(f"its table {name} gives no figures")
        yield from rows


def _distinct(table: pd.DataFrame, key: list[str], title: str, report: Report) -> pd.DataFrame:
    """The rows whose `key`, which begins with a name, tells them from all others."""
    table = table.assign(**{key[0]: table[key[0]].astype("str").str.strip()}).drop_duplicates()
    is_unclear = table[key[0]].fillna("").eq("") | table.duplicated(key, keep=False)
    if is_unclear.any():
        report.warn(f"rows {some(list(table.index[is_unclear]))} of {title} have no name or disagree, and are left out")
    return table[~is_unclear]


def _reservoirs(table: pd.DataFrame, days: list[pd.Timestamp], report: Report) -> Iterator[tuple]:
    """D0 is the level at which the week opens, and D1 to D7 those at which its days close. A level of 0 is missing, and
    so are the flows of a plant that has nothing but zeros: such plants do generate."""
    table = _distinct(table, ["Descripcion", "Var"], "HIDRO", report)
    values = table[[f"D{day}" for day in range(8)]].astype(float).replace([np.inf, -np.inf], np.nan)
    is_stated = values.fillna(0).ne(0).any(axis=1).groupby(table["Descripcion"]).any()
    if strangers := list(table["Var"][~table["Var"].isin([LEVEL, *FLOWS])].unique()):
        report.warn(f"the rows of HIDRO whose Var is {some(strangers)} have no known meaning, and are left out")
    if blank := list(is_stated.index[~is_stated]):
        report.choose(f"{some(blank)} have only zeros in HIDRO, which are read as missing")
    if values["D0"][table["Var"].isin(FLOWS)].fillna(0).any():
        report.set_aside("D0 of the flows in HIDRO", "it lies before the week")
    for number, plant, kind, row in zip(table.index, table["Descripcion"], table["Var"], values.values, strict=True):
        if kind == LEVEL:
            for day, level in zip(days, row, strict=True):
                yield "programmed_level", plant, day, level or None, "m", number
        elif kind in FLOWS:
            for day, flow in zip(days[:7], row[1:], strict=True):
                yield FLOWS[kind], plant, day, flow if is_stated[plant] else None, "m3/s", number


def _fuels(table: pd.DataFrame, days: list[pd.Timestamp], report: Report) -> Iterator[tuple]:
    table = _distinct(table, ["Combustible"], "CONSUMO_COMB", report)
    values = table[[f"Dia{day}" for day in range(1, 8)]].astype(float).replace([np.inf, -np.inf], np.nan)
    for number, fuel, row in zip(table.index, table["Combustible"], values.values, strict=True):
        if fuel not in FUEL_UNITS:
            report.warn(f"the unit of its fuel {fuel} is not known, and is left empty")
        for day, quantity in zip(days[:7], row, strict=True):
            yield "daily_fuel", fuel, day, quantity, FUEL_UNITS.get(fuel), number
