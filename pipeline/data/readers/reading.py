"""One file's rows for one table, under the project's names and in its money."""

import numpy as np
import pandas as pd

from pipeline.data.periods import Calendar
from pipeline.data.readers.files.claims import Claim
from pipeline.data.readers.names import Names, convert_money, resolve_names
from pipeline.data.readers.operators import read_operators
from pipeline.data.readers.ordinary import read_ordinary
from pipeline.data.readers.report import Report
from pipeline.data.tables import TABLES
from pipeline.data.tables.schema import Table
from pipeline.errors import InputError, Problem

PROVENANCE = ["_sheet", "_row"]


def read_claim(claim: Claim, names: Names, rates: pd.DataFrame, report: Report) -> pd.DataFrame:
    """With their `revision`, `_sheet` and `_row`."""
    file, table = claim.file, TABLES[claim.table]
    check_opens(claim, report)
    if claim.format:
        rows = read_operators(file.path, file.fingerprint, claim.format, names, report)
        sheets = [_whole_periods(_in_our_money(rows, table, rates, report), table, report)]
        _refuse_repeats(sheets[0], table, report)
    else:
        read = read_ordinary(file.path, table, names, report, claim.sheets)
        sheets = [_named(rows, table, names, rates, report) for rows in read]
    file.check_unchanged()
    report.stop_if_faulty()
    rows = pd.concat(sheets, ignore_index=True) if sheets else pd.DataFrame(columns=[*table.by_name, "_row"])
    return rows.reindex(columns=list(dict.fromkeys([*rows.columns, "revision", *PROVENANCE])))


def check_opens(claim: Claim, report: Report) -> None:
    if fault := claim.file.contents.fault:
        raise InputError(Problem(report.file, fault[0], fault[1]))
    if claim.sheets == ():
        wanted = report.options.sheet
        remedy = "Correct `sheet` in market.toml." if wanted else "Unhide the sheet that holds it, or rename it."
        raise InputError(Problem(report.file, f"has no sheet '{wanted}'" if wanted else "has no sheet in use", remedy))


def _named(rows: pd.DataFrame, table: Table, names: Names, rates: pd.DataFrame, report: Report) -> pd.DataFrame:
    key = table.key[0]
    own = {
        c.name: list(rows[key].dropna()) for c in table.columns if c.refers == (f"{table.name}.{key}",) and key in rows
    }
    names = names.with_known(own)
    rows = resolve_names(rows, table, names, report)
    if table.when in rows and not report.problems:
        undated = rows[rows[table.when].isna()].set_index("_row")[table.when]
        report.bad_cells(undated, "is empty", "Give the row its date, or delete it.")
    if report.problems:
        _list_other_faults(rows, table, names, report)
        return rows
    report.close_account(rows["_row"])
    return convert_money(rows, table, rates, report)


def _in_our_money(rows: pd.DataFrame, table: Table, rates: pd.DataFrame, report: Report) -> pd.DataFrame:
    """An operator's file may be there for its other figures, so money that cannot be converted is only left out."""
    report.stop_if_faulty()
    rows = convert_money(rows, table, rates, report)
    unconverted, report.problems = report.problems, []
    for problem in unconverted:
        report.warn(f"{table.name} takes nothing from it: {problem.column} {problem.fault}. {problem.remedy}")
    return rows[:0] if unconverted else rows


def _refuse_repeats(rows: pd.DataFrame, table: Table, report: Report) -> None:
    """Left to the checks, one file's conflict would block the table for all the others."""
    key, distinct = (
        [name for name in table.key if name in rows],
        rows.drop(columns=PROVENANCE, errors="ignore").drop_duplicates(),
    )
    for row in distinct[distinct.duplicated(key)].head(1).to_dict("records") if key else ():
        what = ", ".join(str(row[name]) for name in key if name != "file" and pd.notna(row[name]))
        report.fault(f"gives two different values for {what}", "Get the file again from its publisher.")


def _list_other_faults(rows: pd.DataFrame, table: Table, names: Names, report: Report) -> None:
    """The checks would find these later; with the file refused anyway, the user is spared a second pass."""
    for column, known in names.known.items():
        if column in rows:
            strangers = rows[rows[column].notna() & ~rows[column].isin(known)].drop_duplicates(column)
            for row, word in zip(strangers["_row"][:20], strangers[column], strict=False):
                report.fault("is not a known name", names.remedy(table, column, word), int(row), column, word)


def _whole_periods(rows: pd.DataFrame, table: Table, report: Report) -> pd.DataFrame:
    """Operators publish days in progress and days with holes. Only whole days stand in for a table."""
    if not table.hourly or not table.grain or rows.empty:
        return rows
    calendar = Calendar(report.settings)
    periods = calendar.floor_column(table.grain, rows["time"])
    lengths = {day: len(calendar.hours(calendar.period(table.grain, day.item()))) for day in np.unique(periods)}
    groups = [periods, *(rows[name] for name in table.member_columns if name in rows)]
    is_whole = rows.groupby(groups, dropna=False)["time"].transform("nunique") == [lengths[day] for day in periods]
    broken = np.unique(periods[~is_whole.to_numpy()])
    if len(broken):
        report.warn(f"{len(broken)} days lack hours, so {table.name} leaves them out; the first is {broken[0]}")
    return rows[~np.isin(periods, broken)]
