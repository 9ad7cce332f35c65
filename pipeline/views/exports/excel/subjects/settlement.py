"""What consumers are charged, what generators are paid, and the difference."""

from collections.abc import Iterator

import pandas as pd

from pipeline.views.exports.excel.matrix import Results
from pipeline.views.exports.excel.notes import coverage
from pipeline.views.exports.excel.parts import Figure, Heading, Listing, Part, Series, stored_word
from pipeline.views.exports.excel.statements import CONSUMERS, GENERATORS, Form, statements
from pipeline.views.exports.excel.subjects.shapes import COLOURS, HOURS, MOST_BARS, MOST_POINTS, largest, over_time
from pipeline.views.phrases import Phrase, Text

BALANCE = {
    "charged": Phrase("Charged to consumers"),
    "paid": Phrase("Paid to generators"),
    "surplus": Phrase("Surplus: charged minus paid"),
    "loss_surplus": Phrase("Surplus from losses"),
    "congestion_surplus": Phrase("Surplus from congestion"),
    "unallocated_overcost": Phrase("Overcost charged to no one"),
    "sprf_paid": Phrase("SPRF charged to no one"),
}


def summarise(results: Results) -> Iterator[Part]:
    yield from _balance(results)
    if pay := results.matrix("generator_pay", "pay"):
        totals = pay.by_member["sum"]
        names, axis = largest(totals, MOST_BARS), Heading(Phrase("Generator"), "text")
        series = [Series(Phrase("Total pay"), totals[names].tolist())]
        yield Figure(Phrase("Generators with the highest pay"), "money", "bars", axis, names, series, coverage(pay))
    yield from _months(results, GENERATORS, Phrase("Pay by month and technology"), ["pay"])
    yield from _months(results, CONSUMERS, Phrase("Charges by month"), ["energy_charge", "overcost_charge"])


def _balance(results: Results) -> Iterator[Part]:
    found = {name: own for name in BALANCE if (own := results.matrix("settlement_balance", name))}
    if not found:
        return
    notes = coverage(*found.values())
    series = [(BALANCE[name], found[name].by_hour["sum"], None) for name in ("charged", "paid")]
    yield over_time(Phrase("Charges and pay over time"), "money/h", "lines", series, notes)
    rows = [(BALANCE[name], matrix.by_hour["sum"].sum(), matrix.hours_with_values) for name, matrix in found.items()]
    headings = [Heading("", "text"), Heading(Phrase("Total"), unit="money"), HOURS]
    yield Listing(Phrase("Balance of the period"), headings, rows, notes)


def _months(results: Results, form: Form, title: Phrase, columns: list[str]) -> Iterator[Figure]:
    """Each month's label tells how many of its days it covers, where that is not all."""
    labels: list[Text] = []
    sums = []
    for month, rows, days, length, _ in statements(results, form):
        whole, part = Phrase(f"{month:%Y-%m}"), Phrase(f"{month:%Y-%m} ({days} of {length} days)")
        labels.append(whole if days == length else part)
        sums.append(rows.groupby("kind")[columns[0]].sum() if "kind" in rows else rows[columns].sum())
    totals = pd.DataFrame(sums[-MOST_POINTS:])
    series = [
        Series(form.columns[name].name if name in columns else stored_word(name), own.tolist(), COLOURS.get(name))
        for name, own in totals.items()
    ]
    if series:
        yield Figure(title, "money", "stack", Heading(Phrase("Month"), "text"), labels[-MOST_POINTS:], series)
