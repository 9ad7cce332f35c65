"""The sections on money: prices against marginal costs, a day's balance, and a month's statements."""

from collections.abc import Iterator

import pandas as pd

from pipeline.views.phrases import Phrase
from pipeline.views.reports import wording
from pipeline.views.reports.page import Block, Listing, Number
from pipeline.views.reports.wording import term

NODE = Phrase("Node")
OVERCOST = Phrase("Overcost")
ENERGY = Phrase("For energy")
TOTAL = Phrase("Total")
BALANCE = {
    "charged": Phrase("Charged to consumers"),
    "paid": Phrase("Paid to generators"),
    "surplus": Phrase("Surplus: charged less paid"),
    "loss_surplus": Phrase("of which from losses"),
    "congestion_surplus": Phrase("from congestion"),
    "unallocated_overcost": Phrase("less overcost charged to no one"),
    "sprf_paid": Phrase("less SPRF"),
}


def price_gaps(prices: pd.DataFrame) -> Block:
    """The widest gap of each cause."""
    far = prices.dropna(subset="gap_cause")
    if far.empty:
        return Phrase("No price was far from its marginal cost.")
    far = far.assign(size=(far["price_per_mwh"] - far["marginal_cost_per_mwh"]).abs())
    rows = []
    for _, own in far.sort_values("size", ascending=False, kind="stable").groupby("gap_cause", sort=False):
        worst = own.iloc[0]
        figures = (Number(worst[column], 2) for column in ("price_per_mwh", "marginal_cost_per_mwh"))
        reason = Phrase(worst["gap_reason"])
        rows.append((own["time"].nunique(), f"{worst['time']:%H:%M}", worst["node"], *figures, reason))
    header = [wording.HOURS, Phrase("Widest at"), NODE, Phrase("Price")]
    return Listing([*header, Phrase("Marginal cost"), Phrase("Reason")], rows)


def balance(hours: pd.DataFrame, pay: pd.DataFrame) -> Iterator[Block]:
    sums = [(title, Number(hours[column].sum(min_count=1), 0)) for column, title in BALANCE.items()]
    yield Listing([Phrase("The day's money"), TOTAL], sums)
    at_cost = pay[pay["overcost"] > 0].fillna({"forced_by": "excluded"})
    rows = [
        (unit, area, term(reason), len(own), Number(own["energy_mwh"].sum()), Number(own["overcost"].sum(), 0))
        for (unit, area, reason), own in at_cost.groupby(["unit", "area", "forced_by"])
    ]
    if rows:
        header = [wording.PLANT, wording.AREA, Phrase("Reason"), wording.HOURS, "MWh", OVERCOST]
        title = Phrase("Units paid their operating cost")
        yield Listing(header, rows, title, is_folded=len(rows) > 8)


def statements(generators: pd.DataFrame, consumers: pd.DataFrame) -> Iterator[Block]:
    for days in {*generators["days"][~generators["is_whole_month"]], *consumers["days"][~consumers["is_whole_month"]]}:
        yield Phrase(f"They cover only {days} days of the month.")
    if len(generators):
        money = ["energy_pay", "overcost", "sprf_pay", "pay"]
        rows = [
            (row["unit"], row["area"], row["forced_hours"], *(Number(row[one], 0) for one in ["energy_mwh", *money]))
            for row in generators.to_dict("records")
        ]
        header = [wording.PLANT, wording.AREA, Phrase("Forced hours"), "MWh", ENERGY, OVERCOST]
        yield Listing([*header, "SPRF", TOTAL], rows, Phrase("Generators"), is_folded=len(rows) > 20)
    if len(consumers):
        figures = ["energy_mwh", "energy_charge", "overcost_charge", "charge"]
        rows = [
            (row["node"], row["area"], *(Number(row[one], 0) for one in figures))
            for row in consumers.to_dict("records")
        ]
        header = [NODE, wording.AREA, "MWh", ENERGY, OVERCOST, TOTAL]
        yield Listing(header, rows, Phrase("Consumers"), is_folded=len(rows) > 20)
