"""A column's numbers in our unit. The nearest statement prevails: the cell, market.toml, the header, then a title."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from pipeline.data.readers.report import Report
from pipeline.data.readers.units import Conversion, conversion, unit_in
from pipeline.data.readers.values.numbers import NumberColumn
from pipeline.data.readers.values.prose import Mention, unit_from_prose
from pipeline.data.readers.vocabulary import fold
from pipeline.data.tables.schema import Column, Table
from pipeline.errors import some


@dataclass(frozen=True)
class Stated:
    """What a sheet says of a column's unit, outside its cells."""

    unit: str | pd.Series = ""
    """One for the column, or one for each row."""
    is_in_name: bool = False
    """The header ends with our own unit, as `demand_mw` does."""


class Quantity(NamedTuple):
    values: np.ndarray
    currency: np.ndarray | str | None
    is_energy: np.ndarray | bool
    """Whether steps within an hour add up."""
    unit: str
    """As the file states it."""


def in_our_unit(
    column: Column,
    table: Table,
    numbers: NumberColumn,
    values: np.ndarray,
    stated: Stated,
    mentions: list[Mention],
    report: Report,
) -> Quantity:
    ours = column.unit or ("h" if "hours" in column.name else "")
    units = report.options.units.get(column.name) or stated.unit
    if not isinstance(units, str):
        units = units.to_numpy(dtype=object)
    if not ours or (column.kind == "integer" and isinstance(units, str) and not unit_in(units)):
        units = ""  # brackets after a count hold a remark
    if numbers.units is not None:
        units = np.where(numbers.units != "", numbers.units, units)
    if numbers.labels is not None:  # a format may be left over from another column, so it counts only if it fits
        fitting = [label for label in set(numbers.labels) if (one := conversion(label, ours)) and one.scale != 1]
        units = np.where(np.isin(numbers.labels, fitting), numbers.labels, units).astype(object) if fitting else units
    codes, distinct = (np.zeros(1, dtype=int), [units]) if isinstance(units, str) else pd.factorize(units)
    is_bare = np.isin(codes, [code for code, unit in enumerate(distinct) if not unit]) & ~np.isnan(values)
    usual = ""
    if mentions and is_bare.any() and column.unit:
        usual = unit_from_prose(column, table, values, mentions, report, is_in_name=stated.is_in_name)
    found = [_conversion(unit or usual, column, table, ours, report) for unit in distinct]
    if not usual and not stated.is_in_name and any(one.scale not in (1, 0.01) for one in found):
        fault = f"has no unit, where other cells are in {some([unit for unit in distinct if unit])}"
        report.bad_cells(numbers.cells[is_bare], fault, "Give every cell its unit, or put one unit in the header.")
    scale = np.array([one.scale for one in found])[codes]
    if column.unit in ("share", "pu"):
        scale = np.where(numbers.is_per_cent, 1.0, scale)
        _check_per_cent(values, (scale == 0.01) & ~np.isnan(values), numbers, report)
    elif numbers.is_per_cent.any():
        report.bad_cells(numbers.cells[numbers.is_shown_as_per_cent], "is shown as a percentage", f"Give it in {ours}.")
    kinds = [ours == "MWh" if one.is_energy is None else one.is_energy for one in found]
    currencies = [one.currency for one in found]
    return Quantity(
        values * scale,
        np.array(currencies, dtype=object)[codes] if len(set(currencies)) > 1 else next(iter(currencies), None),
        np.array(kinds)[codes] if len(set(kinds)) > 1 else any(kinds),
        some([unit for unit in dict.fromkeys(unit or usual for unit in distinct) if unit]),
    )


def _conversion(unit: str, column: Column, table: Table, ours: str, report: Report) -> Conversion:
    found = conversion("$/MWh" if (fold(unit), ours) == ("mwh", "money/MWh") else unit, ours)
    is_mean_power = ours == "MWh" and found and (found.is_energy is False) and table.when in ("date", "week", "month")
    if found is None or is_mean_power:
        report.fault(f"is in '{unit}', which is no unit of {ours or column.name}", "Convert it.", column=column.name)
    return Conversion(found.scale) if found and table.name == "exchange_rates" else found or Conversion()


def _check_per_cent(values: np.ndarray, is_scaled: np.ndarray, numbers: NumberColumn, report: Report) -> None:
    """A sheet that shows 5 % holds 0.05, and may be saved as that under a header that still says (%)."""
    if is_scaled.any() and 0 < (largest := np.abs(values[is_scaled]).max()) <= 1:
        report.warn(
            f"column '{numbers.cells.name}' is in per cent and none of its figures is above 1: {largest:g} is read as "
            f"{largest:g} %, that is {largest / 100:g}. If they are shares, take the % out of the header"
        )
