"""A CSV file, a workbook or a Parquet file, read as one of our tables."""

from collections.abc import Collection, Iterator
from pathlib import Path

import pandas as pd

from pipeline.data.readers import limits
from pipeline.data.readers.cells.sheet import Sheet
from pipeline.data.readers.cells.text import has_export_dialect, read_text, split_cells
from pipeline.data.readers.cells.workbooks import is_workbook, read_sheets
from pipeline.data.readers.marks import NATIVE
from pipeline.data.readers.names import Names
from pipeline.data.readers.parquet import PARQUET_MAGIC, parquet_batches, read_batch
from pipeline.data.readers.report import Report
from pipeline.data.readers.sheets.body import find_body
from pipeline.data.readers.sheets.total_words import has_total_word
from pipeline.data.readers.sheets.typed import typed_rows
from pipeline.data.readers.values.numbers import looks_like_a_number
from pipeline.data.tables.schema import Table

OTHER_KINDS = {
    b"Rar!": "a RAR archive",
    b"7z\xbc\xaf": "a 7z archive",
    b"BZh9": "a bzip2 archive",
    b"\xfd7zXZ": "an xz archive",
    b"\x1f\x8b": "an archive within an archive",
    b"%PDF": "a PDF document",
}


def read_ordinary(
    path: Path, table: Table, names: Names, report: Report, sheets: Collection[str] | None = None
) -> Iterator[pd.DataFrame]:
    """Typed rows with their `_sheet` and `_row`, a sheet at a time. Faults go to `report`."""
    with path.open("rb") as file:
        head = file.read(8192)
    for opening, kind in OTHER_KINDS.items():
        if head.startswith(opening):
            raise limits.refuse(report.file, f"is {kind}", "Give the table as CSV or a workbook, alone or in a zip.")
    if head.startswith(PARQUET_MAGIC):
        for batch in parquet_batches(path, table, report):
            yield from read_batch(batch, table, names, report)
    elif is_workbook(head):
        yield from read_cells(read_sheets(path, report.file, sheets), table, names, report)
    else:
        cells, separator = split_cells(read_text(path, report), report.file)
        sheet = Sheet(cells, separator, has_export_dialect=has_export_dialect(head))
        yield from read_cells({"": sheet}, table, names, report)


def read_cells(sheets: dict[str, Sheet], table: Table, names: Names, report: Report) -> Iterator[pd.DataFrame]:
    found, is_by_plant = 0, any(map(names.knows, sheets))
    for report.sheet, sheet in sheets.items():
        if is_by_plant and has_total_word(report.sheet) and not names.knows(report.sheet):
            report.set_aside("the sheet", "a total of the other sheets", warns=True)
            continue
        if len(sheets) > 1 and not _has_a_table(sheet, table, names, report):
            continue
        if body := find_body(sheet, table, names, report):
            found += 1
            if (rows := typed_rows(body, table, names, report)) is not None:
                yield rows
    report.sheet = "" if found or len(sheets) > 1 else report.sheet
    if not found:
        required = ", ".join(column.name for column in table.columns if column.required)
        report.fault(f"has no header row of {table.name}", f"Start it with the columns {required}.")


def _has_a_table(sheet: Sheet, table: Table, names: Names, report: Report) -> bool:
    """Of one sheet among several, which may hold only notes."""
    top = Sheet(sheet.cells.head(100), traits=sheet.traits)
    body = find_body(top, table, names, report.trial())
    if body and sum(bool(header.text) for header in body.headers) > min(1, len(table.columns) - 1):
        return True
    if cells := [cell for cell in top.cells.to_numpy().ravel() if cell]:
        has_numbers = any(cell.startswith(NATIVE) or looks_like_a_number(cell) for cell in cells)
        report.set_aside("the sheet", f"it has no header of {table.name}", warns=has_numbers)
    return False
