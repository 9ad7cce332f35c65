"""Firm power from input files to result, against scripts that do the same sums on the same files.

`python -m benchmarks.firm_power [CHRONICLES [MONTHS [REPEATS]]]`
"""

import json
import shutil
import sys
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.chronicle_files import NAMES, YEAR, project, supply
from benchmarks.measure import RIVALS, Measured, command, hydromarket, median, scratch
from benchmarks.releases import settle
from pipeline.data.settings import CriticalHourSettings
from tests.support import Folder

REPEATS = 3
SCRIPTS = {
    "pyarrow and NumPy, with intervals": ("run_pyarrow.py", CriticalHourSettings().bootstrap_samples),
    "pyarrow and NumPy, no intervals": ("run_pyarrow.py", 0),
    "pandas, no intervals": ("run_pandas.py",),
}


def whole_run(root: Path, months: int) -> Measured:
    for made in ("outputs", ".hydromarket"):
        shutil.rmtree(root / made, ignore_errors=True)
    return hydromarket(
        "run", root, "--from", YEAR.start, "--to", date(YEAR.start.year, months, 1), "--select", "firm_power"
    )


def require_agreement(ours: pd.DataFrame, theirs: list[dict[str, list[float]]]) -> None:
    for (_, rows), figures in zip(ours.groupby("month"), theirs, strict=True):
        for column, values in figures.items():
            np.testing.assert_allclose(rows.set_index("participant").loc[NAMES, column], values, rtol=1e-10)


def main(chronicles: int = 1000, months: int = 12, repeats: int = REPEATS) -> None:
    with scratch() as root:
        supply(project(root), chronicles, months)
        ours = median(whole_run(settle(root), months) for _ in range(repeats))
        print(f"{chronicles:,} chronicles × {months} months × {len(NAMES)} participants. Ours: {ours}")
        for title, (script, *arguments) in SCRIPTS.items():
            theirs = median(command(sys.executable, RIVALS / str(script), root, *arguments) for _ in range(repeats))
            require_agreement(Folder(root).table("firm_power"), json.loads(theirs.result))
            print(f"{title}: {theirs}; we take {ours.seconds / theirs.seconds:.1f} times as long")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
