"""Reading SimSEE's text, against pandas.read_csv on its bare numbers."""

import shutil
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.chronicle_files import NAMES, project
from benchmarks.measure import Measured, call, scratch
from pipeline.data.project import Project
from pipeline.data.readers.names import Names
from pipeline.data.readers.operators.simres import read_run
from pipeline.data.readers.report import Report
from tests.market.firm_power.chronicles import simres


def best_of_three(side: Callable[[Path], object], root: Path) -> Measured:
    return min((call(side, root) for _ in range(3)), key=lambda one: one.seconds)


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


def main() -> None:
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
    main()
