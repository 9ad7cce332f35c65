"""Water values with their intervals, week by week, and the study behind the latest."""

from collections.abc import Iterator

import pandas as pd

from pipeline.views.exports.excel.matrix import Results
from pipeline.views.exports.excel.parts import Figure, Heading, Listing, Part, Series, stored_message
from pipeline.views.exports.excel.subjects.shapes import MOST_BARS, MOST_LINES, MOST_POINTS, every_period, largest
from pipeline.views.phrases import Phrase

UNIT = "money/MWh"
PLANT, WEEK = Heading(Phrase("Plant"), "text"), Heading(Phrase("Week"), "date")
VALUE = Heading(Phrase("Water value"), unit=UNIT)
OUTLOOK = (
    ("p95_hm3", Phrase("95th percentile"), "#6AAEE0"),
    ("p50_hm3", Phrase("Median"), "#12344F"),
    ("p5_hm3", Phrase("5th percentile"), "#D9662B"),
)


def summarise(results: Results) -> Iterator[Part]:
    if len(values := results.frame("water_values")):
        yield from _latest(values[values["week"] == values["week"].max()])
        if values["week"].nunique() > 1:
            yield _weeks(values)
    for table, figure in (("storage_outlook", _outlook), ("water_value_convergence", _convergence)):
        if (weeks := results.periods(table)) and len(rows := results.frame(table, max(weeks))):
            yield figure(rows)


def _latest(rows: pd.DataFrame) -> Iterator[Part]:
    week, top = rows["week"].max().date(), rows.nlargest(MOST_BARS, "water_value_per_mwh")
    interval = (top["low_per_mwh"].tolist(), top["high_per_mwh"].tolist()) if top["low_per_mwh"].count() else None
    title = Phrase(f"Water values for the week of {week}")
    drawn = title if len(top) == len(rows) else Phrase(f"The highest water values for the week of {week}")
    series = [Series(VALUE.name, top["water_value_per_mwh"].tolist(), "#6AAEE0", interval)]
    yield Figure(drawn, UNIT, "bars", PLANT, top["plant"].tolist(), series)
    headings = {
        "plant": PLANT,
        "water_value_per_mwh": VALUE,
        "low_per_mwh": Heading(Phrase("Low end of the interval"), unit=UNIT),
        "high_per_mwh": Heading(Phrase("High end of the interval"), unit=UNIT),
        "storage_hm3": Heading(Phrase("Storage at the start"), unit="hm3"),
        "assumption": Heading(Phrase("Note"), "text"),
    }
    listed = [(*row, stored_message(note)) for *row, note in rows[list(headings)].itertuples(index=False)]
    yield Listing(title, list(headings.values()), listed)


def _weeks(rows: pd.DataFrame) -> Figure:
    values = every_period(rows.pivot(index="week", columns="plant", values="water_value_per_mwh"), "7D")
    names = largest(values.mean(), MOST_LINES)
    is_all = len(names) == len(values.columns)
    title = Phrase("Water values by week") if is_all else Phrase("The highest water values, by week")
    return Figure(
        title, UNIT, "lines", WEEK, list(values.index), [Series(name, values[name].tolist()) for name in names]
    )


def _outlook(rows: pd.DataFrame) -> Figure:
    plant = rows.loc[rows["p95_hm3"].idxmax(), "plant"]
    rows = rows[rows["plant"] == plant].sort_values("stage_week").head(MOST_POINTS)
    title = Phrase(f"Storage outlook of '{plant}', from the study of {rows['week'].max().date()}")
    series = [Series(name, rows[column].tolist(), colour) for column, name, colour in OUTLOOK]
    return Figure(title, "hm3", "lines", WEEK, rows["stage_week"].tolist(), series)


def _convergence(rows: pd.DataFrame) -> Figure:
    rows = rows.sort_values("iteration").tail(MOST_POINTS)
    title = Phrase(f"Expected cost by iteration, in the study of {rows['week'].max().date()}")
    series = [Series(Phrase("Lower bound"), rows["lower_bound"].tolist())]
    series.append(Series(Phrase("Upper bound"), rows["upper_bound"].tolist()))
    return Figure(title, "money", "lines", Heading(Phrase("Iteration"), "general"), rows["iteration"].tolist(), series)
