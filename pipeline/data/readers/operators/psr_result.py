"""One result of PSR SDDP, from a CSV file or from a binary pair."""

from dataclasses import dataclass
from pathlib import Path, PurePosixPath

import pandas as pd

from pipeline.data.readers.cells.text import split_cells
from pipeline.data.readers.operators.psr_binary import Header, is_header, read_pair
from pipeline.data.readers.operators.records import number_grid, period_starts, refuse, text_of
from pipeline.data.readers.report import Report

STAGES_A_YEAR = {1: 52, 2: 12}
LEAST_HOURLY_BLOCKS = 168
MOST_HOURS = {52: 9 * 24 + 1, 12: 31 * 24 + 1}
"""In a stage. The 52nd week takes the year's last days."""


@dataclass(frozen=True, eq=False)
class Result:
    file: str
    unit: str
    per_year: int
    index: pd.DataFrame
    """Each row's stage, series and block, and the start of its stage."""
    values: pd.DataFrame

    @property
    def stem(self) -> str:
        return PurePosixPath(self.file).stem

    @property
    def is_hourly(self) -> bool:
        """A CSV's header does not tell blocks from hours, but their count does."""
        return bool(self.index["block"].max() >= LEAST_HOURLY_BLOCKS)


def read_result(path: Path, report: Report) -> Result:
    header, index, values = read_pair(path, report) if is_header(path, b"") else _read_text(path, report)
    if header.stage_type not in STAGES_A_YEAR:
        raise refuse(report, f"has stages of type {header.stage_type}, which are neither weeks (1) nor months (2)")
    per_year = STAGES_A_YEAR[header.stage_type]
    if max(abs(header.first_period), abs(header.first_year)) > 9999:
        raise refuse(report, "has a first stage or a first year that does not exist")
    if index["block"].max() > MOST_HOURS[per_year]:
        raise refuse(report, "has more blocks in a stage than hours, and steps below an hour are not read")
    years, periods = divmod(index["stage"] + header.first_period - 2, per_year)
    starts = period_starts(header.first_year + years, periods + 1, per_year, report)
    return Result(report.file, header.unit, per_year, index.assign(start=starts), values)


def _read_text(path: Path, report: Report) -> tuple[Header, pd.DataFrame, pd.DataFrame]:
    cells = _filled_rows(path, report)
    try:
        first, _, count, names = (cells.pop(row) for row in list(cells)[:4])
        header, declared = Header(first[3], int(first[4]), int(first[5]), int(first[6]), names[3:]), int(count[1])
    except (IndexError, ValueError) as error:
        fault = "has a damaged header: it needs a unit, a stage type, a first stage, a year and a count of agents"
        raise refuse(report, fault) from error
    if declared != len(header.agents) or not declared:
        raise refuse(report, f"has a damaged header: {declared} agents are declared and {len(header.agents)} named")
    grid = number_grid(cells, ["#stage", "#series", "#block", *header.agents], report)
    index = grid.iloc[:, :3].set_axis(["stage", "series", "block"], axis=1)
    is_valid = (
        ((index == index.round()) & (index.abs() < 1e6)).all(axis=1) & (index["block"] >= 1) & ~index.duplicated()
    )
    if not is_valid.all():
        raise refuse(report, "has a wrong or repeated stage, series and block", int(is_valid.idxmin()))
    return header, index.astype(int), grid.iloc[:, 3:]


def _filled_rows(path: Path, report: Report) -> dict[int, list[str]]:
    """Without the empty cells that a spreadsheet pads them with."""
    sheet, _ = split_cells(text_of(path, report), report.file)
    rows = {row: [cell.strip() for cell in cells] for row, cells in enumerate(sheet.to_numpy().tolist(), 1)}
    for cells in rows.values():
        while cells and not cells[-1]:
            cells.pop()
    return {row: cells for row, cells in rows.items() if cells}
