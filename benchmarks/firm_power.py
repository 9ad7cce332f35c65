"""Ranking and weighting against pandas, at ten times the chronicles, and reading SimSEE's text against read_csv."""

import math
import shutil
from collections.abc import Callable
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.chronicle_files import NAMES, YEAR, project, supply
from benchmarks.measure import Measured, call, hydromarket, scratch
from pipeline.data.periods import Grain
from pipeline.data.project import Project
from pipeline.data.readers.names import Names
from pipeline.data.readers.operators.simres import read_run
from pipeline.data.readers.report import Report
from pipeline.data.store.statements import connect
from pipeline.market.firm_power.months import calendar_window
from pipeline.market.firm_power.ranking import Ranking
from tests.market.firm_power.chronicles import simres


def with_duckdb(root: Path) -> np.ndarray:
    opened, found = Project(root), []
    for path in opened.store.paths("chronicles"):
        month = opened.calendar.period(Grain.MONTH, date.fromisoformat(path.stem))
        with connect(opened.settings.timezone) as connection:
            ranking = Ranking(connection, [path], calendar_window(opened.calendar, month), 0.01)
            found.append(ranking.firm_power(ranking.levels(ranking.cut)))
    return np.array(found)


def pandas_by_group(root: Path) -> np.ndarray:
    """The year as one frame, grouped by month."""
    rows = pd.read_parquet(Project(root).store.paths("chronicles"))
    months = rows.groupby(rows["time"].dt.month)["cmg"]
    critical = rows[months.rank(method="min", ascending=False) <= np.ceil(months.transform("size") / 100)]
    month = critical["time"].dt.month
    weighted = critical[NAMES].mul(critical["cmg"], axis=0).groupby(month).sum()
    return weighted.div(critical["cmg"].groupby(month).sum(), axis=0).to_numpy()


def pandas_by_file(root: Path) -> np.ndarray:
    """The fastest that we could write: a month at a time, with no sort."""
    found = []
    for path in Project(root).store.paths("chronicles"):
        rows = pd.read_parquet(path)
        critical = rows.nlargest(math.ceil(len(rows) / 100), "cmg", keep="all")
        found.append(critical[NAMES].mul(critical["cmg"], axis=0).sum() / critical["cmg"].sum())
    return np.array(found)


def best_of_three(side: Callable[[Path], object], root: Path) -> Measured:
    return min((call(side, root) for _ in range(3)), key=lambda one: one.seconds)


def ranking() -> None:
    for chronicles, months in ((1000, 12), (1000, 1), (10_000, 1)):
        with scratch() as root:
            supply(project(root), chronicles, months)
            last = date(2025, months, 1)
            whole = hydromarket("run", root, "--from", YEAR.start, "--to", last, "--select", "firm_power")
            ours = best_of_three(with_duckdb, root)
            print(f"{chronicles:,} chronicles × {months} months: ours {ours}")
            for side in (pandas_by_group, pandas_by_file):
                theirs = best_of_three(side, root)
                np.testing.assert_allclose(ours.result, theirs.result)
                print(f"  {side.__name__}: {theirs}; we are {theirs.seconds / ours.seconds:.1f} times as fast")
        print(f"  the whole run, with reading, checks, EEPF and intervals: {whole}")


def read_ours(root: Path) -> None:
    """From text to checked rows."""
    opened = Project(root)
    report, path = Report("", "chronicles", opened.settings), root / "inputs/simres.xlt"
    names = Names.with_aliases({"participant": NAMES}, opened.inputs.catalogue("aliases"))
    assert {rows.num_columns for rows in read_run({path.name: path}, names, report)} == {len(NAMES) + 4}


def convert_ours(root: Path) -> None:
    """On to Parquet, with the SHA-256 of the file and of the rows."""
    shutil.rmtree(root / ".hydromarket", ignore_errors=True)
    assert Project(root).inputs.chronicles.months


def read_with_pandas(root: Path) -> None:
    assert len(pd.read_csv(root / "numbers.tsv", sep="\t", header=None))


def convert_with_pandas(root: Path) -> None:
    pd.read_csv(root / "numbers.tsv", sep="\t", header=None).rename(columns=str).to_parquet(root / "numbers.parquet")


def reading() -> None:
    random, actors = np.random.default_rng(0), [("Sistema", "cmg"), *((name, "P") for name in NAMES)]
    chronicles = {number: {actor: random.random((744, 1)) * 100 for actor in actors} for number in range(1, 401)}
    text = simres(chronicles, [1]).replace(b"NPasos:\t35", b"NPasos:\t744").replace(b"2025-02-05", b"2025-02-01")
    with scratch() as root:
        project(root).file("simres.xlt", text)
        (root / "numbers.tsv").write_bytes(b"".join(line for line in text.splitlines(True) if line[:1].isdigit()))
        for sides in ((read_ours, read_with_pandas), (convert_ours, convert_with_pandas)):
            ours, theirs = (best_of_three(side, root) for side in sides)
            print(
                f"{len(text) / 1e6:.0f} MB of simres, {sides[0].__name__}: {ours}; pandas {theirs}; "
                f"we are {theirs.seconds / ours.seconds:.2f} times as fast"
            )


if __name__ == "__main__":
    reading()
    ranking()
