"""A column's numbers in our unit. The nearest statement prevails: the cell, market.toml, the header, then a title."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from pipeline.data.readers.report import Report
from pipeline.data.readers.units import Conversion, conversion, unit_in, without_currency
from pipeline.data.readers.values.numbers import NumberColumn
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
    is_energy: bool | None
    unit: str
    """As the file states it."""


def in_our_unit(
    column: Column,
    table: Table,
    numbers: NumberColumn,
    values: np.ndarray,
    stated: Stated,
    titled: list[str],
    report: Report,
) -> Quantity:
    """`titled` are the units that the sheet's titles and notes name."""
    ours = column.unit or ("h" if "hours" in column.name else "")
    units = report.options.units.get(column.name) or stated.unit
    if not isinstance(units, str):
        units = units.to_numpy(dtype=object)
    if not ours or (column.kind == "integer" and isinstance(units, str) and not unit_in(units)):
        units = ""  # brackets after a count hold a remark
    if numbers.units is not None:
        units = np.where(numbers.units != "", numbers.units, units)
    codes, distinct = (np.zeros(1, dtype=int), [units]) if isinstance(units, str) else pd.factorize(units)
    is_bare = np.isin(codes, [code for code, unit in enumerate(distinct) if not unit]) & ~np.isnan(values)
    usual = _from_titles(column, table, ours, stated, titled, report) if is_bare.any() and ours else ""
    found = [_conversion(unit or usual, column, table, ours, report) for unit in distinct]
    if not usual and not stated.is_in_name and any(one.scale not in (1, 0.01) for one in found):
        fault = f"has no unit, where other cells are in {some([unit for unit in distinct if unit])}"
        report.bad_cells(numbers.cells[is_bare], fault, "Give every cell its unit, or put one unit in the header.")
    scale = np.array([one.scale for one in found])[codes]
    if column.unit in ("share", "pu"):
        scale = np.where(numbers.is_per_cent, 1.0, scale)
        _check_per_cent(values, (scale == 0.01) & ~np.isnan(values), numbers, report)
    if len({one.is_energy for one in found} - {None}) > 1:
        report.choose(f"column '{numbers.cells.name}' is in units of both power and energy")
    currencies = [one.currency for one in found]
    return Quantity(
        values * scale,
        np.array(currencies, dtype=object)[codes] if len(set(currencies)) > 1 else next(iter(currencies), None),
        next((one.is_energy for one in found if one.is_energy is not None), None),
        some([unit for unit in dict.fromkeys(unit or usual for unit in distinct) if unit]),
    )


def _conversion(unit: str, column: Column, table: Table, ours: str, report: Report) -> Conversion:
    found = conversion(unit, ours)
    is_mean_power = ours == "MWh" and found and (found.is_energy is False) and table.when in ("date", "week", "month")
    if found is None or is_mean_power:
        report.fault(f"is in '{unit}', which is no unit of {ours or column.name}", "Convert it.", column=column.name)
    return Conversion(found.scale) if found and table.name == "exchange_rates" else found or Conversion()


def _from_titles(column: Column, table: Table, ours: str, stated: Stated, titled: list[str], report: Report) -> str:
    if report.settings.currency is None:
        titled = [without_currency(unit) for unit in titled]
    fitting = {one: unit for unit in titled if (one := conversion(unit, ours))}
    if "time" not in table.by_name:  # only over an hour is energy also power
        fitting = {one: unit for one, unit in fitting.items() if one.is_energy in (None, ours == "MWh")}
    meanings = {(one.scale, one.currency or (report.settings.currency or "").upper()) for one in fitting}
    plain = (1, (report.settings.currency or "").upper())
    if meanings <= {plain}:
        return next(iter(fitting.values())) if len(fitting) == 1 and not stated.is_in_name else ""
    units = some(list(fitting.values()))
    if len(meanings) > 1 and stated.is_in_name and plain in meanings:
        return ""
    if len(meanings) > 1 or (stated.is_in_name and next(iter(meanings))[0] != 1):
        remedy = f"Put its unit in brackets after its name, or in `units` under [inputs.{table.name}] in market.toml."
        report.fault(f"may be in {units}, which a title or a note names", remedy, column=column.name)
        return ""
    report.warn(f"{column.name} is read in {units}, which a title or a note names")
    return next(iter(fitting.values()))


def _check_per_cent(values: np.ndarray, is_scaled: np.ndarray, numbers: NumberColumn, report: Report) -> None:
    """A sheet that shows 5 % holds 0.05, and may be saved as that under a header that still says (%)."""
    if is_scaled.any() and 0 < (largest := np.abs(values[is_scaled]).max()) <= 1:
        report.warn(
            f"column '{numbers.cells.name}' is in per cent and none of its figures is above 1: {largest:g} is read as "
            f"{largest:g} %, that is {largest / 100:g}. If they are shares, take the % out of the header"
        )
