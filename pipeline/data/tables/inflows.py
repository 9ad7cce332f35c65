"""Each study's inflow model, checked against the record."""

from pipeline.data.periods import Grain
from pipeline.data.tables import columns as c
from pipeline.data.tables.schema import Table, flag, number, text

DROUGHT_WEEKS = (13, 26, 52, 156)
STATISTICS = ("mean", "spread", *(f"driest_{weeks}_weeks" for weeks in DROUGHT_WEEKS))
TOTAL = "(total)"
UNIT = "m3/s or MW"

COMPARISON = (
    text("series", f"A hydro plant, in m3/s; or `{TOTAL}`, the MW that all inflows yield on their way down."),
    text("statistic", "The weeks' mean or standard deviation, or the mean of the driest run of weeks.", *STATISTICS),
    number("record", UNIT, "In inflow_history."),
    number("lowest", UNIT, "The least among 200 synthetic records with its length and its gaps."),
    number("p5", UNIT, "Their 5th percentile."),
    number("median", UNIT, "Their median."),
    number("p95", UNIT, "Their 95th percentile."),
    number("highest", UNIT, "The greatest among them."),
    flag("is_outside", "The record lies clearly beyond their central 90 % (the total) or their range (a plant)."),
)

TABLES = (
    Table(
        "inflow_checks",
        "The weekly study's inflow model against the record.",
        (c.WEEK, *COMPARISON),
        ("week", "series", "statistic"),
        Grain.WEEK,
        "week",
    ),
    Table(
        "chronicle_inflow_checks",
        "The yearly study's inflows against the record.",
        (c.YEAR, text("model", "Whose inflows are checked.", "policy", "chronicles"), *COMPARISON),
        ("year", "model", "series", "statistic"),
        Grain.YEAR,
        "year",
    ),
)
