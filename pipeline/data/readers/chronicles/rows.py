"""The checked rows of a CSV file, a workbook or a Parquet file of chronicles."""

from collections.abc import Collection, Iterable, Iterator
from pathlib import Path

import pandas as pd
import pyarrow as pa

from pipeline.data.readers.chronicles.plain import plain_rows
from pipeline.data.readers.chronicles.plain_text import read_plain_text
from pipeline.data.readers.names import Names
from pipeline.data.readers.ordinary import read_ordinary
from pipeline.data.readers.parquet import PARQUET_MAGIC, parquet_batches, read_batch
from pipeline.data.readers.report import Report
from pipeline.data.readers.vocabulary import IGNORE
from pipeline.data.tables import TABLES

TABLE = TABLES["chronicles"]


def read_chronicles(
    path: Path, names: Names, report: Report, sheets: Collection[str] | None = None
) -> Iterator[pa.Table]:
    """The declared columns, then one for each participant. It stops at the first rows that have a fault."""
    with path.open("rb") as file:
        is_parquet = file.read(len(PARQUET_MAGIC)) == PARQUET_MAGIC
    if is_parquet:
        for batch in parquet_batches(path, TABLE, report):
            if (rows := plain_rows(batch, names, report)) is None:
                yield from _checked(read_batch(batch, TABLE, names, report), names, report)
            elif not report.problems:
                yield rows
            if report.problems:
                return
        return
    whole = read_plain_text(path, TABLE, report)
    if whole is None or (rows := plain_rows(whole, names, report)) is None:
        del whole
        yield from _checked(read_ordinary(path, TABLE, names, report, sheets), names, report)
    elif not report.problems:
        yield rows


def _checked(frames: Iterable[pd.DataFrame], names: Names, report: Report) -> Iterator[pa.Table]:
    for rows in frames:
        report.close_account(rows["_row"])
        rows = _name_participants(rows, names, report)
        if report.problems:
            return
        declared = TABLE.to_arrow(rows[[c for c in rows if c in TABLE.by_name]], report.settings.timezone)
        for participant in (column for column in rows if column not in TABLE.by_name):
            declared = declared.append_column(participant, pa.array(rows[participant], pa.float64()))
        yield declared


def _name_participants(rows: pd.DataFrame, names: Names, report: Report) -> pd.DataFrame:
    rows = rows.set_index("_row").drop(columns=["_sheet", "revision"], errors="ignore")
    spelling: dict[str, str] = {}
    for column in [name for name in rows.columns if name not in TABLE.by_name]:
        if column == "_currency_cmg":
            for currency in set(rows[column].dropna()) - {(report.settings.currency or "").upper()}:
                report.fault(f"is in {currency}", "Set `currency` to it in market.toml.", column="cmg")
            continue
        name = names.resolve("participant", column)
        if name in spelling.values() or name in TABLE.by_name:
            report.fault(f"gives {name} a second time", "Give each participant one column.", column=column)
        elif name != IGNORE:
            spelling[column] = name
        else:
            report.set_aside(f"column '{column}'", "aliases says to ignore it")
    rows = rows[[*(name for name in rows.columns if name in TABLE.by_name), *spelling]]
    if not report.problems:
        for column in rows.columns.drop("is_unplaced", errors="ignore"):
            if rows[column].hasnans:
                report.bad_cells(rows[column][rows[column].isna()], "is empty", "Give it a value; write 0 for none.")
    return rows.rename(columns=spelling)
