"""A file is parsed once. Its typed rows wait in the project's cache, cut into partitions."""

import json
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from pipeline.data.periods import Calendar
from pipeline.data.readers.files.inventory import InputFile
from pipeline.data.readers.names import Names, convert_money, resolve_names
from pipeline.data.readers.operators import read_operators
from pipeline.data.readers.ordinary import read_ordinary
from pipeline.data.readers.report import Report
from pipeline.data.store.files import replacing
from pipeline.data.store.hashing import digest_rows
from pipeline.data.store.parquet import UNREADABLE, WHOLE
from pipeline.data.tables.schema import Table

PROVENANCE = ["_sheet", "_row"]


@dataclass(frozen=True)
class Staged:
    path: Path
    parts: dict[str, list]
    """For each partition: its first row, its length and a fingerprint of its values."""
    members: list[list[str | None]]
    choices: list[str]
    warnings: list[str]

    def rows(self, key: str) -> pa.Table | None:
        """None when the cache is damaged."""
        first, length, fingerprint = self.parts[key]
        with suppress(*UNREADABLE), pa.memory_map(str(self.path)) as file:
            rows = pa.ipc.open_file(file).read_all().slice(first, length)
            rows.validate(full=True)
            copies = [pa.concat_arrays(column.chunks) for column in rows.columns] if length else None
            rows = (
                pa.table(copies, schema=rows.schema) if copies else rows.schema.empty_table()
            )  # so that the file can close
            if digest_rows(rows.drop_columns(PROVENANCE)) == fingerprint:
                return rows.replace_schema_metadata()
        return None


def open_staged(path: Path) -> Staged | None:
    with suppress(*UNREADABLE), pa.memory_map(str(path)) as file:
        return Staged(path, **json.loads(pa.ipc.open_file(file).schema.metadata[b"index"]))
    return None


def stage(file: InputFile, table: Table, names: Names, rates: pd.DataFrame, report: Report, path: Path) -> Staged:
    calendar = Calendar(report.settings)
    rows = _parse(file, table, names, rates, report, calendar)
    is_whole = table.grain is None or table.sparse
    typed = table.to_arrow(rows.drop(columns=[*PROVENANCE, "revision"]), calendar.timezone)
    for name, kind in (("revision", pa.int64()), ("_sheet", pa.string()), ("_row", pa.int64())):
        typed = typed.append_column(name, pa.array(rows[name], from_pandas=True).cast(kind))
    if is_whole:
        bounds = {WHOLE: (0, len(typed))} if len(typed) or not file.format else {}
    else:
        assert table.grain and table.when
        periods = calendar.floor_column(table.grain, rows[table.when])
        order = np.argsort(periods, kind="stable")
        typed = typed.take(order)
        keys, firsts, lengths = np.unique(periods[order], return_index=True, return_counts=True)
        bounds = {str(key): (int(first), int(length)) for key, first, length in zip(keys, firsts, lengths, strict=True)}
    members = typed.select(table.member_columns).group_by(table.member_columns).aggregate([]) if table.hourly else None
    values = typed.drop_columns(PROVENANCE)
    staged = Staged(
        path,
        {key: [first, length, digest_rows(values.slice(first, length))] for key, (first, length) in bounds.items()},
        [list(row.values()) for row in members.to_pylist()] if table.fixed_members and members else [],
        report.choices,
        report.warnings,
    )
    typed = typed.replace_schema_metadata({"index": json.dumps({k: v for k, v in vars(staged).items() if k != "path"})})
    with replacing(path, durable=False) as temporary, pa.ipc.new_file(str(temporary), typed.schema) as writer:
        writer.write_table(typed.combine_chunks())
    return staged


def _parse(
    file: InputFile, table: Table, names: Names, rates: pd.DataFrame, report: Report, calendar: Calendar
) -> pd.DataFrame:
    if file.format:
        rows = read_operators(file.path, file.sha256, file.format, names, report)
        sheets = [_whole_periods(_in_our_money(rows, table, rates, report), table, calendar, report)]
    else:
        sheets = [_named(rows, table, names, rates, report) for rows in read_ordinary(file.path, table, report)]
    file.check_unchanged()
    report.stop_if_faulty()
    rows = pd.concat(sheets, ignore_index=True) if sheets else pd.DataFrame(columns=[*table.by_name, "_row"])
    return rows.reindex(columns=list(dict.fromkeys([*rows.columns, "revision", *PROVENANCE])))


def _named(rows: pd.DataFrame, table: Table, names: Names, rates: pd.DataFrame, report: Report) -> pd.DataFrame:
    key = table.key[0]
    own = {
        c.name: list(rows[key].dropna()) for c in table.columns if c.refers == (f"{table.name}.{key}",) and key in rows
    }
    names = Names(names.known | own, names.aliases)
    rows = resolve_names(rows, table, names)
    if table.when in rows and not report.problems:
        undated = rows[rows[table.when].isna()].set_index("_row")[table.when]
        report.bad_cells(undated, "is empty", "Give the row its date, or delete it.")
    if report.problems:
        _list_other_faults(rows, table, names, report)
        return rows
    return convert_money(rows, table, rates, report)


def _in_our_money(rows: pd.DataFrame, table: Table, rates: pd.DataFrame, report: Report) -> pd.DataFrame:
    """An operator's file may be there for its other figures, so money that cannot be converted is only left out."""
    report.stop_if_faulty()
    rows = convert_money(rows, table, rates, report)
    unconverted, report.problems = report.problems, []
    for problem in unconverted:
        report.warn(f"{table.name} takes nothing from it: {problem.column} {problem.fault}. {problem.remedy}")
    return rows[:0] if unconverted else rows


def _list_other_faults(rows: pd.DataFrame, table: Table, names: Names, report: Report) -> None:
    """The checks would find these later; with the file refused anyway, the user is spared a second pass."""
    for column, known in names.known.items():
        if column in rows:
            strangers = rows[rows[column].notna() & ~rows[column].isin(known)].drop_duplicates(column)
            for row, word in zip(strangers["_row"][:20], strangers[column], strict=False):
                report.fault("is not a known name", names.remedy(table, column, word), int(row), column, word)


def _whole_periods(rows: pd.DataFrame, table: Table, calendar: Calendar, report: Report) -> pd.DataFrame:
    """Operators publish days in progress and days with holes. Only whole days stand in for a table."""
    if not table.hourly or not table.grain or rows.empty:
        return rows
    periods = calendar.floor_column(table.grain, rows["time"])
    lengths = {day: len(calendar.hours(calendar.period(table.grain, day.item()))) for day in np.unique(periods)}
    groups = [periods, *(rows[name] for name in table.member_columns if name in rows)]
    is_whole = rows.groupby(groups, dropna=False)["time"].transform("nunique") == [lengths[day] for day in periods]
    broken = np.unique(periods[~is_whole.to_numpy()])
    if len(broken):
        report.warn(f"{len(broken)} days lack hours, so {table.name} leaves them out; the first is {broken[0]}")
    return rows[~np.isin(periods, broken)]
