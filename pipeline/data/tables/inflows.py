"""Each study's inflow model, checked against the record."""

from pipeline.data.periods import Grain
from pipeline.data.tables import columns as c
from pipeline.data.tables.schema import Table, flag, number, text

DROUGHT_WEEKS = (13, 26, 52, 156)
STATISTICS = ("mean", "spread", *(f"driest_{weeks}_weeks" for weeks in DROUGHT_WEEKS))
TOTAL = "(total)"
UNIT = "m3/s or MW"

COMPARISON = (
    text("series", f"A hydro plant, in m3/s; or `{TOTAL}`, the MW that all inflows generate in the plants downstream."),
    text(
        "statistic",
        "The mean or the standard deviation of the weeks, or the mean of the driest consecutive weeks.",
        *STATISTICS,
    ),
    number("record", UNIT, "Its value in the historical record, `inflow_history`."),
    number("lowest", UNIT, "Its lowest value in 200 synthetic records with the same length and the same gaps."),
    number("p5", UNIT, "The 5th percentile of the synthetic records."),
    number("median", UNIT, "The median of the synthetic records."),
    number("p95", UNIT, "The 95th percentile of the synthetic records."),
    number("highest", UNIT, "Its highest value in the synthetic records."),
    flag(
        "is_outside",
        "The historical value is clearly outside their central 90 % (for the total) or their range (for a plant).",
    ),
)

TABLES = (
    Table(
        "inflow_checks",
        "The weekly study's inflow model, compared with the historical record.",
        (c.WEEK, *COMPARISON),
        ("week", "series", "statistic"),
        Grain.WEEK,
        "week",
    ),
    Table(
        "chronicle_inflow_checks",
        "The yearly study's inflows, compared with the historical record.",
        (
            c.YEAR,
            text(
                "model",
                "Which inflows are checked: those of the policy or those of the chronicles.",
                "policy",
                "chronicles",
            ),
            *COMPARISON,
        ),
        ("year", "model", "series", "statistic"),
        Grain.YEAR,
        "year",
    ),
)
