"""Every table, declared by subject."""

from collections.abc import Callable

import pandas as pd

from pipeline.data.tables import (
    guarantee,
    hydro,
    inflows,
    operation,
    plant,
    prices,
    programme,
    published,
    quality,
    settlement,
    simulation,
    system,
    water,
)
from pipeline.data.tables.schema import Table, to_frame
from pipeline.errors import HydromarketError, did_you_mean

SUBJECTS = {
    "system": system,
    "plant": plant,
    "operation": operation,
    "prices": prices,
    "settlement": settlement,
    "guarantee": guarantee,
    "water": water,
    "inflows": inflows,
    "programme": programme,
    "hydro": hydro,
    "simulation": simulation,
    "published": published,
    "quality": quality,
}
TABLES: dict[str, Table] = {table.name: table for subject in SUBJECTS.values() for table in subject.TABLES}
SUBJECT_OF = {table.name: name for name, subject in SUBJECTS.items() for table in subject.TABLES}
Tables = Callable[[str], pd.DataFrame]
"""Gives the rows of a table by its name."""
ONLY_WITH = {
    **dict.fromkeys(("fuel_use", "programme_fuels", "redispatch_fuels"), "unit_fuels"),
    **dict.fromkeys(("dc_flows", "programme_dc_flows", "redispatch_dc_flows"), "dc_lines"),
}
"""Results that exist only where a catalogue does."""


def table_named(name: str) -> Table:
    """The table that a user names."""
    if name not in TABLES:
        raise HydromarketError(f"There is no table '{name}'. {did_you_mean(name, TABLES)}".rstrip())
    return TABLES[name]


def no_rows(name: str) -> pd.DataFrame:
    return to_frame(TABLES[name].empty("UTC"))
