"""Supplied or computed, checked, published, and made again only when something changed."""

import json

import pandas as pd
import pytest

from pipeline.data.store.hashing import digest_file
from pipeline.data.tables import TABLES
from pipeline.errors import HydromarketError, InputError, MissingDataError, QualityError
from pipeline.market.chain import STEPS
from tests.support import START, daily, hourly, small_market

UNITS = "unit,capacity_mw,cost_per_mwh|A,100,10|B,100,20"


@pytest.fixture
def market(folder):
    return folder.put(
        thermal_units=UNITS, deficit_steps="depth,cost_per_mwh|1,99", demand=hourly(None, 3, demand_mw=50)
    )


def test_a_supplied_partition_replaces_its_computation_and_says_so(market):
    market.put(market_prices=hourly(None, 1, "2023-08-29", price_per_mwh=77)).run("market_prices", days=3)
    assert market.column("market_prices", "price_per_mwh")[::24] == [10, 77, 10]
    lineage = market.table("lineage").query("table_name == 'market_prices'")
    assert list(lineage["origin"]) == ["computed", "supplied", "computed"]
    assert json.loads(lineage["input_files"].iloc[1]) == {
        "inputs/market_prices.csv": digest_file(market.root / "inputs/market_prices.csv")
    }
    assert [key for _, key in market.made("thermal_operation")] == [START, "2023-08-30"]


def test_a_withdrawn_supply_is_computed_again(market):
    market.put(market_prices=hourly(None, price_per_mwh=77)).run("market_prices").remove("market_prices")
    assert set(market.run("market_prices").column("market_prices", "price_per_mwh")) == {10}


def test_what_is_missing_is_named_as_its_file_and_dates(market):
    with pytest.raises(MissingDataError, match=r"- inputs/demand\.csv for 2023-08-31$"):
        market.run("market_prices", first="2023-08-31")
    with pytest.raises(MissingDataError, match="before the project's start"):
        market.run("market_prices", first="2023-08-27")


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda rows: rows.drop(index=5), "inputs/thermal_operation.csv: A lacks 2023-08-28 05:00"),
        (
            lambda rows: rows.replace({"unit": {"B": "Bb"}}),
            "row 26, column 'unit': 'Bb' is not a known name. Did you mean 'B'",
        ),
        (lambda rows: pd.concat([rows, rows[:1].assign(generation_mw=1)]), "row 50 .* repeats the time, unit"),
        (
            lambda rows: rows.assign(generation_mw=rows["generation_mw"].mask(rows.index == 2)),
            "row 4, column 'generation_mw': is empty",
        ),
    ],
)
def test_a_structural_fault_blocks_and_leaves_the_previous_partition(market, spoil, message):
    rows = hourly("unit", generation_mw={"A": 100, "B": 30})
    before = market.put(thermal_operation=rows).run("market_prices").table("thermal_operation")
    with pytest.raises(QualityError, match=message):
        market.put(thermal_operation=spoil(rows)).run("market_prices")
    pd.testing.assert_frame_equal(market.table("thermal_operation"), before)
    assert "thermal_operation.csv" in market.failed("thermal_operation")
    assert set(market.column("market_prices", "price_per_mwh")) == {20}


def test_an_unreadable_file_is_recorded_until_it_is_mended(market):
    with pytest.raises(InputError):
        market.put(demand=hourly(None, demand_mw=[50, "many", 50])).run("demand")
    assert "row 3, column 'demand_mw': 'many' is not a number" in market.failed("demand")
    assert market.put(demand=hourly(None, demand_mw=50)).run("demand").failed("demand") == ""


def test_an_implausible_measurement_is_published_with_a_warning(market):
    market.put(thermal_operation=hourly("unit", generation_mw={"A": [150, -1, 5], "B": 0})).run("thermal_operation")
    assert market.column("thermal_operation", "generation_mw", unit="A")[:2] == [150, -1]
    assert "'150' is above its capacity_mw" in market.failed("thermal_operation")
    assert "'-1' is below 0" in market.failed("thermal_operation")


def test_a_bad_day_does_not_stop_the_others(market):
    with pytest.raises(QualityError):
        market.put(demand=hourly(None, 3, demand_mw=50).drop(index=30)).run("market_prices", days=3)
    assert [key for _, key in market.made("market_prices")] == [START, "2023-08-30"]


def test_a_node_that_appears_in_demand_must_appear_every_day(folder):
    rows = pd.concat([hourly("node", 2, demand_mw={"M": 5}), hourly("node", 1, demand_mw={"S": 5})])
    folder.settings('market_node = "M"').put(nodes="node,area|M,M|S,S", demand=rows)
    with pytest.raises(QualityError, match="S lacks 2023-08-29 00:00"):
        folder.run("demand", first="2023-08-29")


@pytest.mark.parametrize(
    ("table", "text", "message"),
    [
        ("thermal_units", "unit,capacity_mw,cost_per_mwh,min_mw|A,100,1,120", "'120' contradicts capacity_mw"),
        ("thermal_units", "unit,capacity_mw,cost_per_mwh|Güemes,1,1|GUEMES,1,1", "differs from another name only"),
        ("hydro_plants", "plant,capacity_mw,mw_per_m3s,max_storage_hm3,downstream|X,1,1,1,Y|Y,1,1,1,X", "leads back"),
        ("deficit_steps", "depth,cost_per_mwh|0.1,5|1,9", "takes the steps past 1"),
        ("reserve_requirements", "start,end,reserve_mw|2023-08-29,2023-08-28,5", "is not after"),
    ],
)
def test_a_catalogue_that_contradicts_itself_is_refused(folder, table, text, message):
    with pytest.raises(QualityError, match=message):
        folder.put(**{table: text}).run(table)


def test_a_correction_remakes_its_day_and_records_what_moved(market):
    market.run("nodal_prices", days=3)
    assert market.run("nodal_prices", days=3).made() == []
    market.put(demand=hourly(None, 3, demand_mw=[50] * 30 + [150, 50])).run("nodal_prices", days=3)
    assert {key for _, key in market.made()} == {"2023-08-29"}
    change = market.table("changes").query("table_name == 'market_prices' and column_name == 'price_per_mwh'").iloc[0]
    assert (change["rows_changed"], change["largest_change"], change["largest_at"][:16]) == (1, 10, "2023-08-29 06:00")


def test_a_result_that_did_not_change_stops_the_wave(market):
    market.put(published_prices=f"time,price_per_mwh|{START} 06:00,11").run("price_differences")
    market.put(demand=hourly(None, 3, demand_mw=60)).run("price_differences")
    assert market.made("market_prices", "price_differences") == [("market_prices", START)]


def test_a_correction_reaches_the_days_that_looked_ahead_to_it_and_those_that_carry_its_storage(market):
    """The first week looks as far as 6 September, and so knows nothing of the 7th."""
    small_market(market, 14).run("hydro_operation", days=12)
    market.put(inflows=daily(14, H=4).assign(inflow_m3s=[4] * 10 + [9] + [4] * 3)).run("hydro_operation", days=12)
    assert [key for _, key in market.made("hydro_operation")] == [f"2023-09-0{day}" for day in range(4, 9)]


def test_only_the_settings_that_a_result_used_make_it_stale(market):
    market.run("market_prices").settings("[critical_hours]\nshare = 0.5")
    assert market.run("market_prices").made() == []
    assert market.settings("[prices]\ncomh = 3").run("market_prices").made("market_prices")


def test_an_event_touches_only_the_days_that_it_overlaps(market):
    market.run("market_prices", days=3).put(
        unit_limits="unit,start,end,kind,available_mw|A,2023-08-30,2023-08-31,programmed,0"
    )
    assert market.run("market_prices", days=3).made("market_prices") == [("market_prices", "2023-08-30")]


def test_a_file_named_almost_like_a_table_is_an_error(market):
    with pytest.raises(InputError, match="Did you mean 'unit_limits'"):
        market.put(unit_limit="unit").run("market_prices")


def test_a_misspelt_setting_is_an_error(market):
    with pytest.raises(HydromarketError, match=r"'prices\.cohm' is not a setting. Did you mean 'comh'"):
        market.settings("[prices]\ncohm = 3").run("market_prices")


def test_each_step_comes_after_those_that_it_reads_and_has_one_grain():
    position = {table: number for number, step in enumerate(STEPS) for table in step.outputs}
    for number, step in enumerate(STEPS):
        assert {TABLES[table].grain for table in step.outputs} == {step.grain}
        assert [table for table in step.reads if table not in TABLES or position.get(table, -1) > number] == []
