"""Excel workbooks: one for each subject.

The tables' sheets and the dictionary come first, where scripts that read a sheet by its place expect them. The views
follow, and the workbook opens on the first of those: its summary.
"""

from collections.abc import Callable
from pathlib import Path

from pipeline.data.example.marks import example_notice
from pipeline.data.store.files import replacing
from pipeline.data.tables import SUBJECT_OF
from pipeline.views.exports.excel.book import Book, Limits
from pipeline.views.exports.excel.hourly import write_grids
from pipeline.views.exports.excel.matrix import Results
from pipeline.views.exports.excel.statements import write_statements
from pipeline.views.exports.excel.subjects import firm_power, operation, prices, settlement, water
from pipeline.views.exports.excel.summary import Summary
from pipeline.views.exports.excel.tidy import write_dictionary, write_table
from pipeline.views.exports.selection import Selection
from pipeline.views.phrases import Phrase

SHEET_ROWS = 1_048_575
SHEET_COLUMNS = 16_384
TITLES = {
    "system": Phrase("The power system"),
    "plant": Phrase("Details of plants and lines"),
    "operation": Phrase("Operation"),
    "prices": Phrase("Prices"),
    "settlement": Phrase("Settlement"),
    "guarantee": Phrase("Firm power"),
    "water": Phrase("Water values"),
    "inflows": Phrase("Checks of the inflow model"),
    "programme": Phrase("Weekly programme"),
    "hydro": Phrase("Hydro plants under Anexo 22"),
    "simulation": Phrase("Yearly simulation"),
    "published": Phrase("Operators' published figures"),
    "quality": Phrase("Data quality"),
}
SUMMARIES = {
    "prices": prices.summarise,
    "operation": operation.summarise,
    "settlement": settlement.summarise,
    "guarantee": firm_power.summarise,
    "water": water.summarise,
}


def write_workbooks(
    selection: Selection, tables: list[str], folder: Path, staleness: Callable[[list[str]], list[str]]
) -> list[Path]:
    """`staleness` gives the warnings about some of the tables."""
    paths, project = [], selection.project
    notice = example_notice(project)
    for subject in dict.fromkeys(SUBJECT_OF[table] for table in tables):
        own = [table for table in tables if SUBJECT_OF[table] == subject]
        warnings = [Phrase(text) for text in (notice, *staleness(own)) if text]
        paths.append(folder / f"{subject}.xlsx")
        with replacing(paths[-1]) as temporary:
            book = Book(temporary, project.settings, warnings, Limits(SHEET_ROWS, SHEET_COLUMNS))
            _write_sheets(book, subject, Results(selection, own))
            book.close()
    return paths


def _write_sheets(book: Book, subject: str, results: Results) -> None:
    write_dictionary(book, {table: write_table(book, results.selection, table) for table in results.tables})
    summary = Summary(book, TITLES[subject])
    write_statements(book, results)
    write_grids(book, results)
    summary.finish(results, list(SUMMARIES[subject](results)) if subject in SUMMARIES else [])
