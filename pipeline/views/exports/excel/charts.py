"""Excel's own charts. Each draws the cells of a sheet of data, where its names and its title are cells too."""

from datetime import date
from math import ceil
from typing import Any

import numpy as np
import pandas as pd
from xlsxwriter.chart import Chart
from xlsxwriter.utility import xl_range_formula

from pipeline.views.exports.excel.book import GREY, NAVY, View
from pipeline.views.exports.excel.parts import Figure, Heading, Listing, Series
from pipeline.views.phrases import Phrase

COLOURS = ("#1F6FB2", "#D9662B", "#2E9367", "#8A55B4", "#C23B5A", "#8C7A1D", "#2AA3B5", "#7B8794")
SHAPES = {
    "lines": {"type": "line"},
    "columns": {"type": "column"},
    "stack": {"type": "column", "subtype": "stacked"},
    "bars": {"type": "bar"},
    "stacked_bars": {"type": "bar", "subtype": "stacked"},
}
FEW_POINTS = 31
DATE_LABELS, NUMBER_LABELS = 7, 20
FONT = {"size": 9, "color": GREY}
RULE = {"color": "#E4E7EB"}
EPOCH = pd.Timestamp("1899-12-30")


def draw(data: View, figure: Figure) -> Chart:
    """It writes the figure's values in `data`."""
    book, name = data.book, data.sheet.name
    title = Heading(figure.title, unit=figure.unit)
    headings, columns = [figure.axis], [list(figure.points)]
    places = []
    for series in figure.series:
        places.append(len(columns))
        for heading, values in _columns(series):
            headings.append(heading)
            columns.append(values)
    title_row = data.row + 1
    data.listing(Listing(book.words.say(title), headings, list(zip(*columns, strict=True)), figure.notes))
    first, last = data.row - len(figure.points), data.row - 1

    def cached(column: int) -> list[Any]:
        """A chart keeps a copy of its cells, for the viewers that do not read them."""
        return [book.words.say(one) if isinstance(one, Phrase) else _serial(one) for one in columns[column]]

    chart = book.workbook.add_chart(dict(SHAPES[figure.shape]))
    for number, (series, column) in enumerate(zip(figure.series, places, strict=True)):
        options = {
            "name": [name, first - 1, column],
            "name_data": [book.words.say(series.name)],
            "categories": [name, first, 0, last, 0],
            "categories_data": cached(0),
            "values": [name, first, column, last, column],
            "values_data": cached(column),
            **_look(figure, series.colour or COLOURS[number % len(COLOURS)]),
        }
        if series.interval:
            bars: dict[str, Any] = {"type": "custom", "line": {"color": NAVY}}
            for side, own in (("minus", column + 1), ("plus", column + 2)):
                cells = xl_range_formula(name, first, own, last, own)
                bars |= {f"{side}_values": f"={cells}", f"{side}_data": cached(own)}
            options["x_error_bars" if _is_sideways(figure) else "y_error_bars"] = bars
        chart.add_series(options)
    font = {"size": 11, "color": NAVY}
    chart.set_title({"name": [name, title_row, 0], "data": [book.words.say(title)], "name_font": font})
    chart.set_legend({"position": "bottom", "font": FONT} if len(figure.series) > 1 else {"none": True})
    chart.set_chartarea({"border": RULE})
    chart.show_blanks_as("gap")
    _set_axes(chart, figure, book.formats)
    return chart


def _columns(series: Series) -> list[tuple[Heading, list[float]]]:
    values = np.asarray(series.values, dtype=float)
    found = [(Heading(series.name), values)]
    if series.interval:
        low, high = (np.asarray(end, dtype=float) for end in series.interval)
        found += [(Heading(Phrase("Interval below")), values - low), (Heading(Phrase("Interval above")), high - values)]
    return [(heading, own.tolist()) for heading, own in found]


def _is_sideways(figure: Figure) -> bool:
    return SHAPES[figure.shape]["type"] == "bar"


def _serial(value: Any) -> Any:
    if isinstance(value, date):
        return (pd.Timestamp(value) - EPOCH) / pd.Timedelta(days=1)
    return None if pd.isna(value) else value


def _look(figure: Figure, colour: str) -> dict[str, Any]:
    """A line of few points has markers, without which a point between two gaps would not show."""
    is_sparse = len(figure.points) <= FEW_POINTS
    if figure.shape != "lines":
        return {"fill": {"color": colour}, "border": {"none": True}, "gap": 50 if is_sparse else 0}
    marker = {"type": "circle", "size": 4, "fill": {"color": colour}, "border": {"color": colour}}
    return {"line": {"color": colour, "width": 1.5}, "marker": marker if is_sparse else {"type": "none"}}


def _set_axes(chart: Chart, figure: Figure, formats: dict[str, str]) -> None:
    """Excel's date axis knows no hours, so times are categories. The repeated hour is then two points."""
    along: dict[str, Any] = {"num_font": FONT, "line": RULE, "label_position": "low", "major_tick_mark": "none"}
    if figure.axis.kind == "text":
        along |= {"interval_unit": 1, "reverse": _is_sideways(figure)}
    else:
        step = ceil((len(figure.points) - 1) / (DATE_LABELS if figure.axis.kind in formats else NUMBER_LABELS)) or 1
        step = 24 * ceil(step / 24) if figure.axis.kind == "time" and step > 12 else step
        shown = formats.get("tick" if figure.axis.kind == "time" else figure.axis.kind, "0")
        along |= {"text_axis": True, "interval_unit": step, "num_format": shown}
    values = pd.Series(np.concatenate([np.asarray(one.values, dtype=float) for one in figure.series]))
    scale: dict[str, Any] = {
        "num_font": FONT,
        "line": {"none": True},
        "major_gridlines": {"visible": True, "line": RULE},
    }
    if figure.shape != "lines" and values.min() >= 0:  # Excel would cut the bars short where they are alike
        scale["min"] = 0
    scale["num_format"] = "#,##0" if values.max() - scale.get("min", values.min()) >= 20 else "#,##0.00"
    chart.set_x_axis(scale if _is_sideways(figure) else along)
    chart.set_y_axis(along if _is_sideways(figure) else scale)
