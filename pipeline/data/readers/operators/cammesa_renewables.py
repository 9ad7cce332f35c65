"""CAMMESA's export of renewable generation."""

from pathlib import Path

import numpy as np
import pandas as pd

from pipeline.data.readers.cells.text import split_cells
from pipeline.data.readers.operators.format import hourly_sheet
from pipeline.data.readers.operators.records import text_of
from pipeline.data.readers.report import Report
from pipeline.data.readers.values.dates import parse_stamps
from pipeline.data.readers.values.hours import HOUR, step_of
from pipeline.data.readers.vocabulary import fold
from pipeline.data.settings import TableInputSettings


def read_renewables(path: Path, report: Report) -> pd.DataFrame:
    cells, separator = split_cells(text_of(path, report), report.file)
    rows = hourly_sheet(cells, "", report, separator, stamp=_stamp(cells, report), decimal=",", day_first=True)
    report.choose("its dates are read with the day first, as CAMMESA writes them")
    is_share = rows["name"].str.startswith("%").to_numpy()
    return rows.assign(quantity=np.where(is_share, "demand_share", "generation"), unit=np.where(is_share, "%", "MW"))


def _stamp(cells: pd.DataFrame, report: Report) -> str:
    """Which end of its step each time names. CAMMESA's own day runs from 00:05 to the next midnight."""
    moments = _moments(cells, report)
    if not len(moments):
        return "end"
    step = step_of(moments)
    first, last = (moment - moment.astype("datetime64[D]") for moment in (moments[0], moments[-1]))
    if first == step:
        report.choose("its times start one step after midnight, so each is read as the end of its step")
        return "end"
    if not first and (last or step == HOUR):
        report.choose("its times start at midnight, so each is read as the start of its step")
        return "start"
    doubt = "its times name either the start or the end of their steps"
    return str(report.settle("stamp", "Momento", doubt, ("end", "CAMMESA's use")))


def _moments(cells: pd.DataFrame, report: Report) -> np.ndarray:
    """The times in order. Their faults are reported when the sheet is read."""
    settings = report.settings.model_copy(update={"inputs": {report.table: TableInputSettings(day_first=True)}})
    column = cells[0].str.strip()
    below_header = column[(column.map(fold) == "momento").cummax()]
    clock = parse_stamps(below_header, Report(report.file, report.table, settings)).clock
    return np.unique(clock[~np.isnat(clock)])
