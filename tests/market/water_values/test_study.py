"""CVA.3 on a system small enough to work by hand: 300 MW of demand, 250 MW at 40 and the rest at 100."""

import pandas as pd
import pytest

from tests.market.water_values.small import PLANTS, SETTINGS, WEEKS, bound, small_system
from tests.support import START, Folder, hourly


@pytest.fixture
def system(folder):
    return small_system(folder)


def test_water_is_worth_the_unit_that_it_replaces_and_less_when_there_is_more(system):
    assert bound(system) == pytest.approx(336 * 250 * 40 + 6800 * 100)
    assert system.table("water_values").loc[
        0, ["water_value_per_mwh", "water_value_per_hm3"]
    ].tolist() == pytest.approx([100, 10_000])
    curve = system.sql(
        f"select water_value_per_mwh as value from water_value_curves where stage_week = '{START}' order by storage_hm3"
    )
    assert list(curve["value"]) == pytest.approx([100] * 4 + [40] * 5)
    assert (
        system.column("water_value_convergence", "is_converged")[-1]
        and system.failed("water_values", but="short_horizon") == ""
    )


def test_a_study_that_did_not_converge_says_so(system):
    system.settings(SETTINGS + "max_iterations = 1").run("water_values")
    assert "without converging" in system.failed("water_values")
    assert "without converging" in system.column("water_values", "assumption")[0]


def test_icp_derates_the_policy_but_not_the_predispatch(system):
    system.put(thermal_units="unit,capacity_mw,cost_per_mwh,outage_rate|Base,320,40,0.5|Peak,500,100,")
    assert bound(system) == pytest.approx(336 * 160 * 40 + (336 * 140 - 10_000) * 100)
    assert system.column("medium_term_price_forecasts", "price_per_mwh") == pytest.approx([40, 40])
    assert f"{system.column('medium_term_price_forecasts', 'issued_at')[0]:%a %d %H}" == "Sat 26 15"


def test_a_reserve_that_cannot_be_held_is_charged_below_the_deficit(system):
    system.put(thermal_units="unit,capacity_mw,cost_per_mwh|Base,310,40", hydro_plants=PLANTS + "H,0,0.36,400,0")
    assert bound(system.settings(SETTINGS + "[dispatch]\nreserve_share = 0.05")) == pytest.approx(
        336 * (300 * 40 + 5 * 900)
    )


def test_network_losses_are_generated_too(system):
    # 3 pu over r = 0.01 loses 9 MW. On the tangent there, 0.94 G = 300 - 9.
    system.settings('market_node = "M"\n' + SETTINGS).put(
        nodes="node,area|M,M|S,M",
        lines="line,from_node,to_node,r_pu,x_pu,limit_mw|L,S,M,0.01,0.1,10",
        thermal_units="unit,node,capacity_mw,cost_per_mwh|Base,S,500,40",
        hydro_plants="plant,node,capacity_mw,mw_per_m3s,max_storage_hm3,initial_storage_hm3|H,M,200,0.36,400,0",
        demand_blocks=pd.DataFrame({"week": WEEKS, "block": 1, "hours": 168, "demand_mw": 300, "node": "M"}),
    )
    assert bound(system) == pytest.approx(336 * 40 * 291 / 0.94)


def test_stored_cuts_give_the_same_values_without_training(system, tmp_path):
    values = system.run("water_values").table("water_values")
    other = Folder.copy_of(system.root, tmp_path / "other").put(future_cost_cuts=system.table("future_cost_cuts"))
    pd.testing.assert_frame_equal(other.run("water_values").table("water_values").iloc[:, :4], values.iloc[:, :4])
    assert other.table("water_value_convergence").empty


def test_a_reading_is_projected_to_the_start_of_the_study(system):
    # Three days at 36 MW release 25.92 hm3.
    packets = pd.DataFrame({"date": pd.date_range(START, periods=7).date, "plant": "H", "energy_mwh": 36 * 24})
    system.put(reservoir_storage="date,plant,storage_hm3|2023-09-01,H,300", energy_packets=packets).run(
        "water_values", first="2023-09-04"
    )
    assert system.column("water_values", "storage_hm3") == pytest.approx([274.08])


def test_with_no_reading_a_study_starts_where_the_one_before_left_off(system):
    system.run("water_values", first="2023-09-04")
    assert (
        system.column("water_values", "storage_hm3")[1]
        == system.column("medium_term_predispatch", "end_storage_hm3")[0]
    )


def test_an_abrupt_change_is_flagged_with_the_input_that_moved(system):
    system.put(reservoir_storage="date,plant,storage_hm3|2023-09-02,H,400").run(
        "water_value_changes", first="2023-09-04"
    )
    row = system.table("water_value_changes").iloc[0]
    assert (row["change"], row["is_abrupt"]) == (pytest.approx(-0.6), True)
    assert system.column("study_changes", "input") == ["storage (hm3)"] and "→ 400" in row["inputs_moved"]


def test_the_values_feed_the_programme_and_the_prices(system):
    system.put(demand=hourly(None, 7, demand_mw=300)).run("hydro_conditions")
    assert system.column("water_offers", "source") == ["future_cost"]
    assert system.column("hydro_conditions", "water_value_per_mwh")[0] == pytest.approx(100)
    assert "daily_inflow_forecast stands in" in system.failed("weekly_programme")


def test_uruguays_water_is_worth_more_when_bonete_is_low_and_each_value_has_its_interval(shared, tmp_path):
    uruguay = Folder.copy_of(shared / "projects/uruguay", tmp_path / "uruguay")
    with (uruguay.root / "market.toml").open("a", encoding="utf-8") as file:
        file.write("[water_values]\nweeks = 78\nmax_iterations = 3\nreplicates = 2\nfinal_series = 200\n")
    usual = uruguay.run("water_values").table("water_values").set_index("plant")
    assert (usual["low_per_mwh"] < usual["water_value_per_mwh"]).all()
    assert uruguay.column("water_value_convergence", "gap")[-1] > 0.03 and "a gap of" in uruguay.failed("water_values")
    low = (
        uruguay.put(reservoir_storage="date,plant,storage_hm3|2015-01-05,Bonete,800")
        .run("water_values")
        .table("water_values")
    )
    assert low.set_index("plant").at["Bonete", "water_value_per_hm3"] > 1.5 * usual.at["Bonete", "water_value_per_hm3"]
