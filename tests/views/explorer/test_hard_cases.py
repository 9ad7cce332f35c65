"""Small projects with what the example lacks: changes of the clocks, gaps, hostile names and faulty files."""

import shlex
from urllib.parse import unquote

import pandas as pd
import pytest

from pipeline.data.example.marks import example_notice
from pipeline.errors import HydromarketError
from pipeline.views.explanations.subjects import explain
from pipeline.views.reports.places import Places
from pipeline.views.reports.site import write_reports
from tests.market.pricing.test_measured import system
from tests.support import START, ZONE, Folder, hourly
from tests.views.explorer.reader import PHONE, VIEWS, reading

pytestmark = pytest.mark.slow
NODE = "=1+1 <b>x</b> %{y} </script><img src=x onerror=alert(1)> it's $HOME"
UNIT, AREA, FUEL = "__proto__", "<a href='x'>constructor</a>", "@A1;2"


@pytest.fixture(scope="module")
def clocks(tmp_path_factory):
    """One bus. 2008-03-15 has 25 hours, 2008-10-19 has 23, and the 16th of March is missing. Each hour's price is its
    number, and the one unit gives 10 MW."""
    folder = Folder(tmp_path_factory.mktemp("clocks")).settings('language = "es"', start="2008-03-15")
    spans = (("2008-03-15", "2008-03-17 23:00"), ("2008-10-19 01:00", "2008-10-19 23:00"))
    times = [time.isoformat() for span in spans for time in pd.date_range(*span, freq="h", tz=ZONE)]
    operation = pd.DataFrame(
        {"time": times, "unit": "G", "generation_mw": 10, "cost_per_mwh": range(1, len(times) + 1)}
    )
    operation = operation[~operation["time"].str.startswith("2008-03-16")]
    folder.put(thermal_units="unit,capacity_mw,cost_per_mwh|G,50,1", thermal_operation=operation)
    for day in ("2008-03-15", "2008-03-17", "2008-10-19"):
        folder.run("generator_pay", first=day)
    assert write_reports(folder.project).name == "index.es.html"
    return folder.root / "reports"


def days(first, last):
    return {"from": first, "to": last}


def test_a_day_has_its_25_or_23_hours_whatever_the_zone_of_the_browser(browser, clocks):
    with reading(browser, clocks, "es") as reader:
        rows = reader.open(**days("2008-03-15", "2008-03-15")).download("#prices")[1:]
        assert [row[2] for row in rows] == [str(hour) for hour in range(1, 26)]
        assert [row[:2] for row in rows[-2:]] == [["15/03/2008 23:00", "-2"], ["15/03/2008 23:00", "-3"]]
        assert reader.download("#hour-map")[1][-2:] == ["24", "25"]
        reader.click_at("#prices", "2008-03-15 23:45", 25)
        assert "23:00 (UTC-03:00)" in reader.text("#why-title") and '"2008-03-15 23:00-03:00"' in reader.text(
            "#why code"
        )
        assert "de G = 25 / 1 = 25" in reader.text("#formula")
        reader.click("#close")
        for box in ("#to", "#from"):
            with reader.going_on():
                reader.page.fill(box, "19/10/2008")
                reader.page.keyboard.press("Enter")
        rows = reader.download("#prices")[1:]
        assert len(rows) == 23 and rows[0] == ["19/10/2008 01:00", "-2", "74"] and reader.tile("mean-price") == 85


def test_a_day_that_is_not_stored_is_a_gap_and_means_say_what_they_cover(browser, clocks):
    with reading(browser, clocks, "es") as reader:
        reader.open(**days("2008-03-15", "2008-03-17"))
        assert reader.tile("mean-price") == pytest.approx((sum(range(1, 26)) + sum(range(50, 74))) / 49, abs=0.005)
        assert "49 de 73 horas" in reader.text("#mean-price") and "2 de 3" in reader.text(".gap")
        assert reader.page.locator("#prices path.js-line").count() == 2
        assert {row[2] for row in reader.download("#prices") if row[0].startswith("16/")} == {""}
        assert not [name for name in reader.loaded() if "2008-10" in name or name.startswith("generator_pay")]
        reader.click("#tabs a[href*='view=plant']")
        assert {row[2] for row in reader.download("#pay") if row[0].startswith("16/")} == {""}
        assert reader.rows("#statements")[0][:3] == ["2008-03", "2 de 31", "490,0"]
        assert "No hay nada guardado" in reader.open(**days("2008-05-01", "2008-05-02")).text("#view")
        assert "barra única" in reader.open(view="network").text("#view")
        assert "--select water_values" in reader.open(view="water").text("#view")


def test_a_long_range_is_shown_by_days_and_a_zoom_reaches_the_hours(browser, clocks):
    with reading(browser, clocks) as reader:
        reader.open(view="dispatch").click("#last-Infinity")
        stored = {day: mwh for day, mwh in reader.download("#dispatch")[1:] if mwh}
        assert stored == {"2008-03-15": "250", "2008-03-17": "240", "2008-10-19": "230"}
        assert "total of a day" in reader.text("#dispatch") and "no stated fuel" in reader.text("#dispatch")
        assert {name.rpartition("-")[2] for name in reader.loaded() if "2008-03" in name} == {"daily.js"}
        with reader.going_on():
            reader.drag("#dispatch", "2008-03-16 12:00", "2008-04-10", 100)
        assert reader.page.input_value("#from") == "2008-03-16" and reader.tile("generated") == 240
        means = reader.open(**days("2008-01-01", "2008-12-31")).download("#prices")[1:]
        assert len(means) == 366 and [mean for _, mean in means if mean] == ["13", "61.5", "85"]


def test_names_stay_text_in_the_page_the_charts_the_download_and_the_command(browser, folder):
    folder.settings('market_node = "M"').put(
        nodes=pd.DataFrame({"node": ["M", NODE], "area": ["M", AREA], "latitude": [-34, -40], "longitude": [-58, -70]}),
        lines=pd.DataFrame([{"line": NODE, "from_node": "M", "to_node": NODE, "r_pu": 0, "x_pu": 0.1}]),
        thermal_units=pd.DataFrame([{"unit": UNIT, "node": NODE, "capacity_mw": 90, "cost_per_mwh": 40, "fuel": FUEL}]),
        thermal_operation=hourly("unit", generation_mw={UNIT: 50}),
        demand=hourly("node", demand_mw={"M": 50}),
        restrictions="area,start,end,kind",
    )
    reports = write_reports(folder.run("generator_pay", "line_flows").project).parent
    with reading(browser, reports, width=PHONE) as reader:
        for view in VIEWS:
            assert reader.open(view=view).fits() and not reader.page.locator("main img, main a[href=x]").count()
        assert reader.open(view="dispatch").download("#dispatch")[0][2] == f"'{FUEL}"
        assert reader.column("#plants", 2) == {UNIT: 1200}
        assert NODE in reader.open(node=NODE).hover("#prices", f"{START} 10:30", 40)
        assert reader.download("#prices")[0][2] == f"'{NODE}"
        reader.open(view="network")
        assert f"{NODE} · {AREA}" in reader.hover("#network", -70 * 0.7986, -40)  # the cosine of 37 degrees
        reader.click_at("#network", -70 * 0.7986, -40)
        assert shlex.split(reader.page.locator("#why code").first.inner_text())[-1] == NODE
        assert f"PM = cost / FN of {UNIT} = 40 / 1 = 40" in reader.text("#formula")


def test_a_fault_is_flagged_and_leads_to_its_file_and_row(browser, folder):
    system(folder).file("datos ñ #1.csv", "alfa,beta\n1,2\n")
    folder.run("nodal_prices").put(node_factors=hourly("node", node_factor={"M": 1, "S1": [-1, 0.8], "S2": 1.0}))
    with pytest.raises(HydromarketError):
        folder.run("nodal_prices")
    reports = write_reports(folder.project).parent
    with reading(browser, reports, width=PHONE) as reader:
        assert "nodal_prices" in reader.open().text("[role=alert]")
        for visit in (
            lambda: reader.open(view="quality"),
            lambda: reader.page.goto((reports / "quality.html").as_uri()),
        ):
            visit()
            links = reader.page.eval_on_selector_all("a[href^='../']", "all => all.map(link => link.href)")
            assert {unquote(link.rpartition("/inputs/")[2]) for link in links} == {"node_factors.csv", "datos ñ #1.csv"}
            assert (folder.root / "inputs" / "datos ñ #1.csv").as_uri() in links
            cells = reader.page.locator(".cells tr").last.locator("th, td").all_inner_texts()
            assert cells == ["26", f"{START} 00:00:00", "S1", "-1.0"]
            assert "files_in_use" in reader.text("main") and reader.fits()


def test_a_supplied_price_and_an_unstated_cost_are_not_given_a_formula(browser, folder):
    system(folder, 2).put(
        thermal_operation=hourly("unit", 2, generation_mw={"G": 300, "X": 20, "F": 10, "T": 0}),
        cost_curves="unit,from_mw,cost_per_mwh|F,5,95",
        market_prices=hourly(None, start="2023-08-29", price_per_mwh=70),
    )
    with reading(browser, write_reports(folder.run("nodal_prices", days=2).project).parent) as reader:
        lines = reader.open(why=["price", f"{START}T10:00-03:00", "S1"]).page.locator("#formula p").all_inner_texts()
        assert lines[1:] == ["It is set by F, at 95.", "PN = PM × FN = 95 × 0.8 = 76"]
        assert reader.column("#candidates", 2) == {"F": None, "X": 200, "G": 50, "T": 400}
        lines = reader.open(why=["price", "2023-08-29T10:00-03:00", "S1"]).page.locator("#formula p").all_inner_texts()
        assert lines == ["It is not computed: market_prices is supplied.", "PN = PM × FN = 70 × 0.8 = 56"]
        assert "No such figure" in reader.open(why=["price", "2023-09-29T10:00-03:00", "S1"]).text("#why")


def test_every_page_says_so_while_example_rows_remain(folder):
    folder.put(market_prices=hourly(None, price_per_mwh=70, example_row="yes")).run("market_prices")
    pages = list(write_reports(folder.project).parent.glob("*.html"))
    assert len(pages) >= 8 and "inputs/market_prices.csv" in example_notice(folder.project)
    for page in pages:
        banner = page.read_text(encoding="utf-8").partition('class="notice"')[2].partition("</p>")[0]
        assert "inputs/market_prices.csv" in banner and ("not real" in banner) != page.name.endswith(".es.html")


def test_energy_of_an_unknown_mix_is_counted_under_no_fuel(browser, folder):
    folder.put(
        thermal_units="unit,capacity_mw,cost_per_mwh,fuel|DUAL,100,40,|G,100,30,gas|O,100,90,gasoil",
        unit_fuels="unit,fuel,cost_per_mwh,fuel_per_mwh|DUAL,gas,40,1|DUAL,gasoil,110,1",
        thermal_operation=hourly("unit", generation_mw={"DUAL": 50, "G": 10, "O": 5}, cost_per_mwh={"DUAL": 40}),
    ).run("generator_pay")
    with reading(browser, write_reports(folder.project).parent) as reader:
        assert reader.open(view="dispatch").tile("generated") == 24 * 65
        for fuel, power in (("gas", 10), ("gasoil", 5)):
            assert reader.open(view="dispatch", fuel=f"fuel:{fuel}").tile("generated") == 24 * power
            assert "leaves out 1,200 MWh of DUAL" in reader.text(".gap")


def test_whatever_a_view_adds_in_is_flagged_when_it_is_out_of_date(browser, folder):
    def operation(output):
        generation = {"G": output, "X": 20, "F": 10, "T": 0}
        return hourly("unit", 3, generation_mw=generation, cost_per_mwh={"G": 50}, is_forced={"F": True})

    system(folder, 3).put(thermal_operation=operation(300)).run("generator_pay", "consumer_charges", days=3)
    folder.put(thermal_operation=operation([100] * 24 + [300])).run("generator_pay", first="2023-08-29", days=2)
    folder.put(demand=hourly("node", 3, demand_mw={"M": 123, "S1": 50, "S2": 50}))
    with reading(browser, write_reports(folder.project).parent) as reader:
        last = days("2023-08-30", "2023-08-30")
        assert f"generator_pay ({START})" in reader.open(view="plant", mine="thermal:G", **last).text("#view .alert")
        assert "demand" in reader.open(view="dispatch", **last).text("#view .alert")
        assert "Gone is no longer in the catalogue" in reader.open(view="plant", mine="thermal:Gone").text("#view")


def test_a_whole_step_answers_a_click_after_a_zoom(browser, clocks):
    with reading(browser, clocks, "es") as reader:
        reader.open(**days("2008-03-15", "2008-03-15")).drag("#prices", "2008-03-15 08:00", "2008-03-15 13:00", 11)
        reader.page.wait_for_function("() => document.querySelector('#prices .chart').layout.hoverdistance > 60")
        for minute in ("10:04", "10:56"):
            reader.click_at("#prices", f"2008-03-15 {minute}", 11)
            assert "10:00" in reader.text("#why-title")
            reader.click("#close")


def test_an_overcost_that_no_consumer_bears_is_not_said_to_be_charged(browser, folder):
    system(folder).put(demand=hourly("node", demand_mw={"S1": 50, "S2": 50})).run("settlement_balance")
    with reading(browser, write_reports(folder.project).parent) as reader:
        reader.open(why=["pay", f"{START}T10:00-03:00", "thermal:F"])
        assert "No consumer in M bears its overcost" in reader.text("#assumptions")
    assert "No consumer in M bears" in str(explain(folder.project, "pay", f"{START} 10:00", "F"))


def test_the_row_at_fault_is_shown_under_its_header_and_not_under_a_title(folder):
    folder.put(thermal_units="Parque térmico||unit,capacity_mw,cost_per_mwh|G,500,50|X,-50,200")
    place = Places(folder.project).named_in("inputs/thermal_units.csv, row 5, column 'capacity_mw': '-50' is below 0.")
    assert place.rows == [(3, ["unit", "capacity_mw", "cost_per_mwh"]), (5, ["X", "-50", "200"])]
