"""Sheets with a column for each hour, or for each plant, turned into one row for each value."""

import re

import numpy as np
import pandas as pd

from pipeline.data.readers.names import Names
from pipeline.data.readers.report import Report
from pipeline.data.readers.sheets.headers import split_unit
from pipeline.data.readers.sheets.heading import HOURS_ACROSS
from pipeline.data.readers.sheets.layout import Layout, Source
from pipeline.data.readers.sheets.total_words import names_a_figure
from pipeline.data.readers.units import conversion
from pipeline.data.readers.values.dates import parse_stamps
from pipeline.data.readers.values.quantities import Stated
from pipeline.data.readers.vocabulary import fold
from pipeline.data.tables.schema import Column, Table


def absent_members(layout: Layout, table: Table, report: Report) -> list[Column]:
    """The columns that say what a row is about, and that the sheet lacks."""
    members = [c for c in table.columns if c.kind == "text" and c.name in table.key and c.name not in layout.cells]
    if table.name == "demand":
        return members if len(members) == 2 and report.settings.market_node else []
    return members


def unpivot(
    layout: Layout, others: list[Source], table: Table, names: Names, prose: str, report: Report
) -> list[Source]:
    """Return the `others` that it does not use."""
    value, members = (
        _value_column(layout, others, table, f"{prose} {report.sheet} {report.file}"),
        absent_members(layout, table, report),
    )
    if not others or value is None:
        return others
    hours = [source for source in others if source.header.hour is not None]
    is_by_hour = len(hours) >= HOURS_ACROSS and "time" in layout.cells and "hour" not in layout.cells
    if is_by_hour and not (members and all(names.knows(source.header.text) for source in hours)):
        label, series = "hour", [(str(source.header.hour), source.header.unit, source) for source in hours]
        if any(re.fullmatch(r"\d+:\d\d", hour) for hour, _, _ in series):
            series = [(hour if ":" in hour else f"{hour}:00", unit, source) for hour, unit, source in series]
    elif members and not any(name in layout.cells for name in table.one_of):
        label, series = members[0].name, [(*_name_and_unit(source, value, names), source) for source in others]
        series = [one for one in series if _is_a_member(one[0], one[2], names)]
    else:
        return others
    used = {source.position for _, _, source in series}
    rest = [source for source in others if source.position not in used]
    for source in (source for source in rest if names_a_figure(source.header.text)):
        source.set_aside("a total", report, warns=label != "hour")
    if series:
        _stack(layout, series, label, value, report)
    return [source for source in rest if not names_a_figure(source.header.text)]


def _value_column(layout: Layout, others: list[Source], table: Table, prose: str) -> Column | None:
    """The one column that the further ones can hold."""
    numbers = [column for column in table.columns if column.kind == "number"]
    absent = [column for column in numbers if column.name not in layout.cells]
    if len(table.key) + bool(table.when) < 2:
        return None
    if table.name == "metering":
        return table.by_name["energy_mwh"] if absent == numbers else None
    values = [column for column in absent if column.required or table.one_of]
    if table.one_of and "level_m" in (column.name for column in values):
        units = {split_unit(source.header.text)[1] or source.header.unit for source in others} - {""}
        is_level = re.search(r"(?<![a-z])(?:cotas?|nivel(?:es)?|levels?)(?![a-z])", fold(prose))
        if any(conversion(unit, "m") for unit in units) or (is_level and not units and "hm3" not in fold(prose)):
            return table.by_name["level_m"]
    return values[0] if values and (len(values) == 1 or table.one_of) else None


def _name_and_unit(source: Source, value: Column, names: Names) -> tuple[str, str]:
    name, unit = split_unit(source.header.text)
    if names.knows(source.header.text) or not unit or not (conversion(unit, value.unit) or names.knows(name)):
        return source.header.text, source.header.unit
    return name, unit


def _is_a_member(name: str, source: Source, names: Names) -> bool:
    """An unknown name over numbers is kept, for the checks to refuse."""
    if names.knows(name):
        return True
    return (source.has_numbers or not source.sample) and not (names.known and names_a_figure(name))


def _stack(layout: Layout, series: list[tuple[str, str, Source]], label: str, value: Column, report: Report) -> None:
    tell = report.choose if value.required or any(unit for _, unit, _ in series) else report.warn
    tell(f"each further column is read as the {value.name} of one {label}")
    rows = series[0][2].cells.index
    stacked = pd.concat([source.cells for _, _, source in series]).rename(value.name)
    order = np.argsort(stacked.index, kind="stable")
    is_filled = (stacked.notna() & (stacked != "")).to_numpy()
    report.set_aside_rows(rows.difference(stacked.index[is_filled]), "no values")
    if "time" in layout.cells and not is_filled.all():
        is_dated = np.tile(~np.isnat(parse_stamps(layout.cells["time"], report.trial()).clock), len(series))
        is_an_hour = np.repeat([label != "hour" or name != "25" for name, _, _ in series], len(rows))
        order = order[(is_filled | (is_dated & is_an_hour))[order]]
        layout.is_filler = ~is_filled[order]
    else:
        order = order[is_filled[order]]

    def by_column(texts: list[str]) -> pd.Series:
        return pd.Series(np.repeat(texts, len(rows)), stacked.index, dtype="str", name=label).iloc[order]

    def by_row(cells: pd.Series) -> pd.Series:
        return cells.iloc[order % len(rows)]

    layout.cells = {name: by_row(cells) for name, cells in layout.cells.items()}
    layout.cells |= {value.name: stacked.iloc[order], label: by_column([name for name, _, _ in series])}
    for name, stated in layout.units.items():
        if not isinstance(stated.unit, str):
            layout.units[name] = Stated(by_row(stated.unit), stated.is_in_name)
    if any(units := [unit for _, unit, _ in series]):
        layout.units[value.name] = Stated(units[0] if len(set(units)) == 1 else by_column(units))
    for name, _, source in series:
        source.used(f"{value.name} of {label} {name}", report)
