"""Heads, travel, losses, spillways and targets, worked out by hand."""

import numpy as np
import pytest

from tests.market.dispatch.small import HM3_PER_MWH, LAKE, STREAM, by_day, hydro, limit, market, programmed, river

PEAKS = [50] * 18 + [250] * 6
UNITS = {"A": (100, 10), "B": (300, 80)}


def test_yield_and_power_follow_the_storage_hour_by_hour(folder):
    market(folder, {"A": (300, 80, {"min_mw": 10})}, 200, days=2)
    river(folder, 2, H={**LAKE, "max_storage_hm3": 40, "initial_storage_hm3": 40, "value": 5})
    folder.put(head_curves="plant,storage_hm3,mw_per_m3s,capacity_mw|H,0,0.5,40|H,40,1,100").run(
        "hydro_operation", days=2
    )
    storage, expected = 40, []
    for _ in range(48):
        expected.append(40 + 1.5 * storage)
        storage -= HM3_PER_MWH * expected[-1] / (0.5 + storage / 80)
    assert hydro(folder, "H") == pytest.approx(expected, rel=2e-4)
    assert hydro(folder, "H", "end_storage_hm3")[-1] == pytest.approx(storage, rel=2e-4)
    assert hydro(folder, "H", "available_mw") == pytest.approx(hydro(folder, "H"))


def test_a_small_lake_that_empties_and_fills_settles_on_its_curve(folder):
    market(folder, UNITS, PEAKS, days=3)
    river(folder, 3, H={**LAKE, "max_storage_hm3": 1.5, "initial_storage_hm3": 1, "value": 5, "inflow": 25})
    folder.put(head_curves="plant,storage_hm3,mw_per_m3s|H,0,0.6|H,1.5,1").run("hydro_operation", days=3)
    turbined = hydro(folder, "H", "outflow_m3s") - hydro(folder, "H", "spill_m3s")
    yields = np.interp(hydro(folder, "H", "storage_hm3"), [0, 1.5], [0.6, 1])
    assert hydro(folder, "H") == pytest.approx(turbined * yields, rel=2e-4)
    assert np.ptp(yields) > 0.2


@pytest.mark.parametrize("travel", [5, 40])
def test_water_on_its_way_crosses_days_weeks_and_a_redispatch(folder, travel):
    market(folder, UNITS, PEAKS, days=9).put(unit_limits=limit("Up", 140, 164, "forced", available_mw=30))
    upper = {**LAKE, "value": 85, "downstream": "Low", "travel_hours": travel, "initial_outflow_m3s": 12}
    river(folder, 9, Up=upper, Low=STREAM).run("hydro_operation", days=9)
    sent = hydro(folder, "Up", "outflow_m3s")
    assert sent[168 - travel : 168].sum() > 0
    assert hydro(folder, "Low", "outflow_m3s") == pytest.approx([*[12] * travel, *sent[:-travel]], abs=1e-5)


def test_unknown_water_on_its_way_is_the_natural_flow_and_is_flagged(folder):
    upper = {**LAKE, "value": 900, "inflow": 17, "downstream": "Low", "travel_hours": 2}
    river(market(folder, UNITS, 50, days=1), 1, Up=upper, Low=STREAM).run("hydro_operation", "thermal_operation")
    assert hydro(folder, "Low")[:3] == pytest.approx([17, 17, 0])
    assert "on its way from Up" in folder.failed("thermal_operation")


def test_losses_follow_the_month_and_stop_when_the_lake_is_empty(folder):
    """August takes 10 m3/s for four days, and September's 50 empty the lake in ten hours."""
    river(
        market(folder, UNITS, 50, days=5), 5, H={**LAKE, "initial_storage_hm3": (960 + 500) * HM3_PER_MWH, "value": 5}
    )
    folder.put(water_losses="plant,month_of_year,loss_m3s|H,8,10|H,9,50").run(
        "hydro_operation", "operation_audit", days=5
    )
    assert hydro(folder, "H", "loss_m3s") == pytest.approx([10] * 96 + [50] * 10 + [0] * 14, abs=1e-4)
    assert folder.column("operation_audit", "check_name") == ["water_loss"] * 14


def test_a_small_spillway_opens_before_the_lake_is_full(folder):
    """Of 200 m3/s it turbines 100, and has room for 1,800 in a day: it spills its 50 for the last 12 hours."""
    lake = {**LAKE, "initial_storage_hm3": 500 - 1800 * HM3_PER_MWH, "inflow": 200, "value": 5, "max_spill_m3s": 50}
    river(market(folder, UNITS, 300, days=1), 1, H=lake).run("hydro_operation", "operation_audit")
    assert hydro(folder, "H", "spill_m3s") == pytest.approx([0] * 12 + [50] * 12, abs=1e-4)
    assert folder.table("operation_audit").empty


def test_a_flood_beyond_the_spillway_is_a_breach_only_once_the_lake_is_full(folder):
    lake = {**LAKE, "initial_storage_hm3": 500 - 500 * HM3_PER_MWH, "inflow": 200, "value": 5, "max_spill_m3s": 50}
    river(market(folder, UNITS, 300, days=1), 1, H=lake).run("hydro_operation", "operation_audit")
    assert hydro(folder, "H", "spill_m3s") == pytest.approx([50] * 10 + [100] * 14, abs=1e-4)
    assert folder.column("operation_audit", "check_name") == ["spillway"] * 14


def test_a_target_sends_what_it_leaves_to_the_peaks(folder):
    river(market(folder, UNITS, PEAKS, days=3), 3, H={**LAKE, "value": 5})
    folder.put(storage_targets=f"plant,date,min_storage_hm3|H,2023-08-30,{250 - 600 * HM3_PER_MWH}")
    folder.run("hydro_operation", days=3)
    assert hydro(folder, "H")[:48] == pytest.approx(([0] * 18 + [50] * 6) * 2, abs=1e-4)
    assert by_day(hydro(folder, "H"))[2] == pytest.approx(18 * 50 + 6 * 100)


def test_a_target_of_a_later_week_is_prepared_for(folder):
    river(market(folder, UNITS, PEAKS, days=21), 21, H={**LAKE, "value": 5})
    folder.put(storage_targets="plant,date,min_storage_hm3|H,2023-09-16,250").run("weekly_programme")
    assert programmed(folder, "H").sum() == pytest.approx(0, abs=1e-4)


def test_a_target_that_cannot_be_reached_is_reported(folder):
    river(market(folder, UNITS, PEAKS, days=1), 1, H={**LAKE, "value": 5})
    folder.put(storage_targets="plant,date,min_storage_hm3|H,2023-08-29,300").run("operation_audit")
    assert folder.column("operation_audit", "detail") == ["H ends the day with 250 hm3; its target is 300."]
