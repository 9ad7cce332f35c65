"""Workbooks as openpyxl sees them. It shares nothing with the library that writes them."""

import re
import warnings

import openpyxl
from openpyxl.utils.cell import range_to_tuple

from pipeline.data.periods import span_between
from pipeline.views.exports.writing import export


def speak(folder, language):
    text = re.sub(r"(?m)^language = .*\n", "", folder.settings_file.read_text(encoding="utf-8"))
    folder.settings_file.write_text(f'language = "{language}"\n{text}', encoding="utf-8")
    return folder


def books(folder, *tables, dates=None):
    """By subject."""
    paths = export(folder.project, "xlsx", tables, dates and span_between(*dates), None).paths
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        return {path.stem: openpyxl.load_workbook(path) for path in paths}


def texts(sheet):
    return [cell for row in sheet.values for cell in row if isinstance(cell, str)]


def block(sheet, first):
    """The rows from the one that begins with `first`, down to an empty one."""
    rows = [list(row) for row in sheet.values]
    top = [row[0] for row in rows].index(first)
    width = max(column for column, cell in enumerate(rows[top]) if cell is not None) + 1
    end = next((number for number in range(top, len(rows)) if set(rows[number]) == {None}), len(rows))
    return [row[:width] for row in rows[top:end]]


def charts(book):
    """By title: the categories, and each series by its name, from the cells that the chart refers to."""

    def cells(reference):
        sheet, (left, top, _, bottom) = range_to_tuple(reference)
        return [book[sheet].cell(row, left).value for row in range(top, bottom + 1)]

    found = {}
    for chart in book.active._charts:
        points = chart.series[0].cat
        series = {cells(one.tx.strRef.f)[0]: cells(one.val.numRef.f) for one in chart.series}
        for one in (one for one in chart.series if one.errBars):
            series["interval"] = cells(one.errBars.minus.numRef.f), cells(one.errBars.plus.numRef.f)
        found[cells(chart.title.tx.strRef.f)[0]] = cells((points.numRef or points.strRef).f), series
    return found
