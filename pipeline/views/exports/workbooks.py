"""Excel workbooks: one for each subject, with a sheet for each table and one that says what the columns mean."""

from itertools import chain, count, islice
from pathlib import Path

from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError
from xlsxwriter.worksheet import Worksheet

from pipeline.data.store.files import replacing
from pipeline.data.tables import SUBJECT_OF, TABLES
from pipeline.views.exports.selection import Selection

SHEET_ROWS = 1_048_575
OPTIONS = {"constant_memory": True, "nan_inf_to_errors": True, "use_zip64": True}
FORMATS = {"time": "yyyy-mm-dd hh:mm", "date": "yyyy-mm-dd", "number": "#,##0.00", "ratio": "0.0000", "text": "@"}
HEADER = {"bold": True, "font_color": "#FFFFFF", "bg_color": "#12344F"}


class _Exact(float):
    """XlsxWriter keeps 16 digits, and a float needs up to 17 to read back the same."""

    def __format__(self, _: str) -> str:
        return repr(float(self)).upper()


def write_workbooks(selection: Selection, tables: list[str], folder: Path) -> list[Path]:
    paths = []
    for subject in dict.fromkeys(SUBJECT_OF[table] for table in tables):
        paths.append(folder / f"{subject}.xlsx")
        with replacing(paths[-1]) as temporary:
            book, own = Workbook(temporary, OPTIONS), [table for table in tables if SUBJECT_OF[table] == subject]
            for table in own:
                _write_table(book, selection, table)
            _write_dictionary(book, own)
            try:
                book.close()
            except FileCreateError as error:
                raise error.args[0] from error
    return paths


def _write_table(book: Workbook, selection: Selection, table: str) -> None:
    """A table that is too long for one sheet goes on in the next."""
    header, declared = selection.header(table), TABLES[table].by_name
    kinds = [declared[name].kind if name in declared else "number" for name in header]
    styles = [
        book.add_format(
            {
                "num_format": FORMATS.get(
                    "ratio"
                    if kind == "number" and name in declared and declared[name].unit in ("", "share", "ratio")
                    else kind,
                    "General",
                )
            }
        )
        for name, kind in zip(header, kinds, strict=True)
    ]
    rows = selection.rows(table, header)
    waiting: list[tuple] = []
    for page in count(1):
        sheet = _sheet(
            book,
            table if page == 1 else f"{table[:26]} {page}",
            header,
            [max(len(n) + 4, 22 if k == "text" else 17) for n, k in zip(header, kinds, strict=True)],
        )
        writers = {
            "text": sheet.write_string,
            "time": sheet.write_datetime,
            "date": sheet.write_datetime,
            "flag": sheet.write_boolean,
        }
        write, number = [writers.get(kind, sheet.write_number) for kind in kinds], 0
        for number, row in enumerate(islice(chain(waiting, rows), SHEET_ROWS), 1):
            for column, value in enumerate(row):
                if value is not None:
                    write[column](number, column, _Exact(value) if type(value) is float else value, styles[column])
        sheet.autofilter(0, 0, number, len(header) - 1)
        if not (waiting := list(islice(rows, 1))):
            return


def _write_dictionary(book: Workbook, tables: list[str]) -> None:
    sheet = _sheet(book, "dictionary", ["table", "column", "unit", "meaning"], [30, 30, 14, 110])
    rows = [
        row
        for table in map(TABLES.__getitem__, tables)
        for row in (
            (table.name, "", "", table.meaning),
            *((table.name, c.name, c.unit, c.meaning) for c in table.columns),
        )
    ]
    for number, row in enumerate(rows, 1):
        for column, text in enumerate(row):
            sheet.write_string(number, column, text)


def _sheet(book: Workbook, name: str, header: list[str], widths: list[int]) -> Worksheet:
    sheet, style = book.add_worksheet(name), book.add_format(HEADER)
    for column, (title, width) in enumerate(zip(header, widths, strict=True)):
        sheet.set_column(column, column, width)
        sheet.write_string(0, column, title, style)
    sheet.freeze_panes(1, 0)
    return sheet
