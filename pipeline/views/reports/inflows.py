"""The section that sets a study's inflows beside the record."""

import numpy as np
import pandas as pd

from pipeline.data.tables.inflows import DROUGHT_WEEKS, STATISTICS, TOTAL
from pipeline.views.phrases import Phrase, Text
from pipeline.views.reports import charts, wording
from pipeline.views.reports.page import Chart, Gallery, Listing, Number, Section

RANGE, CENTRE, RECORD = "#d3e5f5", "#92bfe4", charts.COLOURS[1]
MODELS = {
    "chronicles": Phrase("The chronicles"),
    "policy": Phrase("The policy's model"),
}
DROUGHTS = dict(zip(STATISTICS[2:], DROUGHT_WEEKS, strict=True))
NAMES = {
    "mean": Phrase("Mean"),
    "spread": Phrase("Standard deviation"),
    **{name: Phrase(f"Driest {weeks} weeks") for name, weeks in DROUGHTS.items()},
}
RECORDED, MEDIAN = Phrase("The record"), Phrase("Median")
READING = Phrase(
    "The mean inflow of the driest spell, in the record and in 200 synthetic records of its length. All plants are "
    "summed, as the MW that their inflows yield. A record below the bands is a drought that the model does not give."
)


def section(checks: pd.DataFrame) -> Section:
    by_model = {title: checks[checks["model"] == model] for model, title in MODELS.items()}
    by_model = {title: rows for title, rows in by_model.items() if len(rows)}
    totals = checks[(checks["series"] == TOTAL) & checks["statistic"].isin(DROUGHTS)]
    top = totals[["record", "highest"]].max(axis=None)
    drawn = [_droughts(title, totals[totals.index.isin(rows.index)], top) for title, rows in by_model.items()]
    listings = [_listing(title, rows) for title, rows in by_model.items()]
    title = Phrase("Inflows against the record")
    return Section(title, [READING, Gallery(drawn), *listings] if len(totals) else listings)


def _droughts(title: Phrase, rows: pd.DataFrame, top: float) -> Chart:
    rows = rows.assign(weeks=rows["statistic"].map(DROUGHTS)).sort_values("weeks")
    places = np.arange(len(rows))
    with charts.drawing(is_small=True) as drawing:
        for low, high, colour in (("lowest", "highest", RANGE), ("p5", "p95", CENTRE)):
            drawing.axes.bar(places, rows[high] - rows[low], 0.5, rows[low], color=colour)
        drawing.axes.hlines(rows["median"], places - 0.25, places + 0.25, color=charts.BLUE)
        drawing.axes.plot(places, rows["record"], "o", color=RECORD)
        drawing.axes.set_xticks(places, list(rows["weeks"].astype(str)))
        charts.from_zero(drawing.axes)
        drawing.axes.set_ylim(top=max(1.08 * top, 1))
    legend: list[tuple[str, Text]] = [
        (RECORD, RECORDED),
        (charts.BLUE, MEDIAN),
        (CENTRE, "5–95 %"),
        (RANGE, Phrase("All")),
    ]
    return Chart(drawing.svg, Phrase(f"{title.text} (MW)"), legend, Phrase("Weeks"))


def _listing(title: Phrase, checks: pd.DataFrame) -> Listing:
    checks = checks.assign(is_plant=checks["series"] != TOTAL, place=checks["statistic"].map(STATISTICS.index))
    rows = [
        (
            f"{row.series} (m³/s)" if row.is_plant else Phrase("All (MW)"),
            NAMES[row.statistic],
            *map(Number, (row.record, row.p5, row.median, row.p95)),
            bool(row.is_outside),
        )
        for row in checks.sort_values(["is_plant", "series", "place"]).itertuples()
    ]
    header = [wording.PLANT, Phrase("Statistic"), RECORDED, "5 %", MEDIAN, "95 %"]
    return Listing([*header, Phrase("Outside")], rows, title, is_folded=True)
