import pytest

from pipeline.data.periods import Grain
from pipeline.views.reports import monthly, weekly
from pipeline.views.reports.shelf import Shelf
from pipeline.views.reports.site import write_reports
from tests.browser import new_page
from tests.market.pricing.test_measured import system
from tests.market.pricing.test_own_dispatch import grid, unit
from tests.support import START, hourly, small_market

HOSTILE = "<img src=x onerror=alert(1)>$\\frac{ {{7*7}}"


@pytest.fixture(scope="module")
def page():
    with new_page() as opened:
        yield opened


def test_every_page_opens_offline_without_errors_and_its_links_lead_somewhere(demo, page):
    every, heard = sorted((demo.root / "reports").glob("*.html")), []
    paths = [path for path in every if not path.name.startswith("explorer")]
    page.on("console", lambda message: heard.append(message.text))
    page.on("pageerror", heard.append)
    page.on("request", lambda request: heard.append(request.url))
    assert len(paths) == 2 * (7 + 2 + 1 + 2)
    for path in paths:
        heard.clear()
        page.goto(path.as_uri())
        assert heard == [path.as_uri()]
        assert set(page.eval_on_selector_all("a", "all => all.map(a => a.href)")) <= {other.as_uri() for other in every}
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        assert not {"nan", "None", "NaT", "<NA>"} & set(page.inner_text("body").split())


def test_a_reader_goes_from_the_index_to_a_day_in_spanish(demo, page):
    page.goto((demo.root / "reports/index.html").as_uri())
    page.get_by_role("link", name="Español").click()
    page.get_by_role("link", name="04/07/2024").click()
    mean = demo.sql("select avg(price_per_mwh) from market_prices where time::date = '2024-07-04'").iloc[0, 0]
    assert page.locator("dd").first.inner_text() == f"{mean:.2f}".replace(".", ",")
    assert page.locator("svg").count() == 2 and page.locator(".mosaic td[title]").count() == 3 * 24
    assert all(
        words in page.inner_text("main") for words in ("forzada prolongada", "Horas desvinculadas", "fuera de servicio")
    )


def test_names_stay_text(folder, page):
    small_market(folder, 1).put(thermal_units=f"unit,capacity_mw,cost_per_mwh|{HOSTILE},200,10").run("nodal_prices")
    page.goto(write_reports(folder.project).with_name(f"daily-{START}.html").as_uri())
    assert page.locator("img").count() == 0 and HOSTILE in page.inner_text("main")


def test_stale_results_failed_checks_and_gaps_are_shown(folder, page):
    system(folder, 3).run("market_prices").run("market_prices", first="2023-08-30")
    reports = write_reports(folder.project).parent
    untouched = (reports / "daily-2023-08-30.html").stat().st_mtime_ns
    folder.put(node_factors=hourly("node", 3, node_factor={"M": 1, "S1": [-1, 0.8], "S2": 1.0}))
    with pytest.raises(Exception, match="node_factor"):
        folder.run("market_prices")
    write_reports(folder.project)
    page.goto((reports / f"daily-{START}.html").as_uri())
    assert "market_prices" in page.get_by_role("alert").first.inner_text()
    assert (reports / "daily-2023-08-30.html").stat().st_mtime_ns == untouched
    page.goto((reports / "quality.html").as_uri())
    failures, gaps, stale = (page.locator("section").nth(number).inner_text() for number in (1, 2, 3))
    assert "inputs/node_factors.csv, row 74" in failures and "2023-08-29" in gaps and "market_prices" in stale


def test_the_quality_page_names_a_file_that_cannot_be_read(folder):
    small_market(folder, 1).run("market_prices").put(thermal_units="unit,capacity_mw,cost_per_mwh|A,lots,10")
    assert "lots" in write_reports(folder.project).with_name("quality.html").read_text(encoding="utf-8")


def test_a_day_shows_which_lines_lie_inside_an_area_and_its_money(folder, page):
    # K lies inside M, and on the mesh its limit also moves N, so it cuts off no pocket.
    units = {"Base": unit("M", 900, 30), "GT": unit("M2", 200, 120)}
    grid(folder, "M,M|M2,M|N,N", "K,M,M2,0,0.1,60|MN,M,N,0,0.1,|NM2,N,M2,0,0.1,", units, {"M": 50, "M2": 120})
    folder.run("settlement_balance", "generator_statements", "consumer_statements")
    page.goto(write_reports(folder.project).with_name(f"daily-{START}.html").as_uri())
    assert page.locator("tr", has_text="00:00 – 23:00").inner_text().split()[-2:] == ["yes", "no"]
    assert "64,800" in page.locator("tr", has_text="GT").filter(has_text="720").inner_text()  # 24 × 30 × (120 - 30)
    page.goto((folder.root / "reports/monthly-2023-08-01.html").as_uri())
    assert "86,400" in page.locator("tr", has_text="GT").inner_text()


def test_the_studies_draw_their_inflows_against_the_record_and_say_what_intervals_leave_out(demo):
    shelf, day = Shelf(demo.project), demo.project.settings.start
    for report, grain, models in ((weekly, Grain.WEEK, 1), (monthly, Grain.MONTH, 2)):
        sections = report.page(shelf, demo.project.calendar.period(grain, day)).sections
        blocks = {section.title.text: section.blocks for section in sections}
        assert len(blocks["Inflows against the record"][1].charts) == models
    assert monthly.INTERVALS in blocks["Supply guarantee"]
