"""A workbook that is written row by row, with its formats. Every cell goes through it, so no text is a formula."""

from collections.abc import Iterable, Sequence
from datetime import date
from pathlib import Path
from textwrap import wrap
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError
from xlsxwriter.format import Format
from xlsxwriter.worksheet import Worksheet

from pipeline.data.readers.cells.exported import VIEW_MARK
from pipeline.data.readers.files.naming import SHEET_NAME
from pipeline.data.settings import Settings
from pipeline.views.exports.excel.parts import Heading, Listing
from pipeline.views.exports.excel.wording import Wording
from pipeline.views.phrases import Phrase, Text

OPTIONS = {"constant_memory": True, "nan_inf_to_errors": True, "use_zip64": True}
CELL_LETTERS = 32_767
NUMBERS = {"number": "#,##0.00", "ratio": "0.0000", "count": "#,##0", "text": "@"}
YEAR_FIRST = {"tick": "mm-dd hh:mm", "time": "yyyy-mm-dd hh:mm", "date": "yyyy-mm-dd", "month": "yyyy-mm"}
DAY_FIRST = {"tick": r"dd\/mm hh:mm", "time": r"dd\/mm\/yyyy hh:mm", "date": r"dd\/mm\/yyyy", "month": r"mm\/yyyy"}
NAVY, GREY = "#12344F", "#52606D"
HEADER = {"bold": True, "font_color": "#FFFFFF", "bg_color": NAVY}
WRAPPED = {"text_wrap": True, "valign": "top"}
LOOKS: dict[str, dict[str, Any]] = {
    "plain": {},
    "wrapped": WRAPPED,
    "header": HEADER,
    "heading": HEADER | {"text_wrap": True, "valign": "vcenter", "align": "center"},
    "mark": {"font_color": GREY, "font_size": 9},
    "title": {"bold": True, "font_size": 16, "font_color": NAVY},
    "section": {"bold": True, "font_size": 12, "font_color": NAVY},
    "note": WRAPPED | {"font_color": GREY, "italic": True},
    "warning": WRAPPED | {"bold": True, "font_color": "#8C1D18", "bg_color": "#FDE3C4"},
    "row": {"shrink": True, "bottom": 1, "bottom_color": "#E4E7EB", "valign": "top"},
    "words": WRAPPED | {"bottom": 1, "bottom_color": "#E4E7EB", "align": "left", "indent": 1},
    "link": {"bottom": 1, "bottom_color": "#E4E7EB", "valign": "top", "font_color": "#1F6FB2", "underline": 1},
    "jump": {"font_color": "#1F6FB2", "underline": 1},
    "total": {"shrink": True, "bold": True, "top": 1},
}
LINE_POINTS = 15
TALLEST_ROW = 409
A4 = 9


class Limits(NamedTuple):
    """Of one sheet."""

    rows: int
    columns: int


class Entry(NamedTuple):
    """A sheet, as the summary lists it."""

    sheet: str
    meaning: Text
    rows: int | None = None
    table: str | None = None


class _Exact(float):
    """XlsxWriter keeps 16 digits, and a float needs up to 17 to read back the same."""

    def __format__(self, _: str) -> str:
        return repr(float(self)).upper()


class Book:
    def __init__(self, path: Path, settings: Settings, warnings: Sequence[Phrase], limits: Limits) -> None:
        self.workbook, self.words = Workbook(path, OPTIONS), Wording(settings)
        self.warnings, self.limits, self.project_name = list(warnings), limits, settings.name
        self.contents: list[Entry] = []
        self.cut_cells = 0
        self.formats = NUMBERS | (YEAR_FIRST if self.words.is_english else DAY_FIRST)
        self._styles: dict[tuple[str, str], Format] = {}

    def close(self) -> None:
        try:
            self.workbook.close()
        except FileCreateError as error:
            raise error.args[0] from error

    def style(self, kind: str = "general", look: str = "plain") -> Format:
        if (kind, look) not in self._styles:
            number = {"num_format": self.formats.get(kind, "General")}
            self._styles[kind, look] = self.workbook.add_format(LOOKS[look] | number)
        return self._styles[kind, look]

    def sheet(self, name: Text, page: int = 1) -> Worksheet:
        """What is too large for one sheet goes on in further pages."""
        said = self.words.say(name)
        sheet = self.workbook.add_worksheet(said if page == 1 else f"{said[:SHEET_NAME]} {page}")
        sheet.set_paper(A4)
        sheet.set_landscape()
        sheet.set_margins(0.5, 0.5, 0.6, 0.7)
        sheet.set_footer("&L&F · &A&R&P / &N")
        return sheet

    def write(self, sheet: Worksheet, row: int, column: int, value: Any, style: Format) -> None:
        """A missing value leaves the cell empty."""
        if isinstance(value, float):
            if value == value:
                sheet.write_number(row, column, _Exact(value), style)
        elif isinstance(value, str):
            self._write_text(sheet, row, column, value, style)
        elif isinstance(value, Phrase | Heading):
            self._write_text(sheet, row, column, self.words.say(value), style)
        elif value is None or value is pd.NA or value is pd.NaT:
            return
        elif isinstance(value, date):
            sheet.write_datetime(row, column, value, style)
        elif isinstance(value, bool | np.bool_):
            sheet.write_boolean(row, column, bool(value), style)
        else:
            sheet.write_number(row, column, value, style)

    def _write_text(self, sheet: Worksheet, row: int, column: int, text: str, style: Format) -> None:
        self.cut_cells += len(text) > CELL_LETTERS
        if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would take it for its own XML
            sheet.write_rich_string(row, column, text[0], text[1], text[2:CELL_LETTERS], style)
        else:
            sheet.write_string(row, column, text[:CELL_LETTERS], style)


class View:
    """A sheet for reading, written from the top down. It begins with the mark by which the readers leave it out."""

    def __init__(self, book: Book, name: Text, title: Text | Heading, widths: Sequence[int], page: int = 1) -> None:
        self.book, self.sheet, self.widths = book, book.sheet(name, page), widths
        self.sheet.hide_gridlines(2)
        self.sheet.set_tab_color(NAVY)
        self.sheet.fit_to_pages(1, 0)
        for column, width in enumerate(widths):
            self.sheet.set_column(column, column, width)
        self.row = 0
        self.line(f"{VIEW_MARK}{book.project_name}", "mark")
        self.line(title, "title", height=24)
        for warning in book.warnings:
            self.paragraph(warning, "warning")

    def line(self, text: Text | Heading, look: str, height: int | None = None) -> None:
        if height:
            self.sheet.set_row(self.row, height)
        self.book.write(self.sheet, self.row, 0, text, self.book.style(look=look))
        self.row += 1

    def paragraph(self, text: Text, look: str = "note") -> None:
        """Across the columns that a screen shows."""
        across, style = self.widths[:10], self.book.style(look=look)
        self.fit([(text, sum(across))])
        self.sheet.merge_range(self.row, 0, self.row, max(1, len(across) - 1), "", style)
        self.book.write(self.sheet, self.row, 0, text, style)
        self.row += 1

    def headings(self, headings: Sequence[Heading], *, to_the_edge: bool = False) -> None:
        self.cells(headings, [self.book.style(look="heading")] * len(headings), to_the_edge=to_the_edge)

    def listing(self, listing: Listing) -> None:
        """A last column of text takes the rest of the sheet's width."""
        self.section(listing.title, listing.notes)
        self.headings(listing.headings, to_the_edge=listing.headings[-1].kind == "text")
        self.rows(listing.headings, listing.rows)

    def section(self, title: Text, notes: Sequence[Phrase]) -> None:
        self.row += 1
        self.line(title, "section", height=18)
        for note in notes:
            self.paragraph(note)

    def rows(self, headings: Sequence[Heading], rows: Iterable[Sequence[Any]]) -> None:
        style, kinds = self.book.style, [heading.kind for heading in headings]
        styles = [style("general", "words") if kind == "text" else style(kind, "row") for kind in kinds]
        for row in rows:
            self.cells(row, styles, to_the_edge=kinds[-1] == "text")

    def cells(self, values: Sequence[Any], styles: Sequence[Format], *, to_the_edge: bool = False) -> None:
        last, edge = len(values) - 1, len(self.widths) - 1
        widths = [*self.widths[:last], sum(self.widths[last : None if to_the_edge else last + 1])]
        self.fit(list(zip(values, widths, strict=True)))
        if to_the_edge and last < edge:
            self.sheet.merge_range(self.row, last, self.row, edge, "", styles[-1])
        for column, (value, style) in enumerate(zip(values, styles, strict=True)):
            self.sheet.write_blank(self.row, column, None, style)
            self.book.write(self.sheet, self.row, column, value, style)
        self.row += 1

    def fit(self, cells: Sequence[tuple[Any, int]]) -> None:
        """Excel does not make a row taller for merged cells. Each value comes with the width that it has."""
        texts = [(self.book.words.say(one), width) for one, width in cells if isinstance(one, str | Phrase | Heading)]
        lines = max((_lines(text, width) for text, width in texts), default=1)
        if lines > 1:
            self.sheet.set_row(self.row, min(TALLEST_ROW, LINE_POINTS * lines))


def _lines(text: str, width: int) -> int:
    return sum(len(wrap(line, max(1, width - 1))) or 1 for line in text.split("\n"))
