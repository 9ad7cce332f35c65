"""From the columns of a sheet to one column of cells for each column of a table."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import PurePosixPath

import numpy as np
import pandas as pd

from pipeline.data.readers.account import ColumnUse, column_letter
from pipeline.data.readers.names import Names
from pipeline.data.readers.report import Report
from pipeline.data.readers.sheets.headers import Header
from pipeline.data.readers.values.numbers import looks_like_a_number
from pipeline.data.readers.values.quantities import Stated

SAMPLE_CELLS = 200


@dataclass(frozen=True)
class Source:
    """One column of a sheet."""

    position: int
    header: Header
    cells: pd.Series
    """Indexed by row number, and named by its header."""
    is_corner: bool = False
    """It holds dates, under the name of the plant that they are about."""

    def renamed(self, column: str | None) -> "Source":
        return replace(self, header=replace(self.header, column=column))

    @cached_property
    def sample(self) -> list[str]:
        """Some of its distinct cells that are not empty."""
        found = self.cells.dropna().unique()[: SAMPLE_CELLS + 1]
        return [text for cell in found if (text := str(cell))]

    @property
    def has_numbers(self) -> bool:
        return any(map(looks_like_a_number, self.sample))

    @property
    def title(self) -> str:
        return f"column '{self.header.text}'" if self.header.text else f"column {column_letter(self.position)}"

    def used(self, use: str, report: Report) -> None:
        report.account.columns[self.position] = ColumnUse(self.position, self.header.text, use, self.header.unit)

    def set_aside(self, why: str, report: Report, *, warns: bool = False) -> None:
        self.used(f"not used: {why}", report)
        report.set_aside(self.title, why, warns=warns and bool(self.sample))


@dataclass
class Layout:
    """Cells by our name for their column. Each series is indexed by row number, and named by its header in the file."""

    cells: dict[str, pd.Series] = field(default_factory=dict)
    units: dict[str, Stated] = field(default_factory=dict)
    participants: list[str] = field(default_factory=list)
    """The columns of a wide table that it does not declare."""
    sources: dict[str, Source] = field(default_factory=dict)
    is_filler: np.ndarray | None = None
    """The rows made of empty cells. They are no data, but their hours show how the sheet counts time."""

    def take(self, name: str, source: Source, report: Report) -> None:
        self.cells[name], self.sources[name] = source.cells, source
        self.units[name] = Stated(source.header.unit, source.header.has_our_unit)
        source.used(name, report)


def name_in_title(column: str, names: Names, report: Report) -> str | None:
    """The plant or node that a sheet, or else its file, is named after."""
    titles = (report.sheet, PurePosixPath(report.file).stem)
    return next((title for title in titles if title and names.knows(title, column)), None)
