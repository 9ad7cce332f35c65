"""The input file and row that a line of a failed check names."""

import re
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from urllib.parse import quote

import pandas as pd

from pipeline.data.project import Project
from pipeline.data.readers.cells.text import read_text, split_cells
from pipeline.data.readers.cells.workbooks import is_workbook, read_sheets
from pipeline.data.readers.files.inventory import InputFile
from pipeline.data.readers.marks import unmarked
from pipeline.data.readers.report import Report
from pipeline.errors import HydromarketError

LARGEST_READ = 20_000_000
"""In bytes. A larger file is linked, and its row is not shown."""
SHOWN_CELLS = 30
HEADER_ROWS = 50
_WITHIN = r"(?:, sheet '(?P<sheet>.*?)'(?=[,:]| \())?(?:, rows? (?P<row>\d+))?"


@dataclass(frozen=True)
class Place:
    file: str
    href: str
    """From reports/ to the file, or to the archive that holds it."""
    rows: list[tuple[int, list[str]]]
    """The header and the one at fault, each with its number. Empty if that row cannot be shown."""


class Places:
    def __init__(self, project: Project) -> None:
        self._project = project
        self._cells: dict[tuple[str, str | None], pd.DataFrame] = {}

    @cached_property
    def _files(self) -> dict[str, InputFile]:
        with suppress(HydromarketError):
            return {file.name: file for file in self._project.inputs.files}
        return {}

    @cached_property
    def _pattern(self) -> re.Pattern[str]:
        names = "|".join(map(re.escape, sorted(self._files, key=len, reverse=True))) or "(?!)"
        return re.compile(f"(?P<file>{names}){_WITHIN}")

    def fingerprint(self, line: str) -> str:
        """Of the file that the line names."""
        return self._files[found["file"]].sha256 if (found := self._pattern.search(line)) else ""

    def named_in(self, line: str) -> Place | None:
        if not (found := self._pattern.search(line)):
            return None
        file, rows = self._files[found["file"]], []
        if found["row"] and (row := int(found["row"])) in (cells := self._cells_of(file, found["sheet"])).index:
            shown = cells.loc[sorted({_header_above(cells, row), row})].iloc[:, :SHOWN_CELLS].fillna("")
            rows = [(int(number), list(map(unmarked, texts))) for number, *texts in shown.itertuples()]
        return Place(file.name, "../" + quote(file.origin.relative_to(self._project.root).as_posix()), rows)

    def _cells_of(self, file: InputFile, sheet: str | None) -> pd.DataFrame:
        if (file.name, sheet) not in self._cells:
            self._cells[file.name, sheet] = pd.DataFrame()
            with suppress(HydromarketError, OSError):  # the line itself says what is wrong with the file
                if file.path.stat().st_size <= LARGEST_READ:
                    self._cells[file.name, sheet] = self._read(file, sheet)
        return self._cells[file.name, sheet]

    def _read(self, file: InputFile, sheet: str | None) -> pd.DataFrame:
        with file.path.open("rb") as opened:
            head = opened.read(8)
        if is_workbook(head):
            sheets = list(read_sheets(file.path, file.name, [sheet] if sheet else None).values())
            return sheets[0].cells if len(sheets) == 1 else pd.DataFrame()
        if file.contents.format or file.path.suffix.lower() == ".parquet":
            return pd.DataFrame()
        claims = self._project.inputs.assignment.claims
        table = next((table for table, own in claims.items() if any(claim.file == file for claim in own)), "")
        return split_cells(read_text(file.path, Report(file.name, table, self._project.settings)), file.name)[0]


def _header_above(cells: pd.DataFrame, row: int) -> int:
    """The first row that is over half as full as the fullest: a title or a comment fills a cell or two."""
    filled = cells.loc[:row].head(HEADER_ROWS).fillna("").ne("").sum(axis=1)
    return int((2 * filled > filled.max()).idxmax())
