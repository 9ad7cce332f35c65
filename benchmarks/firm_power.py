"""Ranking and weighting against pandas, at ten times the chronicles, and reading SimSEE's text against read_csv."""

import math
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from benchmarks.measure import call, hydromarket, scratch
from pipeline.firm_power.months import calendar_window
from pipeline.firm_power.ranking import Ranking
from pipeline.periods import Grain, Span
from pipeline.project import Project
from pipeline.store.statements import connect
from tests.firm_power.chronicles import simres, uruguay
from tests.support import Folder

NAMES = [f"P{number}" for number in range(50)]
YEAR = Span(date(2025, 1, 1), date(2026, 1, 1))


def project(root: Path) -> Folder:
    kinds = ["consumer"] * 5 + ["renewable"] * 45
    folder = uruguay(Folder(root), '[critical_hours]\nmonth = "calendar"')
    return folder.put(participants=pd.DataFrame({"participant": NAMES, "kind": kinds}))


def supply(folder: Folder, chronicles: int, months: int) -> None:
    calendar, random = folder.project.calendar, np.random.default_rng(0)
    for month in calendar.periods(Grain.MONTH, YEAR)[:months]:
        times, writer = calendar.hours(month), None
        for first in range(1, chronicles, 100):
            keys = pd.MultiIndex.from_product([range(first, first + 100), times], names=["chronicle", "time"])
            powers = pd.DataFrame(random.random((len(keys), len(NAMES))) * 100, keys, NAMES)
            rows = pa.table(powers.assign(cmg=random.lognormal(4, 1, len(keys))).reset_index())
            writer = writer or pq.ParquetWriter(folder.file(f"chronicles/{month.start}.parquet", ""), rows.schema)
            writer.write_table(rows)
        assert writer
        writer.close()


def with_duckdb(root: Path) -> np.ndarray:
    opened, found = Project(root), []
    for path in opened.store.paths("chronicles"):
        month = opened.calendar.period(Grain.MONTH, date.fromisoformat(path.stem))
        with connect(opened.settings.timezone) as connection:
            ranking = Ranking(connection, [path], calendar_window(opened.calendar, month), 0.01)
            found.append(ranking.firm_power(ranking.levels(ranking.cut)))
    return np.array(found)


def with_pandas(root: Path) -> np.ndarray:
    found = []
    for path in Project(root).store.paths("chronicles"):
        rows = pd.read_parquet(path)
        critical = rows.nlargest(math.ceil(len(rows) / 100), "cmg", keep="all")
        found.append(critical[NAMES].mul(critical["cmg"], axis=0).sum() / critical["cmg"].sum())
    return np.array(found)


def ranking() -> None:
    for chronicles, months in ((1000, 12), (1000, 1), (10_000, 1)):
        with scratch() as root:
            supply(project(root), chronicles, months)
            whole = hydromarket(
                "run", root, "--from", YEAR.start, "--to", date(2025, months, 1), "--select", "firm_power"
            )
            ours, theirs = (
                min((call(side, root) for _ in range(3)), key=lambda one: one.seconds)
                for side in (with_duckdb, with_pandas)
            )
        np.testing.assert_allclose(ours.result, theirs.result)
        print(
            f"{chronicles:,} chronicles × {months} months: ours {ours}; pandas {theirs}: "
            f"{theirs.seconds / ours.seconds:.1f} times as fast"
        )
        print(f"  the whole run, with reading, checks, EEPF and intervals: {whole}")


def read_ours(root: Path) -> None:
    """As far as Parquet files that are ready to be checked."""
    assert Project(root).inputs.chronicles.months


def read_with_pandas(path: Path) -> None:
    assert len(pd.read_csv(path, sep="\t", header=None))


def reading() -> None:
    random, actors = np.random.default_rng(0), [("Sistema", "cmg"), *((name, "P") for name in NAMES)]
    chronicles = {number: {actor: random.random((744, 1)) * 100 for actor in actors} for number in range(1, 401)}
    text = simres(chronicles, [1]).replace(b"NPasos:\t35", b"NPasos:\t744").replace(b"2025-02-05", b"2025-02-01")
    with scratch() as root:
        project(root).file("simres_31x400.xlt", text)
        (root / "numbers.tsv").write_bytes(b"".join(line for line in text.splitlines(True) if line[:1].isdigit()))
        ours, theirs = call(read_ours, root), call(read_with_pandas, root / "numbers.tsv")
    print(
        f"{len(text) / 1e6:.0f} MB of simres: ours {ours}; read_csv {theirs}: {theirs.seconds / ours.seconds:.2f} "
        "times as fast"
    )


if __name__ == "__main__":
    reading()
    ranking()
