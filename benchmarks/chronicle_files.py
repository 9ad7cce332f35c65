"""A project of 50 participants, whose random chronicles are supplied as one file for each month."""

from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from pipeline.data.periods import Grain, Span
from tests.market.firm_power.chronicles import uruguay
from tests.support import Folder

NAMES = [f"P{number}" for number in range(50)]
YEAR = Span(date(2025, 1, 1), date(2026, 1, 1))
CHRONICLES_AT_A_TIME = 100


def project(root: Path) -> Folder:
    kinds = ["consumer"] * 5 + ["renewable"] * 45
    folder = uruguay(Folder(root), '[critical_hours]\nmonth = "calendar"')
    return folder.put(participants=pd.DataFrame({"participant": NAMES, "kind": kinds}))


def supply(folder: Folder, chronicles: int, months: int) -> None:
    calendar, random = folder.project.calendar, np.random.default_rng(0)
    for month in calendar.periods(Grain.MONTH, YEAR)[:months]:
        times, writer = calendar.hours(month), None
        path = folder.file(f"chronicles/{month.start}.parquet", "")
        for first in range(1, chronicles + 1, CHRONICLES_AT_A_TIME):
            numbers = range(first, min(first + CHRONICLES_AT_A_TIME, chronicles + 1))
            keys = pd.MultiIndex.from_product([numbers, times], names=["chronicle", "time"])
            powers = pd.DataFrame(random.random((len(keys), len(NAMES))) * 100, keys, NAMES)
            rows = pa.table(powers.assign(cmg=random.lognormal(4, 1, len(keys))).reset_index())
            writer = writer or pq.ParquetWriter(path, rows.schema)
            writer.write_table(rows)
        assert writer
        writer.close()
