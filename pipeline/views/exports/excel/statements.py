"""The monthly statements of generators and of consumers, each month on a page of its own."""

from collections.abc import Iterator
from datetime import date
from itertools import count
from typing import NamedTuple

import pandas as pd

from pipeline.data.periods import Grain
from pipeline.data.store.statements import connect, select
from pipeline.views.exports.excel.book import Book, Entry, View
from pipeline.views.exports.excel.matrix import Results
from pipeline.views.exports.excel.parts import Heading, stored_word
from pipeline.views.phrases import Phrase

MONTH = Heading(Phrase("Month"), "month")
NOTE_ROWS = 20
"""Room for the titles and the notes around a month's rows."""


class Form(NamedTuple):
    table: str
    source: str
    """The hourly table that it adds up."""
    name: Phrase
    meaning: Phrase
    columns: dict[str, Heading]


class Statement(NamedTuple):
    month: date
    rows: pd.DataFrame
    days: int
    month_days: int
    is_stored: bool


GENERATORS = Form(
    "generator_statements",
    "generator_pay",
    Phrase("Statement by generator"),
    Phrase("Each generator's energy and pay, month by month."),
    {
        "unit": Heading(Phrase("Generator"), "text"),
        "kind": Heading(Phrase("Technology"), "text"),
        "area": Heading(Phrase("Area"), "text"),
        "hours": Heading(Phrase("Hours running"), "count"),
        "forced_hours": Heading(Phrase("Forced hours"), "count"),
        "energy_mwh": Heading(Phrase("Energy"), unit="MWh"),
        "energy_pay": Heading(Phrase("Pay for energy"), unit="money"),
        "overcost": Heading(Phrase("Overcost"), unit="money"),
        "sprf_pay": Heading("SPRF", unit="money"),
        "pay": Heading(Phrase("Total pay"), unit="money"),
    },
)
CONSUMERS = Form(
    "consumer_statements",
    "consumer_charges",
    Phrase("Statement by consumer node"),
    Phrase("The energy and the charges of each node's consumers, month by month."),
    {
        "node": Heading(Phrase("Node"), "text"),
        "area": Heading(Phrase("Area"), "text"),
        "energy_mwh": Heading(Phrase("Energy"), unit="MWh"),
        "energy_charge": Heading(Phrase("Charge for energy"), unit="money"),
        "overcost_charge": Heading(Phrase("Charge for overcost"), unit="money"),
        "charge": Heading(Phrase("Total charge"), unit="money"),
    },
)


def statements(results: Results, form: Form) -> Iterator[Statement]:
    """A month's stored statement. Until it has one, the same sums over the month's days in the workbook."""
    calendar, stored, days = (
        results.selection.project.calendar,
        results.periods(form.table),
        results.periods(form.source),
    )
    for month in sorted({period.start.replace(day=1) for period in (*stored.values(), *days.values())}):
        length = len(calendar.period(Grain.MONTH, month).dates())
        if len(rows := results.frame(form.table, str(month))):
            yield Statement(month, rows, int(rows["days"].min()), length, is_stored=True)
        elif own := [key for key, period in days.items() if period.start.replace(day=1) == month]:
            with connect() as connection:
                connection.execute("set threads = 1")  # so that the same month always gives the same bits
                rows = select(connection, form.table, {form.source: results.selection.frame(form.source, own)})
            yield Statement(month, rows, len(own), length, is_stored=False)


def write_statements(book: Book, results: Results) -> None:
    for form in (GENERATORS, CONSUMERS):
        view, pages, breaks = None, count(1), list[int]()
        for statement in statements(results, form):
            if view is None or view.row + len(statement.rows) + NOTE_ROWS > book.limits.rows:
                view, breaks = _begin(book, form, next(pages)), []
            else:
                breaks.append(view.row)
                view.sheet.set_h_pagebreaks(breaks)
            _write_month(view, form, statement)


def _begin(book: Book, form: Form, page: int) -> View:
    """A month may fill several pages, so the header stays in sight and each row has its month."""
    first, *others = form.columns.values()
    view = View(book, form.name, form.name, [30, 10, *(19 if heading.unit else 14 for heading in others)], page)
    view.headings([first, MONTH, *others])
    view.sheet.freeze_panes(view.row, 0)
    view.sheet.repeat_rows(0, view.row - 1)
    book.contents.append(Entry(view.sheet.name, form.meaning))
    return view


def _write_month(view: View, form: Form, statement: Statement) -> None:
    rows, notes, total = statement.rows[list(form.columns)], [], Phrase("Total")
    if statement.days < statement.month_days:
        notes.append(Phrase(f"Incomplete month: it covers {statement.days} of {statement.month_days} days."))
        total = Phrase(f"Total of {statement.days} of {statement.month_days} days")
    if not statement.is_stored:
        notes.append(Phrase(f"Added up from `{form.source}`. This workbook has no `{form.table}` for the month."))
    sums = [rows[name].sum(skipna=False) if heading.unit else None for name, heading in form.columns.items()]
    if "kind" in rows:
        rows = rows.assign(kind=[stored_word(kind) for kind in rows["kind"]])
    first, *others = form.columns.values()
    headings = [first, MONTH, *others]
    view.section(Phrase(f"Statement of the month {statement.month:%Y-%m}"), notes)
    view.rows(headings, ((name, statement.month, *rest) for name, *rest in rows.itertuples(index=False)))
    view.cells([total, statement.month, *sums[1:]], [view.book.style(heading.kind, "total") for heading in headings])
