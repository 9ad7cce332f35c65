"""From a sheet's rows of data to typed rows of a table."""

import re

import numpy as np
import pandas as pd

from pipeline.data.readers.account import ColumnUse
from pipeline.data.readers.marks import ERROR, NO_RESULT, unmarked
from pipeline.data.readers.names import Names
from pipeline.data.readers.report import Report
from pipeline.data.readers.sheets.body import Body
from pipeline.data.readers.sheets.columns import arrange
from pipeline.data.readers.sheets.headers import OFFSET
from pipeline.data.readers.sheets.layout import Layout
from pipeline.data.readers.sheets.total_loads import without_total_load
from pipeline.data.readers.values.clock_changes import with_repeated, without_skipped
from pipeline.data.readers.values.dates import localise, parse_dates, parse_stamps, stated_offset
from pipeline.data.readers.values.hours import Clues, parse_times
from pipeline.data.readers.values.numbers import NumberColumn
from pipeline.data.readers.values.prose import mentions_of, offset_from_prose
from pipeline.data.readers.values.quantities import Quantity, Stated, in_our_unit
from pipeline.data.readers.values.ranges import range_starts
from pipeline.data.readers.values.steps import IS_ENERGY, to_hours
from pipeline.data.readers.values.words import parse_words
from pipeline.data.readers.vocabulary import MONTH_NAMES, fold
from pipeline.data.tables.schema import Column, Table, integer, number

REVISION = integer("revision", "Of rows with one key, the highest prevails.").optional
_NAMES_THE_END = re.compile(r"(?<![a-z])(?:ending|end|fin|final|hasta|he)(?![a-z])")
_NAMES_THE_START = re.compile(r"(?<![a-z])(?:beginning|start|inicio|inicial|desde|from|hb)(?![a-z])")


def typed_rows(body: Body, table: Table, names: Names, report: Report) -> pd.DataFrame | None:
    """With their `_sheet` and `_row`. Faults go to `report`."""
    faults = len(report.problems)
    layout = arrange(body, table, names, report)
    columns = [column for column in (*table.columns, REVISION) if column.name in layout.cells]
    columns += [number(name, "MW", "") for name in layout.participants]
    if not columns or _has_failed_formulas(layout, report):
        return None
    data, how, guessed = _numbers(columns, layout, body, table, report)
    names = _with_own_names(names, layout, table)
    for column in (column for column in columns if column.name not in data and column.name != "time"):
        data[column.name] = _parse(column, layout, body, names, report)
        how[column.name] = "max" if column.kind == "flag" else "first"
    row_numbers = layout.cells[columns[0].name].index.to_numpy()
    rows = pd.DataFrame(data, index=pd.RangeIndex(len(row_numbers))).assign(_sheet=report.sheet, _row=row_numbers)
    if "time" not in layout.cells:
        return rows
    members = [name for name in (*table.key, "revision") if name in rows]
    rows = _with_times(rows, members, layout, body, report)
    if len(report.problems) > faults:
        return rows
    hours = with_repeated(to_hours(rows, members, how, guessed, report), members, report)
    return without_total_load(hours[[name for name in hours if not name.startswith(IS_ENERGY)]], names, report)


def _has_failed_formulas(layout: Layout, report: Report) -> bool:
    faults = len(report.problems)
    for cells in filter(pd.api.types.is_string_dtype, layout.cells.values()):
        if not (is_suspect := cells.str.startswith("#") | cells.str.startswith("=")).any():
            continue
        suspects = cells[is_suspect.to_numpy(dtype=bool)]
        remedy = "Open the file in a spreadsheet program, let it calculate, and save it. Or write the value."
        report.bad_cells(suspects[suspects == NO_RESULT], "was saved without the formula's result", remedy)
        remedy = "Mend the formula, or empty the cell."
        report.bad_cells(suspects[suspects.str.fullmatch(ERROR)], "is the error of a formula", remedy)
    return len(report.problems) > faults


def _numbers(
    columns: list[Column], layout: Layout, body: Body, table: Table, report: Report
) -> tuple[dict[str, object], dict[str, str], list[str]]:
    """The columns of numbers and their currencies, how each joins steps within an hour, and those where we guess it."""
    if "month_of_year" in layout.cells and pd.api.types.is_string_dtype(months := layout.cells["month_of_year"]):
        layout.cells["month_of_year"] = months.map(lambda cell: str(MONTH_NAMES.get(fold(cell), cell))).astype("str")
    numeric = {
        column: NumberColumn(layout.cells[column.name]) for column in columns if column.kind in ("number", "integer")
    }
    marks = {mark for numbers in numeric.values() for mark in numbers.marks}
    mentions = mentions_of(body.prose, table, report)
    data: dict[str, object] = {}
    how, guessed = {}, []
    for column, numbers in numeric.items():
        values = numbers.parse(report, marks, body.separator, is_share=column.unit in ("share", "pu"))
        stated = layout.units.get(column.name, Stated())
        found = in_our_unit(column, table, numbers, values, stated, mentions, report)
        data[column.name] = _whole(found.values, numbers.cells, report) if column.kind == "integer" else found.values
        if found.currency is not None:
            data[f"_currency_{column.name}"] = found.currency
        if not isinstance(found.is_energy, bool):
            data[f"{IS_ENERGY}{column.name}"] = found.is_energy
        how[column.name] = _joining(column, found)
        if (
            column.unit in ("MW", "MWh")
            and how[column.name] in ("sum", "mean")
            and not (found.unit or stated.is_in_name)
        ):
            guessed.append(column.name)
        _note_unit(column, found, report)
    return data, how, guessed


def _note_unit(column: Column, found: Quantity, report: Report) -> None:
    unit = (
        f"{found.unit}, read as {column.unit}" if found.unit and fold(found.unit) != fold(column.unit) else column.unit
    )
    for position, use in report.account.columns.items():
        if use.use == column.name or use.use.startswith(f"{column.name} of "):
            report.account.columns[position] = ColumnUse(position, use.header, use.use, unit)


def _joining(column: Column, found: Quantity) -> str:
    """How the steps within an hour become one value."""
    if "storage" in column.name or column.kind == "integer":
        return "last" if column.name.startswith("end_") else "first"
    return "sum" if found.is_energy is True else "mean"


def _whole(values: np.ndarray, cells: pd.Series, report: Report) -> pd.api.extensions.ExtensionArray:
    is_bad = ~np.isnan(values) & ((np.abs(values - np.round(values)) > 1e-9) | (np.abs(values) > 1e15))
    report.bad_cells(cells[is_bad], "is not a whole number", "Write it without decimals.")
    return pd.array(np.where(is_bad, np.nan, np.round(values)), dtype="Int64")


def _with_own_names(names: Names, layout: Layout, table: Table) -> Names:
    """A catalogue may refer to its own rows, as `downstream` does."""
    key = table.key[0]
    own = [column.name for column in table.columns if column.refers == (f"{table.name}.{key}",)]
    if not own or key not in layout.cells:
        return names
    keys = [unmarked(str(cell)) for cell in layout.cells[key].dropna().unique()]
    return names.with_known(dict.fromkeys(own, keys))


def _parse(column: Column, layout: Layout, body: Body, names: Names, report: Report) -> object:
    cells = layout.cells[column.name]
    if column.kind == "date":
        return parse_dates(cells, report)
    if column.kind != "time":
        return parse_words(column, cells, names, report, is_text=bool(body.separator))
    if range_starts(cells, report.trial()) is not None:
        report.bad_cells(cells[cells != ""], "is a range of times", "Write one time: where the row begins, or ends.")
    stamps = parse_stamps(cells, report)
    offset = _offset([column.name], f"{column.name}_{OFFSET}", layout, body, report)
    return localise(stamps._replace(offset=np.where(np.isnan(stamps.offset), offset, stamps.offset)), cells, report)


def _with_times(rows: pd.DataFrame, members: list[str], layout: Layout, body: Body, report: Report) -> pd.DataFrame:
    stamp, hour = layout.cells["time"], layout.cells.get("hour")
    values = [name for name in rows.columns if name not in members and not name.startswith("_")]
    is_blank = rows[values].isna().all(axis=1).to_numpy() & bool(values)
    header = fold(str((stamp if hour is None else hour).name)).replace("_", " ")
    end = "end" if _NAMES_THE_END.search(header) else "start" if _NAMES_THE_START.search(header) else None
    clues = Clues(rows[members], is_blank, _offset(["time", "hour"], OFFSET, layout, body, report), end)
    times, is_skipped = parse_times(stamp, hour, clues, report)
    kept = slice(None) if layout.is_filler is None else ~layout.is_filler
    cells = (stamp if hour is None else hour)[kept]
    return without_skipped(rows.assign(time=times)[kept], is_skipped[kept], is_blank[kept], cells, report)


def _offset(columns: list[str], own: str, layout: Layout, body: Body, report: Report) -> np.ndarray | float:
    """Minutes east of UTC, as a column of offsets, a header or a title gives them. NaN for local times."""
    if own in layout.cells:
        cells = layout.cells[own]
        if pd.api.types.is_string_dtype(cells):
            cells = cells.str.replace(r":00$", "", regex=True)
        return np.round(NumberColumn(cells).parse(report, set(), body.separator) * 60)
    headers = [layout.sources[name].header for name in columns if name in layout.sources]
    for header in headers:
        if not np.isnan(offset := stated_offset(f"{header.text.replace('_', ' ')} {header.unit}")):
            report.choose(f"column '{header.text}' is read at UTC{offset / 60:+g}")
            return offset
    return offset_from_prose(body.prose, report)
