"""Supplied chronicles, converted in one stream to one Parquet file for each month."""

import itertools
import json
import shutil
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from pipeline.data.periods import Calendar, Grain
from pipeline.data.readers.ageing import mark_used, remove_unused
from pipeline.data.readers.chronicles.rows import read_chronicles
from pipeline.data.readers.files.claims import Claim
from pipeline.data.readers.names import Names
from pipeline.data.readers.operators import RUN_READERS
from pipeline.data.readers.reading import check_opens
from pipeline.data.readers.report import Report
from pipeline.data.settings import Settings
from pipeline.data.store.files import write_text
from pipeline.data.store.parquet import Manifest
from pipeline.data.store.wide import WideWriter
from pipeline.data.tables import TABLES
from pipeline.errors import HydromarketError, InputError
from pipeline.sources import code_version

TABLE = TABLES["chronicles"]
MOST_SLICES = 500
ATTEMPTS = 4
CLOSING_THREADS = 2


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
        mark_used(self.folder)
        if not path.exists():
            self.convert_again()
        return path

    def hand_over(self, month: str, target: Path) -> None:
        """Move a month's file to `target`: chronicles are too large to keep twice."""
        for _ in range(ATTEMPTS):
            with suppress(FileNotFoundError):  # another run took it at that instant
                shutil.move(self.file(month), target)
                return
        raise HydromarketError(f"Other runs keep taking the chronicles of {month}. Run again when they have ended.")


def chronicles_code() -> str:
    """A fingerprint of the code that reads and checks them. A staged file is published as it is, so it bears this."""
    return code_version(__file__, "data/quality/chronicles.py")


def stage_chronicles(claims: list[Claim], names: Names, settings: Settings, folder: Path) -> StagedChronicles:
    """`folder` is named after all that decides its content. Those beside it were staged from other inputs."""

    def convert() -> dict:
        try:
            index = _convert(claims, names, settings, folder)
        except InputError as error:
            raise InputError(*error.problems, table=TABLE.name) from error
        write_text(folder / "index.json", json.dumps(index))
        return index

    remove_unused(folder.parent, {folder})
    with suppress(OSError, ValueError, TypeError):
        index = json.loads((folder / "index.json").read_text(encoding="utf-8"))
        return StagedChronicles(folder, **index, convert_again=convert)
    return StagedChronicles(folder, **convert(), convert_again=convert)


def _convert(claims: list[Claim], names: Names, settings: Settings, folder: Path) -> dict:
    report, calendar = Report("", TABLE.name, settings), Calendar(settings)
    work = folder.with_name(uuid.uuid4().hex)
    writers: dict[str, WideWriter] = {}
    schema = None
    files = [file for claim in claims for file in claim.file.with_companion]
    sources = {file.name: file.sha256 for file in files}
    try:
        work.mkdir(parents=True)
        for rows in read_all(claims, names, report):
            mark_used(work)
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
        months = _finish(writers, sources)
        folder.mkdir(exist_ok=True)
        for month in months:
            (work / f"{month}.parquet").replace(folder / f"{month}.parquet")
    except OSError as error:
        raise HydromarketError(f"Cannot convert the chronicles in {folder}: {error}. Free some disk space.") from error
    finally:
        for writer in writers.values():
            with suppress(OSError):
                writer.abandon()
        shutil.rmtree(work, ignore_errors=True)
    unique = dict.fromkeys
    return {"months": months, "choices": list(unique(report.choices)), "warnings": list(unique(report.warnings))}


def _finish(writers: dict[str, WideWriter], sources: dict[str, str]) -> dict[str, str]:
    """Close the files, and return the fingerprint of each month."""

    def describe(content: str, rows: int) -> Manifest:
        return Manifest("supplied", content, rows, content, sources, code=chronicles_code())

    def close(month: str) -> str:
        return writers[month].close(describe).content

    with ThreadPoolExecutor(CLOSING_THREADS) as threads:
        return dict(zip(sorted(writers), threads.map(close, sorted(writers)), strict=True))


def read_all(claims: list[Claim], names: Names, report: Report) -> Iterator[pa.Table]:
    for read_run in dict.fromkeys(RUN_READERS.values()):
        if run := [claim.file for claim in claims if RUN_READERS.get(claim.format or "") is read_run]:
            yield from read_run({file.name: file.path for file in run}, names, report)
    for claim in claims:
        if claim.format is None:
            report.file = claim.file.name
            check_opens(claim, report)
            yield from read_chronicles(claim.file.path, names, report, claim.sheets)


def _by_month(rows: pa.Table, calendar: Calendar) -> Iterator[tuple[str, pa.Table]]:
    if not len(rows):
        return
    first, last = calendar.floor_column(Grain.MONTH, _earliest_and_latest(rows["time"]))
    if first == last:
        yield str(first), rows
        return
    months = calendar.floor_column(Grain.MONTH, rows["time"].to_pandas())
    edges = _edges(months)
    if len(edges) > MOST_SLICES:
        order = np.argsort(months, kind="stable")
        rows, months = rows.take(order), months[order]
        edges = _edges(months)
    for start, end in itertools.pairwise(edges):
        yield str(months[start]), rows.slice(start, end - start)


def _earliest_and_latest(times: pa.ChunkedArray) -> pd.Series:
    instants = times.to_numpy()
    return times.take([instants.argmin(), instants.argmax()]).to_pandas()


def _edges(months: np.ndarray) -> list[int]:
    return [0, *(np.flatnonzero(months[1:] != months[:-1]) + 1), len(months)]
