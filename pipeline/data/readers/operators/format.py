"""What a reader of an operator's or a model's own files provides, and what those readers share."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from pipeline.data.readers.cells.sheet import Sheet
from pipeline.data.readers.names import Names
from pipeline.data.readers.ordinary import read_cells
from pipeline.data.readers.report import Report
from pipeline.data.settings import TableInputSettings
from pipeline.data.tables.columns import TIME
from pipeline.data.tables.schema import Table, number, text

COLUMNS = ["quantity", "name", "time", "value", "unit", "_row"]
_SHEET = Table("sheet", "", (TIME, text("name", "").optional, number("value", "MW", "")), ("time", "name"), when="time")


@dataclass(frozen=True)
class Format:
    name: str
    recognises: Callable[[Path, bytes], bool]
    """Given a file and its `plain_head`."""
    parse: Callable[[Path, Report], pd.DataFrame] | None
    """Rows of `operator_series`, with their `_row`. None for a format that holds only chronicles or catalogues."""
    quantities: tuple[str, ...] = ()
    """Those of its quantities that can stand in for the project's tables: see `feeds`."""
    catalogues: Mapping[str, Callable[[Path, Report], pd.DataFrame]] = field(default_factory=dict)
    """The catalogues that it gives as they are, each with a reader of its declared columns and `_row`."""
    companion: str = ""
    """The suffix of a second file, of the same name, that is read with it."""
    is_guess: bool = False
    """Only its layout shows the format, so a file's name for a table prevails."""
    name_pattern: str = ""
    """Where the layout could hold anything: what the file's name must say, as `header_key` writes it."""


def head_has(pattern: bytes) -> Callable[[Path, bytes], bool]:
    return lambda _, head: bool(re.search(pattern, head))


def series_rows(rows: Iterable[tuple]) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=COLUMNS).astype({"value": float})


def hourly_sheet(
    cells: pd.DataFrame, sheet: str, report: Report, separator: str = "", **formats: object
) -> pd.DataFrame:
    """Hourly means of a sheet with a column for each name or for each hour, whose format is known."""
    settings = report.settings.model_copy(
        update={"inputs": {_SHEET.name: TableInputSettings.model_validate({"units": {"value": "MW"}} | formats)}}
    )
    own = replace(report, table=_SHEET.name, settings=settings, choices=[], accounts={})
    pieces = list(read_cells({sheet: Sheet(cells, separator)}, _SHEET, Names(), own))
    report.choices += [choice for choice in own.choices if "left out" in choice]
    report.stop_if_faulty()
    return pd.concat(pieces).dropna(subset="time")
