"""Writers of the files that the tests of habits read. They share no code with the readers."""

import csv
import gzip
import io
import zipfile
from dataclasses import dataclass
from datetime import date, datetime, time

import openpyxl
import pandas as pd
import xlwt
from odf import opendocument, style, table, text


@dataclass(frozen=True)
class Shown:
    """A share that the sheet shows as a percentage."""

    share: float


@dataclass(frozen=True)
class Formula:
    """Saved by a script, with no result."""

    text: str


def as_csv(rows, separator=";", decimal=",", encoding="utf-8"):
    def cell(value):
        if isinstance(value, Shown):
            return f"{cell(round(value.share * 100, 8))}%"
        if isinstance(value, Formula):
            return f"={value.text}"
        if isinstance(value, date):
            return f"{value:%d/%m/%Y %H:%M}" if isinstance(value, datetime) else f"{value:%d/%m/%Y}"
        return f"{value:.10g}".replace(".", decimal) if isinstance(value, float) else value

    out, width = io.StringIO(), max(map(len, rows))
    csv.writer(out, delimiter=separator).writerows([*map(cell, row), *[""] * (width - len(row))] for row in rows)
    return out.getvalue().encode(encoding)


def as_book(kind, sheets, merged=(), hidden=()):
    """`sheets` maps names to rows. `merged` are the first sheet's (top, bottom, left, right), from 0 and inclusive."""
    data = io.BytesIO()
    {"xlsx": _xlsx, "xls": _xls, "ods": _ods}[kind](sheets, merged, hidden).save(data)
    return data.getvalue()


def _cells(rows, merged):
    covered = {(r, c) for t, b, le, ri in merged for r in range(t, b + 1) for c in range(le, ri + 1)}
    covered -= {(top, left) for top, _, left, _ in merged}
    return [(r, c, v) for r, row in enumerate(rows) for c, v in enumerate(row) if v != "" and (r, c) not in covered]


def _xlsx(sheets, merged, hidden):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row, column, value in _cells(rows, merged):
            plain = f"={value.text}" if isinstance(value, Formula) else getattr(value, "share", value)
            cell = sheet.cell(row + 1, column + 1, plain)
            if isinstance(value, Shown):
                cell.number_format = "0.0%"
        for top, bottom, left, right in merged:
            sheet.merge_cells(None, top + 1, left + 1, bottom + 1, right + 1)
        merged = ()
    return book


def _xls(sheets, merged, hidden):
    book = xlwt.Workbook()
    codes = {Shown: "0%", datetime: "DD/MM/YYYY HH:MM", date: "DD/MM/YYYY", time: "HH:MM"}
    styles = {kind: xlwt.easyxf(num_format_str=code) for kind, code in codes.items()}
    for name, rows in sheets.items():
        sheet = book.add_sheet(name, cell_overwrite_ok=True)
        sheet.visibility = int(name in hidden)
        for block in merged:
            sheet.merge(*block)
        for row, column, value in _cells(rows, merged):
            plain = xlwt.Formula(value.text) if isinstance(value, Formula) else getattr(value, "share", value)
            sheet.write(row, column, plain, styles.get(type(value), xlwt.Style.default_style))
        merged = ()
    return book


def _ods(sheets, merged, hidden):
    book = opendocument.OpenDocumentSpreadsheet()
    unseen = style.Style(name="unseen", family="table")
    unseen.addElement(style.TableProperties(display="false"))
    book.automaticstyles.addElement(unseen)
    for name, rows in sheets.items():
        sheet = table.Table(name=name, **({"stylename": unseen} if name in hidden else {}))
        values = {(row, column): value for row, column, value in _cells(rows, merged)}
        spans = {(t, le): (b - t + 1, ri - le + 1) for t, b, le, ri in merged}
        for number, row in enumerate(rows):
            sheet.addElement(line := table.TableRow())
            for place in ((number, column) for column in range(max(len(row), 1))):
                line.addElement(cell := _ods_cell(values.get(place, "")))
                for attribute, count in zip(
                    ("numberrowsspanned", "numbercolumnsspanned"), spans.get(place, ()), strict=False
                ):
                    cell.setAttribute(attribute, count)
        book.spreadsheet.addElement(sheet)
        merged = ()
    return book


def _ods_cell(value):
    if isinstance(value, Formula):
        return table.TableCell(formula=f"of:={value.text}")
    if isinstance(value, Shown):
        return table.TableCell(valuetype="percentage", value=value.share)
    if isinstance(value, date):
        return table.TableCell(valuetype="date", datevalue=value.isoformat())
    if isinstance(value, time):
        return table.TableCell(valuetype="time", timevalue=f"PT{value:%H}H{value:%M}M00S")
    if not isinstance(value, str):
        return table.TableCell(valuetype="float", value=value)
    cell = table.TableCell(**({"valuetype": "string"} if value else {}))
    if value:
        cell.addElement(text.P(text=value))
    return cell


def as_zip(files):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


def as_gz(content):
    return gzip.compress(content.encode() if isinstance(content, str) else content)


def read(folder, name):
    inputs = folder.project.inputs
    return pd.concat([inputs.rows(name, key) for key in sorted(inputs.keys(name))], ignore_index=True)


def warnings(folder, name):
    return "\n".join(folder.project.inputs.notes(name)[1])
