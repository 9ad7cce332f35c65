"""A sheet for each table, with one header row and the values as stored, and the dictionary of their columns."""

from collections.abc import Iterator
from itertools import chain, count, islice

from xlsxwriter.worksheet import Worksheet

from pipeline.data.readers.cells.exported import DICTIONARIES
from pipeline.data.tables import TABLES
from pipeline.data.tables.schema import Column
from pipeline.views.exports.excel.book import Book, Entry
from pipeline.views.exports.excel.parts import stored_word
from pipeline.views.exports.excel.wording import Wording
from pipeline.views.exports.selection import Selection, offset_of
from pipeline.views.phrases import Phrase

OFFSET_MEANING = Phrase("Local time minus UTC. It tells apart the two hours that share a time when clocks go back.")


def write_table(book: Book, selection: Selection, table: str) -> list[str]:
    """A table that is too long for one sheet goes on in the next. It returns the columns that were written."""
    columns, declared = selection.header(table), TABLES[table].by_name
    kinds = [_kind(declared[name]) if name in declared else "number" for name in columns]
    header, styles = [book.words.header(table, name) for name in columns], [book.style(kind) for kind in kinds]
    widths = [max(len(title) + 4, 22 if kind == "text" else 17) for title, kind in zip(header, kinds, strict=True)]
    rows, write = selection.rows(table, columns), book.write
    waiting: list[tuple] = []
    for page in count(1):
        sheet, number = _headed(book, book.sheet(table, page), header, widths), 0
        for number, row in enumerate(islice(chain(waiting, rows), book.limits.rows), 1):
            for column, value in enumerate(row):
                if value is not None:
                    write(sheet, number, column, value, styles[column])
        sheet.autofilter(0, 0, number, len(header) - 1)
        book.contents.append(Entry(sheet.name, Phrase(TABLES[table].meaning), number, table))
        if not (waiting := list(islice(rows, 1))):
            break
    return columns


def write_dictionary(book: Book, columns: dict[str, list[str]]) -> None:
    """Where the headers are not the columns' names, it gives each header too. The readers rely on that."""
    words = book.words
    widths = {"table": 30, "column": 30, "header": 44, "unit": 20, "meaning": 110}
    if words.is_english:
        del widths["header"]
    header = [words.say(Phrase(title, "dictionary")) for title in widths]
    sheet = _headed(book, book.sheet(DICTIONARIES[words.language]), header, list(widths.values()))
    sheet.fit_to_pages(1, 0)
    entries = (entry for table, own in columns.items() for entry in _entries(words, table, own))
    for number, entry in enumerate(entries, 1):
        for column, title in enumerate(widths):
            book.write(sheet, number, column, entry.get(title, ""), book.style(look="wrapped"))
    book.contents.append(Entry(sheet.name, Phrase("The unit and the meaning of each column.")))


def _entries(words: Wording, table: str, columns: list[str]) -> Iterator[dict[str, str]]:
    declared = TABLES[table].by_name
    yield {"table": table, "meaning": words.say(Phrase(TABLES[table].meaning))}
    for name in columns:
        entry = {"table": table, "column": name, "header": words.header(table, name)}
        if column := declared.get(name):
            unit = column.unit if words.is_english else words.unit(column.unit)
            yield entry | {"unit": unit, "meaning": _meaning(words, column)}
        elif name in map(offset_of, declared):
            yield entry | {"unit": "h", "meaning": words.say(OFFSET_MEANING)}


def _meaning(words: Wording, column: Column) -> str:
    """Stored values stay in English, so another language's dictionary translates each."""
    meaning = words.say(Phrase(column.meaning))
    if words.is_english or not column.choices:
        return meaning
    return f"{meaning} {'; '.join(f'{choice} = {words.say(stored_word(choice))}' for choice in column.choices)}."


def _kind(column: Column) -> str:
    return "ratio" if column.kind == "number" and column.unit in ("", "share", "ratio") else column.kind


def _headed(book: Book, sheet: Worksheet, header: list[str], widths: list[int]) -> Worksheet:
    for column, (title, width) in enumerate(zip(header, widths, strict=True)):
        sheet.set_column(column, column, width)
        book.write(sheet, 0, column, title, book.style(look="header"))
    sheet.freeze_panes(1, 0)
    sheet.repeat_rows(0)
    return sheet
