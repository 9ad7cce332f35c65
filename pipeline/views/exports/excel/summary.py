"""The sheet on which a workbook opens: its warnings, charts and main figures, and a list of the other sheets."""

from collections.abc import Sequence

from xlsxwriter.utility import quote_sheetname

from pipeline.data.periods import DAY, consecutive
from pipeline.views.exports.excel.book import CELL_LETTERS, Book, Entry, View
from pipeline.views.exports.excel.charts import draw
from pipeline.views.exports.excel.matrix import Results
from pipeline.views.exports.excel.parts import Figure, Heading, Listing, Part
from pipeline.views.phrases import Phrase

WIDTHS = [34, *[16] * 8]
CHART = {"width": 585, "height": 316}
"""In pixels. Two are as wide as the columns."""
CHART_ROWS = 16
CHARTS_ON_A_PAGE = 4
DATA_WIDTHS = [30, *[16] * 10]
LIST_OF_SHEETS = "list_of_sheets"


class Summary:
    """It is begun before the other views, so that its tab comes first among them, and finished after them."""

    def __init__(self, book: Book, title: Phrase) -> None:
        self._book, self._view = book, View(book, Phrase("Summary"), title, WIDTHS)

    def finish(self, results: Results, parts: Sequence[Part]) -> None:
        book, view = self._book, self._view
        figures = [part for part in parts if isinstance(part, Figure)]
        if book.cut_cells:
            cut = f"Excel keeps {CELL_LETTERS} characters in a cell. Longer cells were cut: {book.cut_cells}."
            view.paragraph(Phrase(cut), "warning")
            view.paragraph(Phrase("`--format csv` keeps all of their text."), "warning")
        for note in dict.fromkeys(note for figure in figures for note in figure.notes):
            view.paragraph(note)
        if parts:
            self._link(f"internal:{LIST_OF_SHEETS}", Phrase("Go to the list of sheets"), "jump")
            view.row += 1
        self._charts(figures)
        for listing in (part for part in parts if isinstance(part, Listing)):
            view.listing(listing)
        self._contents(results)
        view.sheet.activate()
        view.sheet.set_first_sheet()

    def _charts(self, figures: list[Figure]) -> None:
        if not figures:
            return
        view, name, breaks = self._view, Phrase("Chart data"), []
        data = View(self._book, name, name, DATA_WIDTHS)
        self._book.contents.append(Entry(data.sheet.name, Phrase("The values that the summary's charts draw.")))
        for number, figure in enumerate(figures):
            chart, is_last = draw(data, figure), number + 1 == len(figures)
            is_alone = is_last and number % 2 == 0
            chart.set_size(CHART | {"width": CHART["width"] * 2 + 5} if is_alone else CHART)
            place = {"x_offset": (CHART["width"] + 5) * (number % 2), "y_offset": 2, "object_position": 2}
            view.sheet.insert_chart(view.row, 0, chart, place | {"description": self._book.words.say(figure.title)})
            if number % 2 or is_last:
                view.row += CHART_ROWS
            if (number + 1) % CHARTS_ON_A_PAGE == 0:
                breaks.append(view.row)
        view.sheet.set_h_pagebreaks(breaks)

    def _contents(self, results: Results) -> None:
        book, view = self._book, self._view
        book.workbook.define_name(LIST_OF_SHEETS, f"={quote_sheetname(view.sheet.name)}!$A${view.row + 2}")
        note = Phrase("If this workbook is used as an input, only the sheets with a table's name are read.")
        view.section(Phrase("Sheets of this workbook"), [note])
        headings = [Phrase("Sheet"), Phrase("Rows"), Phrase("First day"), Phrase("Last day")]
        headings += [Phrase("Days not stored"), Phrase("Contents")]
        view.headings([Heading(name) for name in headings], to_the_edge=True)
        styles = [book.style(kind, "row") for kind in ("general", "count", "date", "date", "count")]
        for entry in book.contents:
            row = [entry.sheet, entry.rows, *_dates(results, entry.table), entry.meaning]
            view.cells(row, [*styles, book.style(look="words")], to_the_edge=True)
            self._link(f"internal:{quote_sheetname(entry.sheet)}!A1", entry.sheet, "link", view.row - 1)

    def _link(self, target: str, text: Phrase | str, look: str, row: int | None = None) -> None:
        book, view = self._book, self._view
        view.sheet.write_url(view.row if row is None else row, 0, target, book.style(look=look), book.words.say(text))


def _dates(results: Results, table: str | None) -> tuple:
    """The first and the last stored day, and how many are missing between them and among those that were asked for."""
    stored = consecutive(results.periods(table).values()) if table else []
    if not stored:
        return None, None, None
    spans = [*stored, *filter(None, [results.selection.span])]
    length = max(span.end for span in spans) - min(span.start for span in spans)
    return stored[0].start, stored[-1].end - DAY, length.days - sum((one.end - one.start).days for one in stored)
