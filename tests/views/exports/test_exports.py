from datetime import datetime

import openpyxl
import pandas as pd
import pytest

from hydromarket import open_project
from pipeline.views.exports import workbooks
from pipeline.views.exports.text import as_text
from tests.support import START, Folder, small_market


@pytest.fixture
def priced(folder):
    return (
        small_market(folder, 1)
        .put(thermal_units="unit,capacity_mw,cost_per_mwh|=1+1,100,1234.5|Río;2,100,2000")
        .put(deficit_steps="depth,cost_per_mwh|1,9000")
        .run("market_prices")
    )


def test_a_workbook_has_typed_cells_and_names_that_stay_text(priced, monkeypatch):
    monkeypatch.setattr(workbooks, "SHEET_ROWS", 12)
    book = openpyxl.load_workbook(open_project(priced.root).export(tables="market_prices")[0])
    assert book.sheetnames == ["market_prices", "market_prices 2", "dictionary", "Summary", "Chart data"]
    sheet = book["market_prices"]
    assert [(cell.value, cell.data_type) for cell in sheet[2][:3]] == [
        (datetime(2023, 8, 28), "d"),
        (1234.5, "n"),
        ("=1+1", "s"),
    ]
    assert (sheet.freeze_panes, sheet["B2"].number_format) == ("A2", "#,##0.00")
    assert book["market_prices 2"]["A13"].value == datetime(2023, 8, 28, 23)


def test_csv_is_what_a_spanish_excel_expects(priced):
    lines = open_project(priced.root).export("csv", "market_prices")[0].read_bytes().decode().split("\r\n")
    assert lines[0].startswith("\ufefftime;price_per_mwh;set_by")
    assert lines[1].startswith("28/08/2023 00:00;1234,5;'=1+1;") and lines[24].startswith(
        '28/08/2023 23:00;2000;"Río;2";'
    )


def test_names_that_a_spreadsheet_would_convert_are_marked_as_text():
    converted, plain = (
        ["=A1", " +54", "-x", "@SUM", "007", "1-2", "3E5", "MAR-1", "Falso"],
        ["G1", "Marzo Sur", "a=b", "5ª"],
    )
    assert [as_text(name) for name in converted + plain] == [f"'{name}" for name in converted] + plain


def test_the_repeated_hour_of_a_long_day_can_be_told_apart(folder):
    times = pd.date_range("2009-03-14", periods=25, freq="h", tz="America/Argentina/Buenos_Aires")
    folder.settings(start="2009-03-14").put(demand=pd.DataFrame({"time": times, "demand_mw": 1})).run("demand")
    rows = pd.read_csv(open_project(folder.root).export("csv", "demand")[0], sep=";")
    assert rows[["time", "utc_offset"]][-2:].to_numpy().tolist() == [["14/03/2009 23:00", -2], ["14/03/2009 23:00", -3]]


def test_an_export_of_stale_results_warns(priced):
    small_market(priced, 1)
    with pytest.warns(UserWarning, match="Out of date: market_prices"):
        open_project(priced.root).export("csv", "market_prices", START)


def test_every_result_of_the_demo_goes_into_workbooks(demo, tmp_path):
    paths = open_project(demo.root).export(folder=tmp_path)
    found = pd.read_excel(tmp_path / "guarantee.xlsx", "firm_power", engine="calamine").set_index("participant")
    assert len(paths) >= 7
    assert found["firm_power_mw"].to_dict() == pytest.approx(
        dict(demo.table("firm_power")[["participant", "firm_power_mw"]].to_numpy())
    )


def test_our_psr_files_are_read_back_as_psr_files(demo, tmp_path):
    folder = Folder(tmp_path / "reader").settings()
    for path in open_project(demo.root).export("psr", first="2024-07-01", folder=tmp_path):
        folder.file(path.name, path.read_bytes())
    assert (tmp_path / "psr-2024-07-01/gerhid.csv").read_bytes().split(b"\r\n")[0].endswith(b",0,Unit,GWh,1,27,2024")
    back = (
        folder.run("operator_series").table("operator_series").query("quantity == 'gerhid' and name == 'Cañón Hondo'")
    )
    ours = demo.table("medium_term_predispatch").query("plant == 'Cañón Hondo'")
    ours = ours[ours["week"] == ours["week"].min()]
    assert list(back["value"]) == pytest.approx(list(ours["energy_mwh"] / 1000))
