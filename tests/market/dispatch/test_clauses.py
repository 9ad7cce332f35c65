"""Each clause of Anexo 22 acts on the schedule that is paid."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from pipeline.errors import HydromarketError
from tests.market.dispatch.small import (
    HM3_PER_MWH,
    LAKE,
    STREAM,
    behind_a_line,
    by_day,
    hydro,
    limit,
    market,
    river,
    thermal,
)
from tests.support import START, daily, hourly

UNITS = {"Base": (200, 10), "Peak": (300, 200)}
EVENING = [150] * 18 + [400] * 3 + [150] * 3
PEAKER = LAKE | {"capacity_mw": 160, "value": 50, "downstream": "Below", "plant_class": "seasonal"}
"""It releases 160 m3/s for three hours a day: 20 on average."""
POND = {"capacity_mw": 60, "mw_per_m3s": 0.25, "plant_class": "run_of_river"}
AT_MARKET = {"Base": (500, 40, {"node": "M"})}


def test_a_computed_class_counts_as_a_declared_one(folder):
    """Its 2 hm3 are under two days at full load, so it is run-of-river (§1.4), whatever its water value."""
    months = pd.DataFrame({"month": pd.date_range("2023-01-01", periods=12, freq="MS").date, "energy_mwh": 140_000})
    record = [(2000 + year, week, "H", 12.0) for year in range(3) for week in range(1, 53)]
    small = {"max_storage_hm3": 2, "initial_storage_hm3": 1, "inflow": 12, "value": 50}
    river(market(folder, UNITS, EVENING), H=LAKE | small).put(
        demand=hourly(None, 14, "2023-08-21", demand_mw=EVENING * 14),
        monthly_demand_forecast=months,
        inflow_history=pd.DataFrame(record, columns=["year", "week", "plant", "inflow_m3s"]),
    )
    assert hydro(folder.run("hydro_operation"), "H") == approx([12] * 24)


def test_a_pond_holds_constant_power_below_a_peaking_plant(folder):
    river(market(folder, UNITS, EVENING), H=PEAKER, Below=POND | {"max_storage_hm3": 4, "initial_storage_hm3": 2})
    folder.run("hydro_operation", days=7)
    assert hydro(folder, "H") == approx(([0] * 18 + [160] * 3 + [0] * 3) * 7)
    assert hydro(folder, "Below") == approx([5] * 168)


def test_a_pond_that_is_too_small_evens_out_what_it_can_and_holds_back_nobody(folder):
    """It holds 240 of the evening's 480 m3/s-hours, so the other 240 pass in those three hours."""
    pond = POND | {"max_storage_hm3": 240 * HM3_PER_MWH, "initial_storage_hm3": 180 * HM3_PER_MWH}
    river(market(folder, UNITS, EVENING), H=PEAKER, Below=pond).run("hydro_operation", days=2)
    assert hydro(folder, "H")[18:21] == approx([160] * 3)
    assert hydro(folder, "Below", "outflow_m3s")[:24] == approx([10] * 18 + [80] * 3 + [20] * 3)


def test_a_pond_keeps_the_water_of_an_outage_for_the_rest_of_the_day(folder):
    pond = STREAM | {"max_storage_hm3": 4, "initial_storage_hm3": 2, "plant_class": "run_of_river", "inflow": 20}
    river(market(folder, UNITS, EVENING), H=pond).put(unit_limits=limit("H", 6, 12, "forced", available_mw=0))
    assert hydro(folder.run("hydro_operation"), "H") == approx([20] * 6 + [0] * 6 + [30] * 12)


def test_a_pond_spills_a_flood_only_once_it_is_full(folder):
    """Monday brings 50 m3/s more than the turbines take, and the pond holds 18 hours of them."""
    pond = STREAM | {"max_storage_hm3": 900 * HM3_PER_MWH, "initial_storage_hm3": 0, "plant_class": "run_of_river"}
    river(market(folder, UNITS, EVENING), H=pond).put(inflows=daily(7, H=0).assign(inflow_m3s=[150] + [30] * 6))
    assert hydro(folder.run("hydro_operation", days=3), "H") == approx([100] * 24 + [67.5] * 24 + [30] * 24)
    assert hydro(folder, "H", "spill_m3s") == approx([0] * 18 + [50] * 6 + [0] * 48, abs=1e-5)


def test_a_run_of_river_plant_follows_its_generators_programme(folder):
    asked = [10] * 12 + [30] * 12
    pond = STREAM | {"max_storage_hm3": 2, "initial_storage_hm3": 1, "plant_class": "run_of_river", "inflow": 20}
    river(market(folder, UNITS, EVENING), H=pond).put(
        run_of_river_programmes=hourly("plant", generation_mw={"H": asked})
    )
    assert hydro(folder.run("hydro_operation", days=2), "H") == approx(asked + [20] * 24)


def test_a_reservoir_cannot_send_its_own_programme(folder):
    river(market(folder, UNITS, EVENING), H=LAKE | {"value": 50})
    with pytest.raises(HydromarketError, match="run_of_river_programmes has rows for H, which the operator dispatches"):
        folder.put(run_of_river_programmes=hourly("plant", generation_mw={"H": 5})).run("hydro_operation")


def test_a_weekly_compensator_releases_the_weeks_mean(folder):
    """Five evenings bring 2,400 m3/s-hours."""
    market(folder, UNITS, EVENING * 5 + [150] * 48)
    river(folder, H=PEAKER, Below=POND | {"max_storage_hm3": 20, "initial_storage_hm3": 8, "compensates": "week"})
    folder.run("compliance", days=7)
    assert hydro(folder, "Below", "outflow_m3s") == approx([2400 / 168] * 168)
    assert folder.table("compliance").empty


def test_a_compensator_keeps_room_for_a_tenth_more_water(folder):
    """Five whole evenings would need 1.1 × 2,400 - 117 × 2,400 / 168 = 969 m3/s-hours of room, so the room binds."""
    market(folder, UNITS, EVENING * 5 + [150] * 48)
    room = 500
    dam = {"max_storage_hm3": 20, "initial_storage_hm3": 20 - room * HM3_PER_MWH, "compensates": "week"}
    river(folder, H=PEAKER, Below=POND | dam).run("compliance", days=7)
    level, arriving = hydro(folder, "Below", "end_storage_hm3"), hydro(folder, "H", "outflow_m3s")
    assert (level + 0.1 * arriving.cumsum() * HM3_PER_MWH)[:120].max() == approx(20)
    assert np.ptp(hydro(folder, "Below", "outflow_m3s")) < 1e-5
    assert folder.table("compliance").empty


def test_a_measured_compensator_that_is_not_steady_is_a_breach(folder):
    river(folder, Below=POND | {"max_storage_hm3": 20, "compensates": "day"}).put(
        hydro_operation=hourly(
            "plant", generation_mw={"Below": 5}, outflow_m3s={"Below": [20] * 7 + [30]}, storage_hm3={"Below": 9}
        )
    )
    rows = folder.run("compliance").table("compliance")
    assert [(row.time.hour, row.breach, row.value, row.limit) for row in rows.itertuples()] == [
        (7, "compensator_steadiness", 30, 20)
    ]


def test_a_supplied_equivalent_energy_binds_and_its_split_is_the_programmes(folder):
    """Left alone they would give 2 × 2,100 MWh. Of 3,000, the cheaper water gives all that the evenings can take."""
    market(folder, UNITS, EVENING)
    river(folder, A=LAKE | {"value": 50}, B=LAKE | {"value": 70}).put(
        plant_classes="year,plant,plant_class,firm_energy_share,equivalent"
        "|2023-01-01,A,seasonal,0.1,E|2023-01-01,B,seasonal,0.1,E",
        equivalent_energy=f"week,equivalent,energy_mwh|{START},E,3000",
    )
    folder.run("hydro_operation", "equivalent_splits", days=7)
    assert [hydro(folder, plant).sum() for plant in "AB"] == approx([2100, 900])
    assert folder.column("equivalent_splits", "energy_mwh") == approx([2100, 900])


@pytest.mark.parametrize(
    "policy", ["energy_mwh|{},20,9000", "storage_hm3|{0},20,0|{0},20,500"], ids=["blocks", "table"]
)
def test_a_monthly_generator_cannot_offer_the_water_below_the_risk_level(folder, policy):
    """The evenings would take 2,100 MWh at 200. Only 1,000 lie above the level at which water is worth 1,000."""
    river(market(folder, UNITS, EVENING), H=LAKE | {"plant_class": "monthly"}).put(
        hydro_policies="plant,date,issued_at,water_value_per_mwh," + policy.format("H,2023-08-01,2023-07-20"),
        deficit_risk_levels=f"month,stage_week,plant,cost_per_mwh,storage_hm3|2023-07-01,{START},H,1000,246.4",
    )
    assert hydro(folder.run("hydro_operation", days=7), "H").sum() == approx(1000, abs=0.01)


def test_packets_by_day_type_are_published_and_bind_when_supplied(folder):
    market(folder, UNITS, EVENING * 5 + [150] * 18 + [250] * 3 + [150] * 27)
    river(folder, H=LAKE | {"value": 50, "plant_class": "weekly"}).run("day_type_packets")
    rows = folder.table("day_type_packets")
    assert dict(zip(rows["day_type"], rows["energy_mwh"], strict=True)) == approx(
        {"working": 300, "saturday": 150, "holiday": 0}
    )
    folder.put(day_type_packets=rows.assign(week=START, energy_mwh=[10, 20, 90])).run("hydro_operation", days=7)
    assert by_day(hydro(folder, "H")) == approx([90] * 5 + [20, 10])


def test_a_plant_stops_no_longer_than_the_water_below_it_feeds_the_least_flow(folder):
    """The buffer feeds 10 m3/s for six hours. Each evening refills it, and 15 hours are left with no other source."""
    dam = {"value": 50, "min_outflow_m3s": 10, "buffer_hm3": 60 * HM3_PER_MWH}
    river(market(folder, UNITS, EVENING), H=LAKE | dam).run("compliance", "hydro_reserves", days=3)
    output = hydro(folder, "H")
    stops = np.diff(np.flatnonzero(output > 1e-4)) - 1
    assert output[21:42].sum() == approx(150) and stops.max() <= 6
    assert not hydro(folder, "H", "spill_m3s").any() and folder.table("compliance").empty
    assert folder.column("hydro_reserves", "longest_stop_hours")[0] == approx(6)


SPARE = {"Full": (100, 10, {"node": "M"}), "Spare": (100, 60, {"node": "M", "min_mw": 25, "gives_reserve": True})}


@pytest.mark.parametrize(
    ("storage", "line_mw", "spare_mw"),
    [
        pytest.param(250, 200, 0, id="a lake that generates holds it"),
        pytest.param(0, 200, 25, id="an empty one does not"),
        pytest.param(250, 10, 25, id="nor one whose line could not carry it"),
    ],
)
def test_reserve_needs_water_and_transport(folder, storage, line_mw, spare_mw):
    behind_a_line(market(folder, SPARE, {"M": [100], "S": [0]}), line_mw)
    river(folder, H=LAKE | {"node": "S", "initial_storage_hm3": storage, "value": 20})
    folder.put(reserve_requirements=f"start,end,reserve_mw|{START},2023-09-04,30").run("hydro_reserves")
    assert thermal(folder, "Spare") == approx([spare_mw] * 24)
    held = hydro(folder, "H", "reserve_mw")
    assert held + thermal(folder, "Spare", "reserve_mw") == approx([30] * 24)
    assert folder.column("hydro_reserves", "regulating_mw") == approx(held)
    assert (hydro(folder, "H")[held > 0] > 0).all()


def test_a_plant_runs_on_its_least_machines_above_their_minimum_or_not_at_all(folder):
    """Two machines need 30 MW. For 20 MW more than Base has, they displace 10 of Base; for 1 MW, Peak is cheaper."""
    machines = {"value": 50, "machines": 4, "min_machines": 2, "machine_min_mw": 15}
    river(market(folder, UNITS, [220] * 12 + [201] * 12), H=LAKE | machines).run("hydro_reserves")
    assert hydro(folder, "H") == approx([30] * 12 + [0] * 12)
    assert folder.column("hydro_reserves", "machines") == [2] * 12 + [0] * 12


def test_transport_is_what_the_mesh_can_carry_and_sold_power_sums_to_it(folder):
    """Two thirds of S's export take the direct line, so its 60 MW allow 90, whatever the other's 500."""
    market(folder, AT_MARKET, {"M": [400], "N": [0], "S": [20]}, extra="[dispatch]\nreserve_share = 0.02").put(
        nodes="node,area|M,M|N,M|S,S",
        lines="line,from_node,to_node,r_pu,x_pu,limit_mw|SM,S,M,0,0.1,60|SN,S,N,0,0.1,500|NM,N,M,0,0.1,500",
    )
    river(folder, A=LAKE | {"node": "S", "value": 5}, B=LAKE | {"node": "S", "value": 5}).run("hydro_reserves")
    assert folder.column("region_reserves", "operable_mw") == approx([110] * 24)
    assert list(folder.table("hydro_reserves").groupby("time")["sold_mw"].sum()) == approx([110] * 24)


def test_a_flood_that_the_turbines_cannot_take_is_no_surplus(folder):
    behind_a_line(market(folder, AT_MARKET, {"M": [400], "S": [0]}), 80)
    inflows = daily(7, Stream=10, H=0)
    inflows.loc[0, "inflow_m3s"] = 2000
    river(folder, Stream=STREAM | {"node": "S"}, H=LAKE | {"node": "S", "value": 5}).put(inflows=inflows)
    folder.run("hydro_operation", days=2)
    assert folder.column("region_surpluses", "required_mwh") == approx([100 * 24 + 10 * 144])
    assert folder.column("region_surpluses", "surplus_mwh") == [0]
    assert hydro(folder, "H")[24:] == approx([70] * 24)


@pytest.fixture
def spilling(folder):
    """A full lake must pass 80 m3/s and a stream 40, and their line takes 90 MW."""
    behind_a_line(market(folder, AT_MARKET, {"M": [400], "S": [0]}), 90)
    full = {"node": "S", "initial_storage_hm3": 500, "inflow": 80, "value": 30, "plant_class": "seasonal"}
    return river(folder, H=LAKE | full, Stream=STREAM | {"node": "S", "inflow": 40})


def test_gendesp_reaches_operation_and_outlasts_a_fault(spilling):
    spilling.put(line_limits=limit("L", 30, 36, "forced", limit_mw=45)).run("hydro_operation", days=2)
    assert spilling.column("plant_surpluses", "dispatchable_mwh") == approx([60 * 168, 30 * 168])
    assert hydro(spilling, "H") == approx([60] * 30 + [30] * 6 + [60] * 12)
    assert hydro(spilling, "Stream") == approx([30] * 30 + [15] * 6 + [30] * 12)


def test_spilling_plants_share_a_deviation_and_are_paid_for_it(folder):
    market(folder, {"Base": (100, 40)}, [90])
    river(folder, A=STREAM | {"inflow": 80}, B=STREAM | {"inflow": 40})
    folder.put(realtime_deviations=f"time,deviation_mw|{START} 05:00,15").run("deviation_shares", "generator_pay")
    assert hydro(folder, "A")[4:7] == approx([60, 70, 60]) and hydro(folder, "B")[4:7] == approx([30, 35, 30])
    assert folder.column("deviation_shares", "extra_mw") == approx([10, 5])
    pay = folder.table("generator_pay").query("unit == 'A'")
    assert list(pay["energy_mwh"])[4:7] == approx([60, 70, 60])
