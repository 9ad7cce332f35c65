"""The explorer on the example, against SQL over its store and against `explain`."""

import re

import pytest

from pipeline.views.explanations.subjects import explain
from tests.views.explorer.reader import DESKTOP, PHONE, VIEWS, reading

CENT = 0.00501
FIGURE = re.compile(r"(?<![\w.§])-?\d+(?:\.\d+)?")


def by_name(demo, sql, tolerance=CENT):
    return pytest.approx(dict(demo.sql(sql).to_numpy().tolist()), abs=tolerance)


def value(demo, sql, tolerance=CENT):
    return pytest.approx(demo.sql(sql).iloc[0, 0], abs=tolerance)


@pytest.fixture(scope="module")
def reader(browser, demo):
    with reading(browser, demo.root / "reports") as opened:
        yield opened


@pytest.mark.parametrize(("language", "width"), [("en", DESKTOP), ("es", DESKTOP), ("en", PHONE), ("es", PHONE)])
def test_from_the_index_every_view_shows_the_figures_of_the_store(browser, demo, language, width):
    with reading(browser, demo.root / "reports", language, width) as reader:
        reader.page.goto((demo.root / "reports" / ("index.html" if language == "en" else "index.es.html")).as_uri())
        reader.click(".invitation a")
        checks = (check_prices, check_dispatch, check_network, check_reservoirs, check_water, check_firm, check_plant)
        for view, check in zip(VIEWS, (*checks, check_quality), strict=True):
            reader.click(f"#tabs a[href*='view={view}']")
            check(reader, demo)
            shown = reader.text("main")
            assert reader.fits() and not re.search(r"\b(undefined|NaN|null|false|Infinity)\b|\{\d", shown), view
            assert language == "en" or not re.search(r"\b(the|of|and|is|with)\b", shown), view


def check_prices(reader, demo):
    assert reader.tile("mean-price") == value(
        demo, "select avg(price_per_mwh) from nodal_prices where node = 'CAPITAL'"
    )
    assert reader.tile("decoupled-hours") == value(demo, "select count(distinct time) from local_prices")
    for position, figure in enumerate(("avg(price", "min(price", "max(price", "avg(marginal_cost"), 2):
        assert reader.column("#nodes", position) == by_name(
            demo, f"select node, {figure}_per_mwh) from nodal_prices group by 1"
        )


def check_dispatch(reader, demo):
    each = "select unit, generation_mw from thermal_operation" + "".join(
        f" union all select plant, generation_mw from {kind}_operation" for kind in ("hydro", "other")
    )
    assert reader.column("#plants", 2) == by_name(
        demo, f"select unit, sum(generation_mw) from ({each}) group by 1", 0.51
    )
    layers = reader.column("#layers", 1)
    burnt = {fuel: layers[fuel] for fuel in ("gas", "diesel")}
    assert burnt == by_name(
        demo, "select fuel, sum(energy_mwh) from fuel_use where fuel in ('gas', 'diesel') group by 1", 0.51
    )
    assert reader.tile("demanded") == value(demo, "select sum(demand_mw) from node_balances", 0.51)


def check_network(reader, demo):
    hour = "where time = (select max(time) from local_prices)"
    prices = by_name(demo, f"select node, price_per_mwh from nodal_prices {hour}")
    assert reader.column("#node-prices", 2) == prices
    assert reader.column("#lines", 1) == by_name(demo, f"select line, flow_mw from line_flows {hour}", 0.051)
    labels = reader.page.eval_on_selector_all(
        "#network .textpoint text", "all => all.map(text => [...text.children].map(line => line.textContent))"
    )
    assert {name: reader.number(price) for name, price in labels} == prices
    assert "SUR: PL" in reader.text("#network .legend")


def check_reservoirs(reader, demo):
    _, *rows = reader.download("#storage-0")
    own = "where {} = 'Lago Alto' order by time"
    operated = demo.sql(f"select storage_hm3 from hydro_operation {own.format('plant')}").iloc[:, 0]
    programmed = demo.sql(f"select end_storage_hm3 from weekly_programme {own.format('unit')}").iloc[:, 0]
    assert [reader.number(row[2]) for row in rows] == list(operated)
    assert [reader.number(row[3]) for row in rows[1:]] == list(programmed[:167])
    medians = (
        "select p50_hm3 from storage_outlook where plant = 'Lago Alto' and week = '2024-07-01' order by stage_week"
    )
    assert [reader.number(row[3]) for row in reader.download("#outlook-0")[1:]] == list(demo.sql(medians).iloc[:, 0])


def check_water(reader, demo):
    stored = demo.sql(
        "select water_value_per_mwh, low_per_mwh, high_per_mwh from water_values order by week desc, plant"
    )
    shown = [reader.number(cell) for row in reader.rows("#water-value-rows") for cell in row[2:5]]
    assert shown == pytest.approx(stored.to_numpy().ravel(), abs=CENT)
    assert reader.page.locator("#water-values .yerror").count() == len(stored)


def check_firm(reader, demo):
    assert reader.column("#firm-power", 2, key=1) == by_name(demo, "select participant, firm_power_mw from firm_power")
    assert reader.column("#firm-power", 6, key=1) == by_name(
        demo, "select participant, firm_power_mw from supply_guarantee"
    )
    assert reader.page.locator(".xerror").count() == value(demo, "select count(low_mw) from firm_power")


def check_plant(reader, demo):
    reader.choose("#mine", "Ciclo Puerto")
    own = "from generator_pay where unit = 'Ciclo Puerto'"
    assert reader.tile("energy") == value(demo, f"select sum(energy_mwh) {own}", 0.51)
    assert reader.tile("paid") == value(demo, f"select sum(pay) {own}", 0.51)
    assert reader.tile("captured") == value(
        demo, f"select sum(energy_mwh * node_price_per_mwh) / sum(energy_mwh) {own}"
    )
    assert reader.tile("forced-hours") == value(demo, f"select count(forced_by) {own}")
    assert reader.tile("firm") == value(
        demo, "select firm_power_mw from firm_power where participant = 'Ciclo Puerto'", 0.051
    )
    assert reader.column("#statements", 3) == by_name(demo, f"select '2024-07', sum(pay) {own}")
    reader.choose("#mine", "Lago Alto")
    hours = demo.sql("select count(*) from hydro_conditions where plant = 'Lago Alto' and condition = 'normal'").iloc[
        0, 0
    ]
    assert f"Normal: {hours} h" in reader.text("#conditions .legend")


def check_quality(reader, demo):
    checks = "select count(distinct (table_name, check_name)) from quality_results where not passed"
    assert reader.tile("warning") == value(demo, checks) and reader.tile("outdated-tables") == 0


def test_filters_narrow_what_is_shown_and_back_undoes_them(reader, demo):
    reader.open(view="dispatch").choose("#filter-fuel", "diesel")
    diesel = "select unit, sum(energy_mwh) from fuel_use where fuel = 'diesel' group by 1 having sum(energy_mwh) > 1"
    assert {name: mwh for name, mwh in reader.column("#plants", 2).items() if mwh} == by_name(demo, diesel, 0.51)
    reader.click(".chip")
    reader.choose("#filter-area", "SUR")
    assert reader.tile("generated") == value(demo, "select sum(energy_mwh) from generator_pay where area = 'SUR'", 0.51)
    reader.click("#tabs a[href*='view=prices']")
    assert set(reader.column("#nodes", 2)) == {"CAÑÓN", "VALLE"}
    reader.choose("#filter-plant", "Motores Valle")
    assert set(reader.column("#nodes", 2)) == {"VALLE"}
    with reader.going_on():
        reader.page.go_back()
    assert set(reader.column("#nodes", 2)) == {"CAÑÓN", "VALLE"}


def test_a_reader_hovers_clicks_a_price_zooms_and_downloads_what_is_left(reader, demo):
    prices = demo.sql(
        "select price_per_mwh from nodal_prices where node = 'VALLE' and time::date = '2024-07-05' order by time"
    )
    price = prices.iloc[10, 0]
    reader.open(view="prices", node=["CAPITAL", "VALLE"])
    hint = reader.hover("#prices", "2024-07-05 10:40", price)
    assert "2024-07-05 10:00" in hint and f"VALLE : {price:.2f}" in hint
    reader.click_at("#prices", "2024-07-05 10:40", price)
    assert reader.text("#why-title") == "Price at VALLE at 2024-07-05 10:00"
    assert reader.text("#why code") == 'hydromarket explain . price "2024-07-05 10:00" "VALLE"'
    reader.click("#close")
    reader.drag("#prices", "2024-07-05 00:30", "2024-07-05 23:30", 50)
    reader.page.click("#prices .legend >> text=CAPITAL")
    header, *rows = reader.download("#prices")
    assert header[2:] == ["VALLE", "VALLE · Marginal cost"] and rows[0][:2] == ["2024-07-05 00:00", "-3"]
    assert [float(row[2]) for row in rows] == list(prices["price_per_mwh"])
    curve = demo.sql("select price_per_mwh from nodal_prices where node = 'VALLE' order by 1 desc")["price_per_mwh"]
    assert [float(row[2]) for row in reader.download("#duration")[1:]] == list(curve)
    reader.click_at("#hour-map", "2024-07-02", "19:00")
    assert reader.text("#why-title") == "Price at CAPITAL at 2024-07-02 19:00"


def test_a_tap_on_a_phone_explains_a_price(browser, demo):
    with reading(browser, demo.root / "reports", "es", PHONE) as reader:
        reader.open(**{"node": "VALLE", "from": "2024-07-05", "to": "2024-07-05"})
        with reader.going_on():
            reader.page.touchscreen.tap(*reader.pixel("#prices", "2024-07-05 10:30", 10))
        assert reader.text("#why-title") == "Precio en VALLE el 05/07/2024 10:00"
        assert "PN = PL × factor local" in reader.text("#formula") and "fija el precio" in reader.text("#candidates")


def test_a_click_on_a_payment_leads_to_its_hour_and_to_the_price_behind_it(reader, demo):
    pay = demo.sql("select pay from generator_pay where unit = 'Ciclo Capital' and time = '2024-07-03 12:00'").iloc[
        0, 0
    ]
    reader.open(view="plant", mine="thermal:Ciclo Capital").click_at("#pay", "2024-07-03 12:30", pay / 2)
    assert reader.text("#why .value").startswith(f"{pay:,.2f}")
    reader.click("#formula button")
    assert reader.text("#why-title") == "Price at CAPITAL at 2024-07-03 12:00"
    with reader.going_on():
        reader.page.keyboard.press("Escape")
    reader.click("#statements td button")
    month = explain(demo.project, "pay", "2024-07", "Ciclo Capital")
    assert reader.column("#candidates", 2) == pytest.approx(dict(month.candidates[["day", "pay"]].to_numpy()), abs=CENT)


def sums(lines):
    """The figures of each line that is an equation."""
    return [
        [float(one) for one in FIGURE.findall(line.partition(" = ")[2])]
        for line in lines
        if re.match(r"(P[MLN]|At the|It is paid|With SPRF).* = ", line)
    ]


def test_each_kind_of_price_and_payment_is_explained_with_the_figures_of_explain(reader, demo):
    prices = """select 'price', min(time), arg_min(node, (time, node)), '' from nodal_prices left join
        (select time, node, l.rule as branch from local_prices l join nodes using (area)) using (time, node)
        group by branch, rule, gap_cause"""
    pay = """select 'pay', min(time), arg_min(unit, (time, unit)), kind || ':' from generator_pay
        group by kind, rule, forced_by, energy_mwh < 0"""
    cases, project = demo.sql(f"{prices} union all {pay}").to_numpy().tolist(), demo.project
    assert len(cases) > 8
    for subject, time, name, kind in cases:
        theirs = explain(project, subject, f"{time:%Y-%m-%d %H:%M}", name)
        reader.open(view="quality", why=[subject, time.isoformat(timespec="minutes"), kind + name])
        assert reader.number(reader.text("#why .value").split()[0]) == pytest.approx(theirs.value, abs=CENT)
        assert reader.text("#clause p") == theirs.clause
        ours = sums(reader.page.locator("#formula p").all_inner_texts())
        assert ours == [pytest.approx(line, rel=1e-5) for line in sums(theirs.formula)] and ours
        assert set(reader.page.locator("#assumptions p").all_inner_texts()) == set(theirs.assumptions)
        if subject == "price":
            rows = {row[0]: (reader.number(row[4]), row[5]) for row in reader.rows("#candidates")}
            assert rows == {row[0]: (pytest.approx(row[4], abs=CENT), row[5]) for row in theirs.candidates.to_numpy()}
