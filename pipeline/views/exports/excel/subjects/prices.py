"""The market price, and the prices of nodes and of decoupled areas."""

from collections.abc import Iterator

import numpy as np

from pipeline.views.exports.excel.matrix import Matrix, Results
from pipeline.views.exports.excel.notes import coverage
from pipeline.views.exports.excel.parts import Figure, Heading, Listing, Part, Series
from pipeline.views.exports.excel.subjects.shapes import HOURS, MOST_BARS, largest, over_time, rows_of
from pipeline.views.phrases import Phrase

UNIT = "money/MWh"
MARKET = Phrase("Market price")
MEAN, COST = Phrase("Mean price"), Phrase("Mean marginal cost")
STATISTICS = {
    "mean": Heading(MEAN, unit=UNIT),
    "min": Heading(Phrase("Lowest price"), unit=UNIT),
    "max": Heading(Phrase("Highest price"), unit=UNIT),
    "count": HOURS,
}
SIMPLE_MEANS = Phrase("Means are simple means of the hours. They are not weighted by demand.")


def summarise(results: Results) -> Iterator[Part]:
    market, nodal, local = (
        results.matrix(table, "price_per_mwh") for table in ("market_prices", "nodal_prices", "local_prices")
    )
    costs, notes = results.matrix("nodal_prices", "marginal_cost_per_mwh"), coverage(market, nodal)
    series = [(MARKET, market.by_hour["sum"], "#12344F")] if market else []
    if nodal and (len(nodal.names) > 1 or not market):
        series.insert(0, (Phrase("Highest node price"), nodal.by_hour["max"], "#D9662B"))
        series.insert(1, (Phrase("Lowest node price"), nodal.by_hour["min"], "#2AA3B5"))
    if series:
        yield over_time(Phrase("Prices over time"), UNIT, "lines", series, notes)
        shares = np.arange(101)
        curves = [
            Series(name, np.quantile(values.dropna(), 1 - shares / 100, method="nearest").tolist(), colour)
            for name, values, colour in series
        ]
        title, axis = Phrase("Price duration curve, by % of the hours"), Heading(Phrase("% of the hours"), "general")
        yield Figure(title, UNIT, "lines", axis, shares.tolist(), curves, notes)
    if market:
        rows = [(MARKET, *market.by_member[list(STATISTICS)].iloc[0])]
        yield Listing(MARKET, [Heading("", "text"), *STATISTICS.values()], rows, [*coverage(market), SIMPLE_MEANS])
    if nodal:
        yield from _nodes(nodal, costs)
    if local:
        yield from _areas(local)


def _nodes(prices: Matrix, costs: Matrix | None) -> Iterator[Part]:
    node, rows = Heading(Phrase("Node"), "text"), prices.by_member[list(STATISTICS)]
    headings, names = [node, *STATISTICS.values()], largest(rows["mean"], MOST_BARS)
    series, notes = [Series(MEAN, rows["mean"][names].tolist())], coverage(prices)
    if costs:
        rows = rows.assign(cost=costs.by_member["mean"], cost_hours=costs.by_member["count"])
        headings += [Heading(COST, unit=UNIT), Heading(Phrase("Hours with a marginal cost"), "count")]
        series.append(Series(COST, rows["cost"][names].tolist()))
        if not rows["cost_hours"].equals(rows["count"]):
            notes.append(
                Phrase("Some hours have a price and no marginal cost, so the two means cover different hours.")
            )
    title = Phrase("Mean price by node") if len(names) == len(rows) else Phrase("Nodes with the highest mean price")
    yield Figure(title, UNIT, "bars", node, names, series, notes)
    yield Listing(Phrase("Price by node"), headings, rows_of(rows), [*notes, SIMPLE_MEANS])


def _areas(prices: Matrix) -> Iterator[Part]:
    area, hours = Heading(Phrase("Area"), "text"), Heading(Phrase("Hours decoupled"), "count")
    rows, notes = prices.by_member[list(STATISTICS)], coverage(prices)
    names = largest(rows["count"], MOST_BARS)
    title = Phrase("Hours with a local price") if len(names) == len(rows) else Phrase("Areas that were decoupled most")
    yield Figure(title, "h", "bars", area, names, [Series(hours.name, rows["count"][names].tolist())], notes)
    yield Listing(
        Phrase("Local price by area"), [area, *(STATISTICS | {"count": hours}).values()], rows_of(rows), notes
    )
