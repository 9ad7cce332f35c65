"""PSR SDDP's results, as CSV or binary, and its inflow record."""

import re
from pathlib import Path, PurePosixPath

import pandas as pd

from pipeline.data.periods import HOUR
from pipeline.data.readers.operators.format import Format, head_has
from pipeline.data.readers.operators.psr_binary import VALUES, is_header
from pipeline.data.readers.operators.psr_result import read_result
from pipeline.data.readers.operators.records import melted, number_grid, period_starts, text_of
from pipeline.data.readers.report import Report
from pipeline.errors import some

FIELD = 7


def _series(path: Path, report: Report) -> pd.DataFrame:
    result = read_result(path, report)
    times = result.index["start"] + (result.index["block"] - 1) * (HOUR * int(result.is_hourly))
    repeated = {name: result.index[name].to_numpy().repeat(result.values.shape[1]) for name in ("series", "block")}
    return melted(result.values, pd.DatetimeIndex(times), quantity=result.stem, unit=result.unit, **repeated)


def _inflow_record(path: Path, report: Report) -> pd.DataFrame:
    lines = dict(enumerate(text_of(path, report).rstrip().split("\n"), 1))
    cells = {
        row: [line[at : at + FIELD].strip() for at in range(0, len(line.rstrip()), FIELD)]
        for row, line in lines.items()
    }
    stations = cells.pop(1)[1:]
    if starred := [row for row, own in cells.items() if any("*" in cell for cell in own)]:
        report.warn(f"the asterisks in rows {some(starred)} are dropped, and a field of nothing else is missing")
    rows = {row: [*own[0].split("/"), *(cell.strip("*") for cell in own[1:])] for row, own in cells.items() if own}
    grid = number_grid(rows, ["#period", "#year", *stations], report)
    per_year = 52 if grid["#period"].max() > 12 or PurePosixPath(report.file).stem.lower().endswith("_w") else 12
    times = period_starts(grid["#year"], grid["#period"], per_year, report)
    return melted(
        grid.iloc[:, 2:], times, quantity="weekly_inflow" if per_year == 52 else "monthly_inflow", unit="m3/s"
    )


RESULTS = Format("PSR result", head_has(rb'(?i)\A(sep=.)?\s*"?Varies per block\?'), _series)
BINARY_RESULTS = Format("PSR binary result", is_header, _series, companion=VALUES)
FORMATS = (
    RESULTS,
    BINARY_RESULTS,
    Format(
        "PSR inflow record",
        lambda path, head: (
            bool(re.match(rb"[ \d]\d/\d{4}[ \d]+\n[ \d]\d/\d{4}", head)) and path.suffix.lower() == ".dat"
        ),
        _inflow_record,
        ("weekly_inflow", "monthly_inflow"),
    ),
)
