"""Operators' layouts after a trip through a spreadsheet or an editor."""

import io

import openpyxl
import pytest

from pipeline.errors import InputError
from tests.market.firm_power.chronicles import simres, uruguay

RESULT = [
    ["Varies per block?", "1", "Unit", "GWh", "2", "1", "2025"],
    ["Varies per sequence?", "1"],
    ["# of agents", "2"],
    ["Stag", "Seq.", "Blck", "A", "B"],
    ["1", "1", "1", "1.250", "7"],
    ["1", "1", "2", "2.125", "8"],
]
RENEWABLES = [["Momento", "Eólico", "Fotovoltaico"]] + [
    [f"13/01/2025 {minutes // 60:02}:{minutes % 60:02}", "10.5", "2"] for minutes in range(5, 65, 5)
]
DEMAND = [["datetime", "load_forecast"], ["1/13/2025 0:00", "900.5"], ["1/13/2025 1:00", "880"]]


def saved(rows, separator, encoding):
    padded = [row + [""] * (max(map(len, rows)) - len(row)) for row in rows]
    text = "".join(separator.join(row) + "\r\n" for row in [*padded, [""] * len(padded[0])])
    return (text if separator == "," else text.replace(".", ",")).encode(encoding)


def values(folder, name, content):
    folder.settings().file(name, content)
    return sorted(folder.run("operator_series").column("operator_series", "value"))


@pytest.mark.parametrize(("separator", "encoding"), [(",", "utf-8-sig"), (";", "cp1252"), ("\t", "utf-16")])
@pytest.mark.parametrize(
    ("rows", "expected"), [(RESULT, [1.25, 2.125, 7, 8]), (RENEWABLES, [2, 10.5]), (DEMAND, [880, 900.5])]
)
def test_any_separator_and_encoding(folder, rows, expected, separator, encoding):
    assert values(folder, "any.csv", saved(rows, separator, encoding)) == expected


def test_an_inflow_record_with_a_byte_order_mark(folder):
    assert values(folder, "hinflw.dat", " 1/1990    101\r 1/1990   12.5\r".encode("utf-8-sig")) == [12.5]


def test_a_sheet_of_notes_among_water_values_is_named(folder):
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Read me"])
    sheet = book.create_sheet("Bonete")
    sheet.append(["A title"])
    sheet.append([None, "Bonete", *map(str, range(1, 25))])
    sheet.append([None, 45000, *[60] * 24])
    book.save(data)
    assert values(folder, "Valores de agua ADME.xlsx", data.getvalue()) == [60] * 24
    assert "sheet 'Sheet' has no row of a plant" in folder.project.inputs.notes("operator_series")[1][0]


def test_mixed_encodings_are_refused_and_do_not_garble_names(folder):
    folder.settings().file("nodes.csv", "node,area\nCañón,A\n".encode() + "Río,A\n".encode("cp1252"))
    with pytest.raises(InputError, match="mixes UTF-8, in line 2"):
        folder.project.inputs.catalogue("nodes")


def test_simres_in_utf16_is_refused_for_that(folder):
    text = simres({1: {("Sistema", "cmg"): [[5.0]] * 35}}, [24]).decode("latin-1")
    uruguay(folder).file("simres.xlt", text.encode("utf-16"))
    with pytest.raises(InputError, match="UTF-16"):
        folder.project.inputs.keys("chronicles")
