"""The weekly programme: units, water offers, exports, and the days that follow it."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pipeline.errors import HydromarketError
from pipeline.market.dispatch.commitment import Effort
from pipeline.market.dispatch.costs import hourly_costs
from pipeline.market.dispatch.solving import dispatch
from tests.market.dispatch.egret import egret_problem
from tests.support import START, at, daily, hourly

UNITS = "unit,capacity_mw,cost_per_mwh,min_mw,start_cost,is_steam,min_down_hours,initial_hours|"
RESERVOIR = "plant,capacity_mw,mw_per_m3s,max_storage_hm3,initial_storage_hm3,plant_class|H,100,0.36,400,200,"


def week(folder, units, day, days=7, extra=""):
    folder.settings("holidays = []\n" + extra)
    return folder.put(
        thermal_units=units, deficit_steps="depth,cost_per_mwh|1,1000", demand=hourly(None, days, demand_mw=day * days)
    )


def test_egrets_first_case_reaches_its_published_optimum(shared):
    folder = shared / "reference/uc_egret"
    published = json.loads((folder / "expected.json").read_text(encoding="utf-8"))["test_case_1"]
    problem, factors = egret_problem(folder / "test_case_1.json"), np.ones((24, 1))
    schedule = dispatch(problem, factors, Effort(gap=1e-4))
    assert published * (1 - 1e-8) <= hourly_costs(problem, factors, schedule).sum() <= published * (1 + 1e-4)
    assert schedule.thermal_reserve_mw.sum(axis=1) == pytest.approx(problem.reserve_mw)


@pytest.mark.parametrize(
    ("steam", "is_on_at_night"),
    [
        pytest.param("0,true,", True, id="with no TMIN declared, an 8-hour stop is too short"),
        pytest.param("100,true,6", False, id="a stop longer than TMIN is taken if it pays"),
        pytest.param("9000,true,6", True, id="but not if the start costs more than the night"),
    ],
)
def test_a_steam_unit_kept_on_through_the_night_is_forced(folder, steam, is_on_at_night):
    # A night at its minimum costs 8 × 40 × (30 - 10) = 6,400 more than without it.
    week(
        folder,
        UNITS + f"Base,100,10,,,,,|Steam,100,30,40,{steam},50|Peak,100,200,,,,,",
        [160] * 8 + [80] * 8 + [160] * 8,
    )
    folder.run("area_overcosts", first="2023-08-29")
    night = folder.table("thermal_operation").set_index(["time", "unit"]).loc[at("2023-08-29 10:00"), "Steam"]
    assert (night["generation_mw"], night["is_forced"]) == ((40, True) if is_on_at_night else (0, False))
    assert folder.column("market_prices", "price_per_mwh")[7:9] == [30, 10]
    assert sum(folder.column("area_overcosts", "unallocated_overcost")) == 6400 * is_on_at_night


def test_a_unit_at_its_minimum_that_the_demand_needs_sets_the_price(folder):
    week(folder, UNITS + "Base,100,10,,,,,|Steam,100,30,40,5,,,", [110] * 24).run("weekly_price_forecasts")
    assert set(folder.column("weekly_price_forecasts", "price_per_mwh")) == {30}


def test_a_stop_at_the_end_of_a_week_is_served_out_in_the_next(folder):
    week(folder, UNITS + "Steam,100,10,50,0,true,,50|Peak,100,200,,,,,", [80] * 24, 14)
    folder.put(demand=hourly(None, 14, demand_mw=[80] * 165 + [10] * 3 + [80])).run(
        "weekly_programme", first="2023-09-04"
    )
    assert folder.column("weekly_programme", "is_on", unit="Steam") == [True] * 165 + [False] * 12 + [True] * 159


def test_forecasts_cover_the_next_week_where_inputs_reach(folder):
    week(folder, UNITS + "Base,100,10,,,,,|Peak,100,200,,,,,", [50] * 18 + [150] * 5 + [50], 14).run(
        "weekly_price_forecasts"
    )
    rows = folder.table("weekly_price_forecasts")
    assert rows["date"].nunique() == 14 and set(rows["issued_at"]) == {at("2023-08-26 15:00")}
    assert rows.groupby("band")["price_per_mwh"].mean().to_dict() == {"peak": 200, "rest": 10, "valley": 10}


def test_reserve_keeps_a_further_unit_on_and_ramps_hold(folder):
    units = "unit,capacity_mw,cost_per_mwh,min_mw,ramp_mw|A,100,10,10,|B,100,30,10,|C,100,5,,2"
    week(folder, units, [95] * 24, extra="[dispatch]\nreserve_share = 0.2").put(
        unit_limits="unit,start,end,kind,available_mw|C,2023-08-28,2023-09-03,programmed,0"
    )
    folder.run("weekly_programme")
    assert folder.column("weekly_programme", "generation_mw", unit="B")[:144] == pytest.approx([10] * 144)
    assert folder.column("weekly_programme", "generation_mw", unit="C")[143:147] == pytest.approx([0, 2, 4, 6])


def test_pumped_storage_moves_cheap_energy_to_the_peak_and_an_import_is_one_more_offer(folder):
    week(
        folder,
        "unit,capacity_mw,cost_per_mwh,kind|Base,100,10,|Peak,100,200,|Brazil,0,999,import",
        [50] * 22 + [150] * 2,
    ).put(
        pumped_storage="plant,capacity_mw,pump_mw,efficiency,max_storage_mwh,initial_storage_mwh|P,30,30,0.75,100,0",
        unit_limits="unit,start,end,kind,available_mw,cost_per_mwh|Brazil,2023-08-28,2023-08-29,programmed,15,120",
    ).run("weekly_programme")
    assert folder.column("programme_costs", "cost") == pytest.approx(
        [7 * ((1100 + 200 + 80) * 10 + 40 * 200) - 30 * 80]
    )


def test_an_export_request_is_priced_by_a_second_run_and_served_only_from_surplus(folder):
    week(folder, UNITS + "Base,100,10,,,,,|Peak,50,200,,,,,", [90] * 24)
    folder.put(exports=f"export,start,end,demand_mw,status|Chile,{START} 03:00,{START} 04:00,80,requested").run(
        "export_prices"
    )
    assert folder.table("export_prices").iloc[0, 2:6].tolist() == pytest.approx([80, 60, 10, 200])
    assert max(folder.column("programme_nodes", "demand_mw")) == 90


def with_reservoir(folder, plant_class="monthly", days=7):
    """1 hm3 is 100 MWh. Thermal power costs 10 up to 100 MW and 200 beyond."""
    week(folder, UNITS + "Base,100,10,,,,,|Peak,200,200,,,,,", [90] * 18 + [150, 170, 190, 170, 150, 90], days)
    weeks = pd.date_range(START, periods=days // 7, freq="7D").date
    values = pd.DataFrame({"week": weeks, "plant": "H", "water_value_per_mwh": 50})
    return folder.put(hydro_plants=RESERVOIR + plant_class, water_values=values, inflows=daily(days, H=0))


def weekly_energy(folder, first=START):
    return sum(folder.run("energy_packets", first=first).table("energy_packets").query("date >= @first")["energy_mwh"])


def test_a_generators_policy_replaces_our_water_value(folder):
    head = "plant,date,issued_at,water_value_per_mwh,energy_mwh,storage_hm3|"
    assert weekly_energy(with_reservoir(folder, "weekly")) == pytest.approx(7 * 330)
    folder.put(
        hydro_policies=head + f"H,{START},2023-08-24,5,500,|H,{START},2023-08-24,150,700,|H,{START},2023-08-24,300,900,"
    )
    assert weekly_energy(folder) == pytest.approx(1200)
    assert folder.column("water_offers", "water_value_per_mwh") == [150]
    folder.put(hydro_policies=head + f"H,{START},2023-08-24,0,,200|H,{START},2023-08-24,400,,180")
    assert weekly_energy(folder) == pytest.approx(1000)  # down to 190 hm3, where water is worth 200


def test_a_fault_is_redispatched_from_its_hour_and_the_programme_is_kept(folder):
    with_reservoir(folder).put(
        unit_limits=f"unit,start,end,kind,available_mw|Base,{START} 10:30,{START} 12:00,forced,0"
    ).run("thermal_operation")
    programme = folder.table("daily_programme").query("unit == 'Base'").groupby("issued_at")["generation_mw"]
    assert programme.size().to_dict() == {at("2023-08-27 15:00"): 24, at(f"{START} 10:30"): 14}
    assert programme.min().tolist() == [90, 0]
    assert folder.column("thermal_operation", "generation_mw", unit="Base")[9:13] == [90, 0, 0, 90]
    assert folder.run("compliance").table("compliance").empty  # the redispatch has packets of its own


def test_the_regulations_method_shaves_the_peak_and_its_cost_is_reported_beside_the_optimum(folder):
    packets = pd.DataFrame({"date": pd.date_range(START, periods=7).date, "plant": "H", "energy_mwh": 100})
    with_reservoir(folder).settings('[dispatch]\nmethod = "regulation"').put(energy_packets=packets).run(
        "hydro_operation"
    )
    assert folder.column("hydro_operation", "generation_mw")[17:] == pytest.approx([0, 4, 24, 44, 24, 4, 0])
    costs = folder.table("dispatch_costs").set_index("dispatch")["cost"]
    assert costs["programmed"] == costs["regulation"]
    # Base gives 90 MW for 19 hours and 100 for five. Of the 330 MWh beyond it, water gives 100.
    assert costs[["regulation", "optimal"]].tolist() == pytest.approx([2210 * 10 + 230 * 200 + 100 * 50] * 2)


def test_days_that_use_their_band_leave_the_week_within_five_per_cent(folder):
    """Each evening a deviation asks 40 MWh more than the packet's 330. The week's band has room for 115.5 of them."""
    deviations = pd.DataFrame({"time": pd.date_range(f"{START} 18:00", periods=7, freq="D"), "deviation_mw": 40})
    with_reservoir(folder).settings("holidays = []\n[dispatch]\nredispatch_saving = 0.9")
    folder.put(realtime_deviations=deviations).run("compliance", "redispatches", days=7)
    energy = np.reshape(folder.column("hydro_operation", "generation_mw"), (7, 24)).sum(axis=1)
    assert energy[0] == pytest.approx(363) and energy.max() < 363.001 and energy.sum() == pytest.approx(1.05 * 7 * 330)
    assert folder.table("compliance").empty and folder.table("redispatches").empty


def test_a_surplus_is_spilled_in_proportion_and_minimum_flows_are_still_met(folder):
    week(folder, UNITS + "G,100,10,,,,,", [60] * 24).put(
        hydro_plants="plant,capacity_mw,mw_per_m3s,max_storage_hm3,initial_storage_hm3,min_outflow_m3s|A,100,1,900,800,80|B,100,1,0,,",
        water_values=f"week,plant,water_value_per_mwh|{START},A,50",
        inflows=daily(7, A=0, B=40),
    ).run("weekly_programme")
    means = folder.table("weekly_programme").groupby("unit")[["generation_mw", "outflow_m3s"]].mean()
    assert means.loc[["A", "B"]].to_numpy().ravel() == pytest.approx([40, 80, 20, 40])
    assert folder.column("region_surpluses", "system_surplus_mwh") == pytest.approx([60 * 168])


def test_a_compensating_dam_releases_the_days_mean(folder):
    with_reservoir(folder).put(
        hydro_plants="plant,capacity_mw,mw_per_m3s,max_storage_hm3,initial_storage_hm3,downstream,compensates|H,100,0.36,400,200,C,|C,9,0.001,20,10,,day",
        inflows=daily(7, H=0, C=0),
    ).run("hydro_operation")
    above, below = (folder.column("hydro_operation", "outflow_m3s", plant=name) for name in "HC")
    assert max(above) > 200 and below == pytest.approx([np.mean(above)] * 24)


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        ("Steam,2023-08-28,2023-08-29,programmed,60,", "must_run_mw, and its min_down_hours of 12 keeps it off"),
        (
            "Base,2023-08-29,2023-08-29 01:00,programmed,95,",
            r"(?s)demand of 80 MW at 2023-08-29 00:00.*must_run_mw of Base",
        ),
        ("H,2023-08-28,2023-08-29,programmed,,500", "min_outflow_m3s is 500 and max_outflow_m3s is 300"),
    ],
)
def test_contradictory_limits_are_named(folder, limits, message):
    week(folder, UNITS + "Base,100,10,,,,,|Steam,100,30,40,0,true,,-2", [80] * 24).put(
        hydro_plants="plant,capacity_mw,mw_per_m3s,max_storage_hm3,max_outflow_m3s|H,1,1,0,300",
        inflows=daily(7, H=0),
        unit_limits="unit,start,end,kind,must_run_mw,min_outflow_m3s|" + limits,
    )
    with pytest.raises(HydromarketError, match=message):
        folder.run("weekly_programme")


def random_system(folder, seed, extra="[dispatch]\ngap = 0.01"):
    random, days = np.random.default_rng(seed), 14
    units = pd.DataFrame(
        {
            "unit": list("ABCD"),
            "node": random.choice(["M", "S"], 4),
            "capacity_mw": 100,
            "cost_per_mwh": random.uniform(10, 90, 4),
            "min_mw": random.uniform(10, 50, 4),
            "start_cost": random.uniform(0, 900, 4),
            "ramp_mw": random.choice([25, 100], 4),
            "min_up_hours": random.integers(1, 30, 4),
            "min_down_hours": random.integers(1, 30, 4),
            "initial_hours": random.choice([-3, 40], 4),
        }
    )
    wave = 1 + 0.4 * np.sin(np.arange(24 * days) / 24 * 2 * np.pi + random.uniform(0, 6))
    return folder.settings('market_node = "M"\n' + extra).put(
        nodes="node,area|M,M|S,S",
        lines=f"line,from_node,to_node,r_pu,x_pu,limit_mw|L,S,M,0.01,0.1,{random.uniform(40, 120)}",
        thermal_units=pd.concat(
            [units, pd.DataFrame([{"unit": "Peak", "node": "M", "capacity_mw": 400, "cost_per_mwh": 150}])]
        ),
        hydro_plants="plant,node,capacity_mw,mw_per_m3s,max_storage_hm3,initial_storage_hm3,downstream,min_outflow_m3s|UP,S,90,1,60,30,DOWN,5|DOWN,S,40,0.5,0,,,",
        water_values=f"week,plant,water_value_per_mwh|{START},UP,{random.uniform(5, 90)}|2023-09-04,UP,40",
        inflows=daily(days, UP=random.uniform(6, 80), DOWN=3),
        deficit_steps="depth,cost_per_mwh|1,1000",
        demand=hourly("node", days, demand_mw={"M": 200 * wave * random.uniform(0.9, 1.1, len(wave)), "S": 60 * wave}),
        unit_limits="unit,start,end,kind,available_mw|A,2023-09-03 15:00,2023-09-03 20:00,forced,0",
    )


@settings(max_examples=3)
@given(st.integers(0, 10**6))
def test_the_ideal_dispatch_never_costs_more_than_the_programmed_one(folder, seed):
    shutil.rmtree(folder.root, ignore_errors=True)
    costs = (
        random_system(folder, seed)
        .run("dispatch_costs", days=4)
        .table("dispatch_costs")
        .pivot(index="date", columns="dispatch", values="cost")
    )
    assert (costs["ideal"] <= costs["programmed"] * (1 + 1e-7)).all()


def test_the_time_limit_gives_the_best_schedule_with_its_gap(folder):
    random_system(folder, 3, "[dispatch]\ngap = 0\ntime_limit_s = 0.001").run("weekly_programme")
    row = folder.table("programme_costs").iloc[0]
    assert not row["is_optimal"] and 0 < row["gap"] < 0.5
    assert "The time limit stopped the commitment" in folder.failed("weekly_programme")
