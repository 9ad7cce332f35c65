"""The ideal and the programmed dispatch, and the areas that their difference decouples."""

import json
import shutil

import pandas as pd
import pytest

from tests.support import START, at, daily, hourly

UNITS = "unit,node,capacity_mw,cost_per_mwh|"
LINES = "line,from_node,to_node,r_pu,x_pu,limit_mw|"
LIMITS = "line,start,end,limit_mw,kind|"


def grid(folder, nodes, lines, units, demand, days=1):
    return folder.settings('market_node = "M"').put(
        nodes="node,area|" + nodes,
        lines=LINES + lines,
        thermal_units=UNITS + units,
        demand=hourly("node", days, demand_mw=demand),
        deficit_steps="depth,cost_per_mwh|0.1,500|0.9,2000",
    )


def first_hour(folder, table, key, value):
    return folder.table(table).query("time == time.min()").set_index(key)[value].to_dict()


def test_pjm_five_bus_gives_its_published_dispatch_and_marginal_costs(folder, shared):
    case = json.loads((shared / "reference/pjm_5_bus/case.json").read_text(encoding="utf-8"))
    folder.settings('market_node = "D"').put(
        nodes=pd.DataFrame({"node": list(case["load"]), "area": list(case["load"])}),
        lines=LINES
        + "|".join(
            f"L{n},{b['source']},{b['target']},0,{b['x']},{b['limit'] or ''}" for n, b in enumerate(case["lines"])
        ),
        thermal_units=UNITS
        + "|".join(f"G{n},{g['bus']},{g['pmax']},{g['cost']}" for n, g in enumerate(case["generators"])),
        demand=hourly("node", demand_mw=case["load"]),
        deficit_steps="depth,cost_per_mwh|1,1000",
    ).run("thermal_operation")
    expected = case["expected"]
    assert list(first_hour(folder, "thermal_operation", "unit", "generation_mw").values()) == pytest.approx(
        expected["dispatch"], abs=0.01
    )
    assert list(first_hour(folder, "node_balances", "node", "marginal_cost_per_mwh").values()) == pytest.approx(
        expected["lmp"], abs=0.01
    )
    assert folder.column("dispatch_costs", "cost", dispatch="programmed")[0] / 24 == pytest.approx(
        expected["cost"], abs=0.5
    )


def test_costs_are_referred_to_the_market_by_the_factors_of_a_first_dispatch(folder):
    # At plain costs S sends 200 MW, so its factor is 1 - 2 × 0.05 × 2 = 0.8, and its 45 becomes 56.25.
    grid(folder, "M,M|S,S", "L,S,M,0.05,0.1,", "GM,M,150,50|GS,S,300,45", {"M": 200}).run("market_prices")
    assert first_hour(folder, "thermal_operation", "unit", "generation_mw") == pytest.approx({"GM": 150, "GS": 50})
    assert folder.column("market_prices", "price_per_mwh")[0] == pytest.approx(56.25)


def test_neighbours_behind_one_limit_share_a_price(folder):
    grid(
        folder,
        "M,M|A,A|B,B",
        "L,A,M,0,0.1,100|K,B,A,0,0.1,",
        "GM,M,900,50|GA,A,120,10|GA2,A,50,30|GB,B,200,20",
        {"M": 400, "A": 30, "B": 30},
    )
    folder.run("local_prices")
    assert first_hour(folder, "local_prices", "area", "price_per_mwh") == {"A": 20, "B": 20}
    assert set(folder.column("restrictions", "local_market")) == {"A + B"}


def test_areas_behind_nested_limits_have_a_price_each(folder):
    grid(
        folder,
        "M,M|A,A|B,B",
        "L,A,M,0,0.1,100|K,B,A,0,0.1,40",
        "GM,M,900,50|GA,A,500,20|GB,B,500,10",
        {"M": 400, "A": 30, "B": 30},
    )
    assert first_hour(folder.run("local_prices"), "local_prices", "area", "price_per_mwh") == {"A": 20, "B": 10}


@pytest.mark.parametrize("cost", [50, 49.6])
def test_a_swap_between_units_within_one_per_cent_decouples_nothing(folder, cost):
    grid(folder, "M,M|S,S", "L,S,M,0,0.1,100", f"GM,M,900,50|GS,S,900,{cost}", {"M": 400, "S": 10})
    assert folder.run("local_prices").table("local_prices").empty


def test_a_pocket_decouples_nothing_and_forces_its_unit(folder):
    grid(folder, "M,M|A,A|P,A", "L,A,M,0,0.1,|K,A,P,0,0.1,50", "GM,M,900,50|GP,P,100,120", {"M": 100, "A": 20, "P": 80})
    folder.run("area_overcosts")
    assert folder.table("restrictions").empty
    assert set(folder.column("market_prices", "price_per_mwh")) == {50}
    assert first_hour(folder, "area_overcosts", "area", "charged_overcost") == pytest.approx({"A": 30 * 70})
    assert "K cuts off a pocket inside A" in folder.failed("thermal_operation")


def test_an_island_short_of_power_sheds_load_by_steps(folder):
    grid(folder, "M,M|S,S", "L,S,M,0,0.1,", "GM,M,900,50", {"M": 100, "S": 40})
    folder.put(line_limits=LIMITS + f"L,{START} 00:00,{START} 01:00,0,programmed").run("local_prices")
    assert folder.column("local_prices", "price_per_mwh") == [500]
    assert folder.column("dispatch_costs", "cost", dispatch="programmed") == pytest.approx(
        [23 * 7000 + 5000 + 4 * 500 + 36 * 2000]
    )


def test_a_fault_that_binds_only_at_times_dates_from_its_start(folder):
    grid(folder, "M,M|S,S", "L,S,M,0,0.1,500", "GM,M,900,50|GS,S,300,10", {"M": [50] * 26 + [400, 50], "S": 10}, days=2)
    folder.put(line_limits=LIMITS + "L,2023-08-28 10:00,2023-08-29 09:00,100,forced").run(
        "local_prices", first="2023-08-29"
    )
    row = folder.table("local_prices").iloc[0]
    assert (row["time"], row["episode"], row["episode_start"]) == (
        at("2023-08-29 02:00"),
        "forced_prolonged",
        at("2023-08-28 10:00"),
    )


def test_a_fault_that_overloads_a_sound_line_is_still_the_cause(folder):
    grid(folder, "M,M|S,S", "L1,S,M,0,0.1,200|L2,S,M,0,0.1,200", "GM,M,900,50|GS,S,300,10", {"M": 400, "S": 10})
    folder.put(line_limits=LIMITS + f"L1,{START} 05:00,{START} 07:00,0,forced").run("restrictions")
    assert folder.table("restrictions")[["kind", "cause"]].to_numpy().tolist() == [["forced", "L2"]]


@pytest.fixture
def cascade(folder):
    """UP holds 10 hm3, which is 2,777.8 MWh there and half as much again at DOWN."""
    return grid(folder, "M,M|S,S", "L,S,M,0,0.1,", "GM,M,900,50", {"M": 400, "S": 20}, days=3).put(
        hydro_plants="plant,node,capacity_mw,mw_per_m3s,max_storage_hm3,initial_storage_hm3,downstream|UP,S,100,1,90,10,DOWN|DOWN,S,80,0.5,0,,",
        water_values=f"week,plant,water_value_per_mwh|{START},UP,30",
        inflows=daily(3, UP=0, DOWN=10),
    )


def test_storage_is_carried_from_day_to_day_and_spread_over_the_days_that_are_known(cascade):
    cascade.run("hydro_operation", first="2023-08-30")
    energy = cascade.sql(
        "select plant, sum(generation_mw) as mwh from hydro_operation group by "
        "plant, time::date order by plant, time::date"
    )
    assert list(energy["mwh"]) == pytest.approx([120 + 2777.778 / 6] * 3 + [2777.778 / 3] * 3, abs=1e-3)


def test_a_reading_replaces_the_carried_storage_and_its_history(cascade):
    cascade.put(
        reservoir_storage="date,plant,level_m|2023-08-30,UP,105",
        level_curves="plant,level_m,storage_hm3|UP,100,0|UP,110,90",
    )
    cascade.run("hydro_operation", first="2023-08-30")
    assert cascade.made("hydro_operation") == [("hydro_operation", "2023-08-30")]
    assert cascade.column("hydro_operation", "storage_hm3", plant="UP")[0] == 45


def test_a_reservoir_is_not_spilled_to_feed_the_plant_below(cascade):
    cascade.put(water_values=f"week,plant,water_value_per_mwh|{START},UP,80").run("hydro_operation")
    assert sum(cascade.column("hydro_operation", "outflow_m3s", plant="UP")) == 0


def test_with_no_forecast_pnr_comes_from_our_dispatch_without_the_fault(cascade):
    cascade.put(line_limits=LIMITS + "L,2023-08-28 22:00,2023-08-29 02:00,0,forced").run("local_prices", days=2)
    rows = cascade.table("hydro_conditions").query("plant == 'UP' and episode.notna()")
    assert list(rows["water_cost_per_mwh"]) == [50] * 4
    assert rows["reference_source"].iloc[0].startswith("daily_price_forecasts issued 2023-08-27 15:00")
    assert "for lack of weekly_price_forecasts" in rows["assumption"].iloc[-1]


def test_a_dispatched_day_alone_is_the_same_as_within_a_range(cascade):
    cascade.put(line_limits=LIMITS + "L,2023-08-28 20:00,2023-08-30 02:00,30,programmed")
    alone = cascade.run("nodal_prices", first="2023-08-30").sql("from nodal_prices where time >= '2023-08-30'")
    shutil.rmtree(cascade.root / "outputs")
    within = cascade.run("nodal_prices", days=3).sql("from nodal_prices where time >= '2023-08-30'")
    pd.testing.assert_frame_equal(alone, within, check_exact=True)


@pytest.mark.parametrize(("day", "hours"), [("2008-10-19", 23), ("2009-03-14", 25)])
def test_a_day_when_the_clocks_change_has_its_own_hours(folder, day, hours):
    folder.settings(start=day).put(
        thermal_units="unit,capacity_mw,cost_per_mwh|G,100,7",
        deficit_steps="depth,cost_per_mwh|1,99",
        demand=pd.DataFrame({"date": day, "hour": range(1, hours + 1), "demand_mw": 10}),
    )
    assert folder.run("nodal_prices").column("nodal_prices", "price_per_mwh") == [7] * hours
