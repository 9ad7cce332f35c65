"""The summaries, the hourly sheets and the statements, against figures worked out here."""

import zipfile
from datetime import datetime, timedelta
from xml.etree import ElementTree

import pandas as pd
import pytest

from pipeline.views.exports import workbooks
from pipeline.views.exports.excel import book as book_module
from pipeline.views.exports.excel import matrix
from pipeline.views.exports.excel.subjects import shapes
from tests.support import START, Folder, hourly, small_market
from tests.views.exports.cells import block, books, charts, speak, texts

FIRST = datetime(2023, 8, 28)
HOUR = "Start of the hour"
ODD = ["<r>x</r>", "=1+1", "A!B1", "http://a", "{=A1}"]
SETTLED = ("generator_pay", "consumer_charges", "settlement_balance")


def with_prices(folder, rows, *, start=START, zone="America/Argentina/Buenos_Aires"):
    """Supplied prices of nodes, stored for each day that has them."""
    nodes = sorted(set(rows["node"]))
    folder.settings(f'market_node = "{nodes[0]}"\ncurrency = "USD"', start=start, zone=zone)
    folder.put(nodes=pd.DataFrame({"node": nodes, "area": "A"}), nodal_prices=rows)
    for day in sorted(set(rows["time"].dt.date)):
        folder.run("nodal_prices", first=str(day))
    return folder


@pytest.fixture
def gapped(folder):
    """Two nodes on 28 and 30 August, and one of them alone on the 31st."""
    days = [
        hourly("node", price_per_mwh={"N": range(24), "S": 100}, marginal_cost_per_mwh={"N": 7, "S": 8}),
        hourly("node", start="2023-08-30", price_per_mwh={"N": 0, "S": 40}),
        hourly("node", start="2023-08-31", price_per_mwh={"S": 10}),
    ]
    return with_prices(folder, pd.concat(days))


@pytest.fixture(scope="module")
def settled(tmp_path_factory):
    """28 to 31 August, and 1 September. H gives 10 MW. A gives 40 at a price of 10, or 100 beside B's 40 at 20."""
    folder = small_market(Folder(tmp_path_factory.mktemp("settled")), 5)
    return folder.run(*SETTLED, days=5).run("generator_statements")


def test_a_workbook_opens_on_its_summary_and_a_script_still_gets_the_first_table(gapped):
    book = books(gapped, "nodal_prices")["prices"]
    views = ["Summary", "Price by node", "Marginal cost by node", "Chart data"]
    assert book.sheetnames == ["nodal_prices", "dictionary", *views]
    assert [sheet.title for sheet in book if sheet.sheet_view.tabSelected] == [book.active.title] == ["Summary"]
    assert list(pd.read_excel(gapped.root / "exports/prices.xlsx", engine="calamine"))[:3] == [
        "time",
        "node",
        "price_per_mwh",
    ]
    links = {cell.value: cell.hyperlink.location for cell in book.active["A"] if cell.hyperlink}
    assert links["Price by node"] == "'Price by node'!A1" and set(links) > set(book.sheetnames) - {"Summary"}


@pytest.mark.parametrize("days", [31, 1], ids=["read at once", "read in blocks"])
def test_an_hour_that_is_not_stored_is_blank_and_a_zero_is_a_zero(gapped, monkeypatch, days):
    monkeypatch.setattr(matrix, "BLOCK_DAYS", days)
    book = books(gapped, "nodal_prices")["prices"]
    values = [[hour, 100] for hour in range(24)] + [[None, None]] * 24 + [[0, 40]] * 24 + [[None, 10]] * 24
    rows = [[FIRST + timedelta(hours=hour), *own] for hour, own in enumerate(values)]
    assert block(book["Price by node"], HOUR) == [[HOUR, "N", "S"], *rows]
    assert [row[1:] for row in block(book["Marginal cost by node"], HOUR)[1:]] == [[7, 8]] * 24 + [[None, None]] * 72
    assert block(book.active, "Node")[1:] == [["N", 276 / 48, 0, 23, 48, 7, 24], ["S", 50, 10, 100, 72, 8, 24]]
    points, series = charts(book)["Prices over time (USD/MWh)"]
    assert points == [row[0] for row in rows]
    kept = book.active._charts[0].series[0].val.numRef.numCache.pt
    assert {point.idx: float(point.v) for point in kept} == {n: v[1] for n, v in enumerate(values) if v[1]}
    assert series["Highest node price"] == [100] * 24 + [None] * 24 + [40] * 24 + [10] * 24
    curve = charts(book)["Price duration curve, by % of the hours (USD/MWh)"][1]["Highest node price"]
    assert (curve[0], curve[30], curve[50], curve[70], curve[100]) == (100, 100, 40, 10, 10)


@pytest.mark.parametrize(
    ("dates", "stored", "asked", "days"), [(None, 72, 96, 1), (("2023-08-30", "2023-09-03"), 48, 120, 3)]
)
def test_a_period_that_is_partly_stored_says_so(gapped, dates, stored, asked, days):
    book = books(gapped, "nodal_prices", dates=dates)["prices"]
    for sheet in ("Summary", "Price by node"):
        assert any(f"is stored for {stored} of the period's {asked} hours" in text for text in texts(book[sheet]))
    assert block(book.active, "Sheet")[1][3:5] == [datetime(2023, 8, 31), days]


def test_a_whole_and_current_period_has_no_warning(gapped):
    said = " ".join(texts(books(gapped, "nodal_prices", dates=("2023-08-30", "2023-08-31"))["prices"].active))
    assert "Incomplete" not in said and "Out of date" not in said and "example" not in said


@pytest.mark.parametrize(
    ("day", "clocks"),
    [
        ("2014-03-09", [(0, -2), (1, -2), (1, -3), *((hour, -3) for hour in range(2, 24))]),
        ("2013-10-06", [(0, -3), (1, -3), *((hour, -2) for hour in range(3, 24))]),
    ],
)
def test_days_of_25_and_23_hours(folder, day, clocks):
    times = pd.date_range(day, periods=len(clocks), freq="h", tz="America/Montevideo")
    rows = pd.DataFrame({"time": times, "node": "N", "price_per_mwh": range(len(times))})
    book = books(with_prices(folder, rows, start=day, zone="America/Montevideo"), "nodal_prices")["prices"]
    header, *found = block(book["Price by node"], HOUR)
    assert header == [HOUR, "UTC offset (h)", "N"]
    assert [(time.hour, offset, price) for time, offset, price in found] == [(*one, n) for n, one in enumerate(clocks)]
    assert charts(book)["Prices over time (USD/MWh)"][1]["Highest node price"] == list(range(len(clocks)))
    assert not any("Incomplete" in text for text in texts(book.active))


def test_what_passes_the_limits_of_a_sheet_goes_on_in_others(gapped, monkeypatch):
    monkeypatch.setattr(workbooks, "SHEET_ROWS", 72)
    monkeypatch.setattr(workbooks, "SHEET_COLUMNS", 2)
    book = books(gapped, "nodal_prices")["prices"]
    pages = [book[name] for name in book.sheetnames if name.startswith("Price by node")]
    assert [block(page, HOUR)[0][1:] for page in pages] == [["N"], ["N"], ["S"], ["S"]]
    assert max(page.max_row for page in pages) <= 72
    south = [row[1] for page in pages[2:] for row in block(page, HOUR)[1:]]
    assert south == [100] * 24 + [None] * 24 + [40] * 24 + [10] * 24


def test_a_long_period_is_drawn_by_day_and_a_longer_one_by_month(gapped, monkeypatch):
    monkeypatch.setattr(shapes, "MOST_HOURS", 48)
    book = books(gapped, "nodal_prices")["prices"]
    points, series = charts(book)["Prices over time (USD/MWh)"]
    assert [point.day for point in points] == [28, 29, 30, 31] and series["Lowest node price"] == [11.5, None, 0, 10]
    assert any("each day's mean" in text for text in texts(book.active))
    monkeypatch.setattr(shapes, "MOST_POINTS", 3)
    assert charts(books(gapped, "nodal_prices")["prices"])["Prices over time (USD/MWh)"][1]["Highest node price"] == [
        50
    ]


@pytest.mark.parametrize("language", ["en", "es"])
def test_names_stay_text_in_every_sheet_and_chart(folder, language):
    with_prices(folder, hourly("node", price_per_mwh=dict.fromkeys(ODD, 1)))
    folder.settings_file.write_text(folder.settings_file.read_text("utf-8").replace('"Test"', '"=2+2"'), "utf-8")
    book = books(speak(folder, language), "nodal_prices")["prices"]
    assert {cell.data_type for sheet in book for row in sheet.rows for cell in row} <= {"s", "n", "d"}
    assert all(set(ODD) <= set(texts(sheet)) for sheet in book if sheet is not book.worksheets[1])
    assert list(charts(book).values())[2][0] == ODD
    with zipfile.ZipFile(folder.root / "exports/prices.xlsx") as archive:
        assert not [name for name in archive.namelist() if b'TargetMode="External"' in archive.read(name)]
        assert all(ElementTree.fromstring(archive.read(name)) is not None for name in archive.namelist())


def test_text_that_a_cell_cannot_hold_is_reported(gapped, monkeypatch):
    monkeypatch.setattr(book_module, "CELL_LETTERS", 400)
    gapped.put(aliases=f"alias,name|{'x' * 401},N").run("aliases")
    assert any("Longer cells were cut: 1." in text for text in texts(books(gapped, "aliases")["system"].active))


def test_stale_results_are_flagged_in_their_own_workbook_only(gapped):
    gapped.run("nodes").put(nodal_prices=hourly("node", 4, price_per_mwh={"N": 1, "S": 1}))
    found = books(gapped, "nodal_prices", "nodes")
    for sheet in ("Summary", "Price by node"):
        assert found["prices"][sheet]["A3"].value.startswith("Out of date: nodal_prices (2023-08-28")
    assert not any("Out of date" in text for text in texts(found["system"].active))


def test_example_rows_are_flagged(folder):
    small_market(folder, 1).put(deficit_steps="depth,cost_per_mwh,example_row|1,99,synthetic").run("market_prices")
    said = books(folder, "market_prices")["prices"].active["A3"].value
    assert "synthetic example rows" in said and "deficit_steps.csv" in said


def test_each_month_has_a_statement_on_its_own_page(settled):
    book = books(settled, *SETTLED, "generator_statements")["settlement"]
    sheet, day = book["Statement by generator"], {"H": (240, 3000), "A": (1320, 19200), "B": (240, 4800)}
    for month, days, length in (("2023-08", 4, 31), ("2023-09", 1, 30)):
        *rows, total = [row for row in sheet.values if row[1] == datetime.fromisoformat(f"{month}-01")]
        assert {row[0]: (row[6], row[10]) for row in rows} == {
            name: pytest.approx((energy * days, pay * days)) for name, (energy, pay) in day.items()
        }
        assert (total[0], total[10]) == (f"Total of {days} of {length} days", pytest.approx(27000 * days))
    assert [block(sheet, "Generator")[0][column] for column in (6, 10)] == ["Energy (MWh)", "Total pay ($)"]
    assert [sheet.cell(one.id + 2, 1).value for one in sheet.row_breaks.brk] == ["Statement of the month 2023-09"]
    assert sum("Added up from" in text for text in texts(sheet)) == 1  # only August's statement is stored
    assert block(book["Statement by consumer node"], "Total of 4 of 31 days")[0][-1] == pytest.approx(27000 * 4)
    points, series = charts(book)["Pay by month and technology ($)"]
    assert points == ["2023-08 (4 of 31 days)", "2023-09 (1 of 30 days)"]
    assert series == {"hydro": pytest.approx([12000, 3000]), "thermal": pytest.approx([96000, 24000])}
    assert block(book.active, "Paid to generators")[0][1:] == [pytest.approx(135000), 120]
    assert block(book["Pay by generator"], HOUR)[1] == [FIRST, pytest.approx(100), pytest.approx(400), None]


def test_the_summary_of_operation(settled):
    book = books(settled, "thermal_operation", "hydro_operation")["operation"]
    series = charts(book)["Generation by technology (MW)"][1]
    assert series["Thermal generation"] == pytest.approx(([40] * 18 + [140] * 6) * 5)
    assert [row[1] for row in block(book.active, "Technology")[1:]] == pytest.approx([1560 * 5, 240 * 5])
    assert charts(book)["Generators with the most energy (MWh)"][0][0] == "A"
    storage = [500 - hour * 6 * 0.0036 for hour in range(120)]
    assert charts(book)["Storage of the largest reservoirs (hm3)"][1]["H"] == pytest.approx(storage)


def test_firm_power_and_water_values_show_their_intervals_and_the_periods_that_are_missing(folder):
    folder.settings(start="2023-05-01").put(
        participants="participant,kind|G,hydro|C,consumer",
        firm_power="month,participant,kind,firm_power_mw,low_mw,high_mw|2023-05-01,G,hydro,5,,|2023-05-01,C,consumer,6,,"
        "|2023-07-01,G,hydro,30,28,33|2023-07-01,C,consumer,40,,",
        hydro_plants="plant,capacity_mw,mw_per_m3s,max_storage_hm3|H,10,1,900",
        water_values="week,plant,water_value_per_mwh,low_per_mwh,high_per_mwh|2023-05-01,H,7,,|2023-05-15,H,9,8,12",
    )
    folder.run("firm_power", "water_values").run("firm_power", first="2023-07-01")
    found = books(folder.run("water_values", first="2023-05-15"), "firm_power", "water_values")
    power, water = charts(found["guarantee"]), charts(found["water"])
    intervals = [None, 2], [None, 3]
    assert power["Firm power in 2023-07 (MW)"] == (["C", "G"], {"PFLP or RPGS": [40, 30], "interval": intervals})
    by_month = power["Firm power by month and type of participant (MW)"][1]
    assert by_month == {"consumer": [6, None, 40], "hydro": [5, None, 30]}
    assert water["Water values for the week of 2023-05-15 ($/MWh)"][1] == {"Water value": [9], "interval": ([1], [3])}
    assert water["Water values by week ($/MWh)"][1] == {"H": [7, None, 9]}


def test_a_spanish_workbook(settled, tmp_path):
    folder = speak(Folder.copy_of(settled.root, tmp_path / "copy"), "es")
    book = books(folder, *SETTLED)["settlement"]
    assert book.sheetnames[3:6] == ["diccionario", "Resumen", "Liquidación de generadores"]
    header, first = list(book["generator_pay"].rows)[:2]
    assert [cell.value for cell in header[:5]] == ["Fecha y hora", "Tecnología", "Generador", "Área", "Energía (MWh)"]
    assert (first[0].number_format, first[1].value in ("hydro", "thermal")) == (r"dd\/mm\/yyyy hh:mm", True)
    assert ("generator_pay", "pay", "Remuneración ($)", "$") in [row[:4] for row in book["diccionario"].values]
    assert {"Liquidación del mes 09/2023", "hidráulica"} <= set(texts(book["Liquidación de generadores"]))
    assert charts(book)["Remuneración por mes y tecnología ($)"][0][0] == "08/2023 (4 de 31 días)"
