"""Never mixed, never left over."""

import json
import os
import shutil
import subprocess
import sys
from dataclasses import replace
from datetime import date
from importlib import metadata

import holidays
import pandas as pd
import pytest

from hydromarket import open_project
from pipeline import sources
from pipeline.cli.checking import check_project
from pipeline.data import periods
from pipeline.data.periods import Span
from pipeline.engine import publisher
from pipeline.engine.builder import Builder, Work
from pipeline.engine.parts import Part
from pipeline.engine.run import Run
from pipeline.engine.survey import State, survey
from pipeline.errors import HydromarketError, MissingDataError, QualityError
from pipeline.market.chain import STEPS
from pipeline.views.scenarios.derive import scenario_project
from tests.support import ROOT, START, Folder, command, hourly, small_market

MONDAY = date.fromisoformat(START)


def units(cost):
    return f"unit,capacity_mw,cost_per_mwh|A,100,{cost}|B,100,20"


@pytest.fixture
def market(folder):
    """A alone serves the load, so every price is its cost."""
    return folder.put(
        thermal_units=units(10), deficit_steps="depth,cost_per_mwh|1,99", demand=hourly(None, 3, demand_mw=50)
    )


def outdated(folder):
    return {part: state for part, state in survey(Builder(folder.project, STEPS).cache).items() if not state.is_current}


def run_interrupted(folder, step, meanwhile):
    """The run is held just before it first computes `step`."""
    waiting, computed = [meanwhile], []

    def progress(text):
        computed.append(text)
        if text.startswith(f"{step} ") and waiting:
            waiting.pop()()

    run = Run(folder.project, STEPS, Work(progress=progress))
    run.make(Span.days(MONDAY, 3), ["nodal_prices"])
    assert not waiting and not run.builder.failures
    return computed


@pytest.mark.parametrize("step", ["thermal_units", "operation", "market_prices", "local_prices"])
def test_a_run_that_a_correction_overtakes_leaves_the_corrected_prices(market, step):
    run_interrupted(market, step, lambda: Folder(market.root).put(thermal_units=units(12)).run("nodal_prices", days=3))
    assert set(market.column("nodal_prices", "price_per_mwh")) == {12}
    assert not outdated(market)


def test_a_correction_that_is_made_and_undone_under_a_run_leaves_no_trace(market):
    def there_and_back():
        Folder(market.root).put(thermal_units=units(12)).run("nodal_prices", days=3).put(thermal_units=units(10))

    run_interrupted(market, "local_prices", there_and_back)
    assert set(market.column("nodal_prices", "price_per_mwh")) == {10}
    assert not outdated(market)


def test_what_a_change_does_not_touch_is_not_computed_twice(market):
    computed = run_interrupted(
        market, "operation", lambda: market.put(published_prices=f"time,price_per_mwh|{START},1")
    )
    assert computed.count(f"operation {START}") == 1


def test_a_new_first_day_of_the_week_leaves_one_programme_for_each_hour(folder):
    small_market(folder, 14).run("weekly_programme", days=7).settings('[calendar]\nweek_starts = "saturday"')
    folder.put(water_values="week,plant,water_value_per_mwh|2023-08-26,H,5|2023-09-02,H,5|2023-09-09,H,5")
    folder.run("weekly_programme", days=7)
    by_day = folder.sql("select sum(generation_mw) as mwh from weekly_programme group by time::date")["mwh"]
    assert list(by_day) == pytest.approx([18 * 50 + 6 * 150] * 12)


def test_a_deleted_day_is_retired_and_comes_back_without_being_computed(market):
    demand, before = hourly(None, 3, demand_mw=50), market.run("nodal_prices", days=3).contents()
    market.put(demand=demand[demand.index // 24 != 1])
    assert outdated(market)[Part("nodal_prices", "2023-08-29")] is State.LEFT_OVER
    with pytest.raises(MissingDataError):
        market.run("nodal_prices", first="2023-08-29")
    assert market.contents() == {part: rows for part, rows in before.items() if part[1] != "2023-08-29"}
    assert "2023-08-29" not in market.column("quality_results", "partition_key")
    (kept,) = market.root.glob("retired/*/nodal_prices/2023-08-29.parquet")
    assert list(pd.read_parquet(kept)["price_per_mwh"]) == [10] * 24
    heard = []
    Run(market.put(demand=demand).project, STEPS, Work(progress=heard.append)).make(
        Span.days(MONDAY, 3), ["nodal_prices"]
    )
    assert market.contents() == before and heard == ["demand 2023-08-29"]


def test_a_copy_of_a_partition_and_the_days_of_another_zone_are_retired(market):
    store = market.run("demand", days=3).project.store
    shutil.copy(store.path("demand", START), store.path("demand", f"{START} (copy)"))
    assert len(market.run("demand").table("demand")) == 72
    assert len(market.settings(zone="America/Panama").run("demand").table("demand")) == 24


def test_an_edit_that_is_refused_retires_nothing(market):
    before = market.run("nodal_prices", days=3).contents()
    with pytest.raises((QualityError, MissingDataError)):
        market.put(hydro_plants="plant,capacity_mw,mw_per_m3s,max_storage_hm3|A,1,1,1").run("nodal_prices")
    assert market.contents() == before


def test_readers_are_warned_of_what_is_out_of_date_and_of_nothing_else(market, recwarn):
    project = open_project(market.run("market_prices", days=3).root)
    market.put(demand=hourly(None, 3, demand_mw=[50] * 30 + [150, 50]))
    project.read("market_prices", START), project.query("from thermal_units")
    assert not [warning for warning in recwarn if "Out of date" in str(warning.message)]
    for read in (lambda: project.read("market_prices", "2023-08-29"), lambda: project.query("from market_prices")):
        with pytest.warns(UserWarning, match=r"Out of date: market_prices \(2023-08-29\)"):
            read()
    queried = command("query", market.root, "select count(*) as hours from market_prices", "--csv")
    assert queried.stdout.split() == ["hours", "72"] and "Out of date: market_prices" in queried.stderr
    checked = command("check", market.root)
    assert "sound" not in checked.stdout and "2023-08-29" in checked.stderr


def test_undoing_a_refused_edit_ends_its_failure_and_keeps_the_published_warnings(market):
    rows = hourly("unit", 2, generation_mw={"A": [150, 5], "B": 0})
    checks = market.put(thermal_operation=rows).run("market_prices").table("quality_results")
    with pytest.raises(QualityError):
        market.put(thermal_operation=rows.drop(index=[5, 30])).run("market_prices", days=2)
    assert "lacks 2023-08-28 05:00" in market.failed("thermal_operation")
    assert "'150' is above its capacity_mw" in market.failed("thermal_operation")
    assert not market.table("quality_results").duplicated(["table_name", "partition_key", "check_name"]).any()
    assert not outdated(market.put(thermal_operation=rows))
    assert market.run("market_prices").made() == []
    pd.testing.assert_frame_equal(market.table("quality_results"), checks)


def test_a_refusal_stands_while_other_days_are_run_and_other_files_change(market):
    with pytest.raises(QualityError):
        market.put(demand=hourly(None, 3, demand_mw=50).drop(index=30)).run("market_prices", days=3)
    market.put(thermal_units=units(12)).run("market_prices")
    assert outdated(market)[Part("market_prices", "2023-08-29")] is State.FAILED
    assert "lacks 2023-08-29 06:00" in market.failed("demand")


@pytest.mark.parametrize(
    ("table", "rows", "later", "message"),
    [
        ("thermal_units", units(10), {"nodes": "node,area|M,M"}, "give each row its node"),
        ("demand", hourly(None, demand_mw=5), {"nodes": "node,area|M,M"}, "give each row a node or an area"),
        (
            "fuel_use",
            f"date,unit,fuel,energy_mwh,quantity|{START},A,gas,1,1",
            {"unit_fuels": "unit,fuel,cost_per_mwh,fuel_per_mwh|A,oil,1,1|B,gas,1,1"},
            "is not a fuel of that unit",
        ),
    ],
)
def test_a_check_across_tables_is_run_again_when_the_other_table_changes(market, table, rows, later, message):
    market.settings('market_node = "M"').put(unit_fuels="unit,fuel,cost_per_mwh,fuel_per_mwh|A,gas,1,1|B,oil,1,1")
    market.put(**{table: rows}).run(table).put(**later)
    with pytest.raises(QualityError, match=message):
        market.run(table)


def test_a_new_holiday_makes_stale_what_asked_about_its_day(folder, monkeypatch):
    small_market(folder, 14).run("energy_packets", "demand", days=14)
    listed = holidays.country_holidays
    monkeypatch.setattr(holidays, "country_holidays", lambda *a, **k: {*listed(*a, **k), date(2023, 9, 9)})
    stale = outdated(folder)
    assert Part("energy_packets", "2023-09-04") in stale and "demand" not in dict(stale.keys())
    packets = folder.run("energy_packets", days=14).table("energy_packets")
    assert set(packets[packets["date"] == "2023-09-09"]["day_type"]) == {"holiday"}


def test_a_new_rule_of_the_zone_makes_results_stale(market, monkeypatch):
    market.run("market_prices")
    monkeypatch.setattr(periods, "_clock", lambda _: "changed")
    assert Part("market_prices", START) in outdated(market)


def test_an_edited_rule_remakes_its_own_results_and_no_others(market, tmp_path):
    site = tmp_path / "site"
    shutil.copytree(ROOT / "pipeline", site / "pipeline")
    shutil.copytree(ROOT / "sql", site / "pipeline/statements")
    market.run("nodal_prices")
    script = (
        "import sys; from tests.support import Folder; print(*dict(Folder(sys.argv[1]).run('nodal_prices').made()))"
    )

    def made():
        paths = {"PYTHONPATH": os.pathsep.join(map(str, (site, ROOT)))}
        line = [sys.executable, "-c", script, market.root]
        return subprocess.check_output(line, cwd=tmp_path, env=os.environ | paths, encoding="utf-8").split()

    assert made() == []
    rule = site / "pipeline/market/pricing/nodal.py"
    rule.write_text(rule.read_text("utf-8").replace("None] * market.factors", "None] * market.factors + 1"), "utf-8")
    remade = made()
    assert "nodal_prices" in remade and "demand" not in remade
    assert set(market.column("nodal_prices", "price_per_mwh")) == {11}
    reader, rows = site / "pipeline/engine/ingestion.py", "table.declared(located, settings.timezone)"
    tripled = f'{rows} if part.table != "demand" else {rows}.set_column(3, "demand_mw", [[150.0] * 24])'
    reader.write_text(reader.read_text("utf-8").replace(rows, tripled), "utf-8")
    assert "demand" in made() and set(market.column("nodal_prices", "price_per_mwh")) == {21}


def test_every_rule_and_statement_is_in_the_fingerprint_of_some_step():
    reached = sources.reached(*(module for step in STEPS for module in step.modules), "data/quality/chronicles.py")
    reached |= {name for name in sources.reached("views/scenarios/comparison.py") if name.startswith("sql/")}
    files = [*(ROOT / "pipeline/market").rglob("*.py"), *(ROOT / "pipeline/solvers").rglob("*.py")]
    names = {path.relative_to(ROOT / "pipeline").as_posix() for path in files}
    names |= {f"sql/{path.name}" for path in (ROOT / "sql").glob("*.sql")}
    assert names - reached == {"market/chain.py", "market/assistant.py"}


def test_lineage_has_the_versions_of_the_libraries(market):
    lineage = market.run("market_prices").table("lineage")
    assert lineage["code"].notna().all()
    assert {json.loads(versions)["highspy"] for versions in lineage["libraries"]} == {metadata.version("highspy")}


def test_a_day_that_was_refused_before_it_was_ever_stored_is_named_to_readers(market):
    with pytest.raises(QualityError):
        market.put(demand=hourly(None, 3, demand_mw=50).drop(index=30)).run("demand", days=3)
    with pytest.warns(UserWarning, match=r"absent.*demand \(2023-08-29\)"):
        open_project(market.root).query("select sum(demand_mw) from demand")


def test_the_file_of_another_day_is_not_current(market):
    store = market.run("market_prices", days=2).project.store
    shutil.copy(store.path("market_prices", START), store.path("market_prices", "2023-08-29"))
    assert market.run("market_prices", days=2).table("market_prices")["time"].nunique() == 48


def test_refresh_mends_damaged_records_and_follows_a_new_zone(market):
    market.run("market_prices", days=2).put(thermal_units=units(12)).run("market_prices", days=2)
    project = open_project(market.root)
    for table in ("changes", "quality_results"):
        market.project.store.path(table, f"market_prices.{START}").write_bytes(b"PAR1")
    assert project.refresh().made == [("market_prices", START)]
    assert project.read("quality_results")["passed"].all() and len(project.read("changes"))
    market.settings(zone="America/Panama")
    project.refresh()
    assert market.column("market_prices", "price_per_mwh") == [12] * 48


def test_the_page_of_a_retired_day_goes_with_it(market):
    project = open_project(market.run("market_prices", days=2).root)
    project.report()
    market.put(demand=hourly(None, demand_mw=50)).run("market_prices")
    assert [page.name for page in project.report().parent.glob("daily-*.es.html")] == [f"daily-{START}.es.html"]


def test_a_scenario_sees_a_correction_that_keeps_the_size_and_time_of_its_file(market):
    (market.root / "scenarios").mkdir()
    (market.root / "scenarios/same.toml").write_text("", encoding="utf-8")
    scenario_project(market.project, "same")
    derived = scenario_project(market.put(thermal_units=units(12)).project, "same")
    assert list(derived.inputs.catalogue("thermal_units")["cost_per_mwh"]) == [12, 20]


def test_nothing_stays_current_behind_rows_that_could_not_be_published(folder):
    small_market(folder, 3).run("hydro_operation", days=3).put(thermal_units=units(10).replace("20", "21"))
    cache, last = Builder(folder.project, STEPS).cache, Part("hydro_operation", "2023-08-30")
    drafted = Part("hydro_operation", "2023-08-29")
    cache.draft(drafted, "rows")
    cache.accept(last, replace(folder.project.store.manifest(*last), content="later"), [], "file")
    assert cache.is_current(last)
    cache.refuse(drafted)
    assert not cache.is_current(last)


def test_a_lock_that_another_run_keeps_is_waited_for_once(market, monkeypatch):
    waits = []

    def never(path):
        waits.append(path)
        raise HydromarketError("Another run has held it")

    monkeypatch.setattr(publisher, "locked", never)
    with pytest.raises(HydromarketError, match="Another run"):
        market.run("nodal_prices", days=3)
    assert len(waits) == 1


@pytest.mark.parametrize("rates", [[10, 300], [0]])
def test_no_cost_is_converted_at_a_rate_that_is_refused(market, rates):
    def put(rates):
        return market.put(exchange_rates="date,currency,rate" + "".join(f"|{START},USD,{rate}" for rate in rates))

    market.settings('currency = "ARS"').put(thermal_units="unit,capacity_mw,cost_per_mwh (USD/MWh)|A,100,2")
    put([10]).run("market_prices")
    with pytest.raises(QualityError, match="exchange_rates was not published"):
        put(rates).run("market_prices")
    assert set(market.column("market_prices", "price_per_mwh")) == {20}
    assert outdated(market)[Part("market_prices", START)] is State.FAILED
    assert not outdated(put([10]))


def test_supplied_chronicles_are_stale_when_the_code_that_checks_them_changes(folder, monkeypatch):
    folder.put(participants="participant,kind|W,renewable", chronicles=hourly(None, cmg=5, W=1).assign(chronicle=1))
    assert not outdated(folder.run("chronicles"))
    assert "sql/chronicle_profiles.sql" in sources.reached("data/quality/chronicles.py")
    monkeypatch.setattr("pipeline.engine.cache.chronicles_code", lambda: "edited")
    (folder.project.work / "index.json").unlink()  # a real edit would void it
    assert outdated(folder) == {Part("chronicles", "2023-08-01"): State.STALE}


def test_check_says_why_a_computation_failed(folder, capsys):
    folder.put(participants="participant,kind|W,renewable", chronicles=hourly(None, cmg=5, W=1).assign(chronicle=1))
    with pytest.raises(MissingDataError, match="have 24 of the 744"):
        folder.settings('[critical_hours]\nmonth = "calendar"').run("firm_power")
    check_project(folder.project)
    printed = capsys.readouterr()
    assert "have 24 of the 744" in printed.err and "sound" not in printed.out


def test_a_reader_is_told_when_the_inputs_cannot_show_whether_a_result_is_current(market):
    market.run("market_prices").put(demand=hourly(None, demand_mw=[50, "many", 50]))
    with pytest.warns(UserWarning, match=r"may be out of date.*'many' is not a number"):
        open_project(market.root).read("market_prices")
