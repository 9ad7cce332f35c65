"""Supplied chronicles, converted in one stream to one Parquet file for each month."""

import json
import shutil
import uuid
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from pipeline.data.periods import Calendar, Grain
from pipeline.data.readers.headers import IGNORE
from pipeline.data.readers.inventory import InputFile
from pipeline.data.readers.names import Names
from pipeline.data.readers.operators import RUN_READERS
from pipeline.data.readers.ordinary import read_ordinary
from pipeline.data.readers.report import Report
from pipeline.data.settings import Settings
from pipeline.data.store.files import write_text
from pipeline.data.store.parquet import Manifest
from pipeline.data.store.wide import WideWriter
from pipeline.data.tables import TABLES
from pipeline.errors import HydromarketError, InputError

TABLE = TABLES["chronicles"]


@dataclass(frozen=True)
class StagedChronicles:
    folder: Path
    months: dict[str, str]
    """The fingerprint of each month."""
    choices: list[str]
    warnings: list[str]
    convert_again: Callable[[], object]

    def file(self, month: str) -> Path:
        path = self.folder / f"{month}.parquet"
        if not path.exists():
            self.convert_again()
        return path

    def hand_over(self, month: str, target: Path) -> None:
        """Move a month's file to `target`: chronicles are too large to keep twice."""
        try:
            shutil.move(self.file(month), target)
        except FileNotFoundError:  # another run took it at that instant
            shutil.move(self.file(month), target)


def stage_chronicles(files: list[InputFile], names: Names, settings: Settings, folder: Path) -> StagedChronicles:
    def convert() -> dict:
        try:
            index = _convert(files, names, settings, folder)
        except InputError as error:
            raise InputError(*error.problems, table=TABLE.name) from error
        write_text(folder / "index.json", json.dumps(index))
        for outdated in set(folder.parent.iterdir()) - {folder}:
            shutil.rmtree(outdated, ignore_errors=True)
        return index

    with suppress(OSError, ValueError, TypeError):
        index = json.loads((folder / "index.json").read_text(encoding="utf-8"))
        return StagedChronicles(folder, **index, convert_again=convert)
    return StagedChronicles(folder, **convert(), convert_again=convert)


def _convert(files: list[InputFile], names: Names, settings: Settings, folder: Path) -> dict:
    report, calendar = Report("", TABLE.name, settings), Calendar(settings)
    work = folder / uuid.uuid4().hex
    writers: dict[str, WideWriter] = {}
    schema = None
    sources = {file.name: file.sha256 for file in files}
    try:
        work.mkdir(parents=True)
        for rows in _read_all(files, names, report):
            schema = schema or rows.schema
            if set(rows.column_names) != set(schema.names):
                odd = ", ".join(sorted(set(rows.column_names) ^ set(schema.names)))
                report.fault(f"differs from the files before it in: {odd}", "Give every file the same participants.")
                break
            for month, part in _by_month(rows.select(schema.names), calendar):
                if month not in writers:
                    writers[month] = WideWriter(work / f"{month}.parquet", schema)
                writers[month].write(part)
        for file in files:
            file.check_unchanged()
        report.stop_if_faulty()
        months = {}
        for month in sorted(writers):
            manifest = writers.pop(month).close(lambda content, n: Manifest("supplied", content, n, content, sources))
            (work / f"{month}.parquet").replace(folder / f"{month}.parquet")
            months[month] = manifest.content
    except OSError as error:
        raise HydromarketError(f"Cannot convert the chronicles in {folder}: {error}. Free some disk space.") from error
    finally:
        for writer in writers.values():
            with suppress(OSError):
                writer.abandon()
        shutil.rmtree(work, ignore_errors=True)
    unique = dict.fromkeys
    return {"months": months, "choices": list(unique(report.choices)), "warnings": list(unique(report.warnings))}


def _read_all(files: list[InputFile], names: Names, report: Report) -> Iterator[pa.Table]:
    for name, read_run in RUN_READERS.items():
        if run := [file for file in files if file.format == name]:
            yield from read_run({file.name: file.path for file in run}, names, report)
    for file in files:
        if file.format is None:
            report.file = file.name
            for rows in read_ordinary(file.path, TABLE, report):
                rows = _name_participants(rows, names, report)
                if report.problems:
                    break
                declared = TABLE.to_arrow(rows[[c for c in rows if c in TABLE.by_name]], report.settings.timezone)
                for participant in (column for column in rows if column not in TABLE.by_name):
                    declared = declared.append_column(participant, pa.array(rows[participant], pa.float64()))
                yield declared


def _name_participants(rows: pd.DataFrame, names: Names, report: Report) -> pd.DataFrame:
    rows = rows.set_index("_row").drop(columns=["_sheet", "revision"], errors="ignore")
    spelling: dict[str, str] = {}
    for column in [name for name in rows.columns if name not in TABLE.by_name]:
        if column == "_currency_cmg":
            if rows[column].iloc[0] != (report.settings.currency or "").upper():
                report.fault(f"is in {rows[column].iloc[0]}", "Set `currency` to it in market.toml.", column="cmg")
            continue
        name = names.resolve("participant", column)
        if name in spelling.values() or name in TABLE.by_name:
            report.fault(f"gives {name} a second time", "Give each participant one column.", column=column)
        elif name != IGNORE:
            spelling[column] = name
    rows = rows[[*(name for name in rows.columns if name in TABLE.by_name), *spelling]]
    if not report.problems:
        for column in rows.columns.drop("is_unplaced", errors="ignore"):
            if rows[column].hasnans:
                report.bad_cells(rows[column][rows[column].isna()], "is empty", "Give it a value; write 0 for none.")
    return rows.rename(columns=spelling)


def _by_month(rows: pa.Table, calendar: Calendar) -> Iterator[tuple[str, pa.Table]]:
    months = calendar.floor_column(Grain.MONTH, rows["time"].to_pandas())
    edges = [0, *(np.flatnonzero(months[1:] != months[:-1]) + 1), len(months)]
    if len(edges) > 500:
        order = np.argsort(months, kind="stable")
        rows, months = rows.take(order), months[order]
        edges = [0, *(np.flatnonzero(months[1:] != months[:-1]) + 1), len(months)]
    for first, end in zip(edges, edges[1:] if len(months) else [], strict=False):
        yield str(months[first]), rows.slice(first, end - first)
