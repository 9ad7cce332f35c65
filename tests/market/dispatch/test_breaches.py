"""What cannot be met gives way as late and as little as it can, and says so."""

import pandas as pd
import pytest
from pytest import approx

from tests.market.dispatch.small import HM3_PER_MWH, LAKE, behind_a_line, hydro, limit, market, river, thermal
from tests.support import START, hourly

UNITS = {"Base": (200, 10), "Peak": (300, 200)}
EVENING = [150] * 18 + [400] * 3 + [150] * 3


def test_the_greatest_outflow_is_passed_only_once_the_lake_is_full(folder):
    """It gains 50 m3/s, and has room for 30 hours of them. More water would pay in the first evening."""
    lake = {"capacity_mw": 200, "initial_storage_hm3": 500 - 1500 * HM3_PER_MWH, "max_outflow_m3s": 100}
    river(market(folder, UNITS, EVENING), H=LAKE | lake | {"inflow": 150, "value": 50}).run("market_prices", days=2)
    assert hydro(folder, "H", "outflow_m3s") == approx([100] * 30 + [150] * 18)
    assert list(hydro(folder, "H", "is_breach")) == [0] * 30 + [1] * 18
    assert folder.column("market_prices", "price_per_mwh")[18] == 200


def test_the_least_outflow_is_missed_only_once_the_lake_is_empty(folder):
    """It loses 6 m3/s, and has 12 hours of them. Nothing is then kept back for the evening."""
    lake = {"initial_storage_hm3": 72 * HM3_PER_MWH, "min_outflow_m3s": 10, "inflow": 4, "value": 50}
    river(market(folder, UNITS, EVENING), H=LAKE | lake).run("operation_audit", days=2)
    assert hydro(folder, "H", "outflow_m3s") == approx([10] * 12 + [4] * 36)
    assert folder.column("operation_audit", "check_name") == ["min_outflow"] * 36


def test_a_flood_reserve_at_short_notice_is_emptied_evenly(folder):
    river(market(folder, UNITS, [100]), H=LAKE | {"capacity_mw": 0, "initial_storage_hm3": 500, "value": 50})
    folder.put(unit_limits=limit("H", 5, 100, flood_reserve_hm3=1000 * HM3_PER_MWH)).run("hydro_operation")
    assert hydro(folder, "H", "spill_m3s") == approx([200] * 5 + [0] * 19)


def test_reserve_gives_way_before_load_however_dear_its_fuel(folder):
    """There are 200 MW. The evening's 190 leave 10 of the 30 that are required, and its 210 none."""
    units = {"Base": (100, 10), "Dear": (100, 400, {"gives_reserve": True})}
    market(folder, units, [150] * 18 + [190, 210] + [150] * 4, days=1)
    folder.put(reserve_requirements=f"start,end,reserve_mw|{START},2023-09-04,30").run("node_balances")
    assert thermal(folder, "Dear", "reserve_mw")[17:21] == approx([30, 10, 0, 30])
    assert folder.column("node_balances", "unserved_mw")[17:21] == approx([0, 0, 10, 0])


def test_a_hydro_plant_that_trips_breaks_no_ramp(folder):
    river(market(folder, UNITS, [300]), H=LAKE | {"ramp_mw": 40, "value": 50})
    folder.put(unit_limits=limit("H", 10, 12, "forced", available_mw=0)).run("compliance", "operation_audit")
    assert hydro(folder, "H")[9:15] == approx([100, 0, 0, 40, 80, 100])
    assert folder.table("compliance").empty and folder.table("operation_audit").empty


def test_a_must_run_unit_that_trips_returns_after_its_minimum_stop_and_along_its_ramp(folder):
    steam = {"min_mw": 30, "min_down_hours": 5, "ramp_mw": 20, "start_mw": 40}
    limits = [limit("Steam", 0, 168, must_run_mw=80), limit("Steam", 10, 12, "forced", available_mw=0)]
    market(folder, {"Base": (200, 10), "Steam": (100, 50, steam)}, [150]).put(unit_limits=pd.concat(limits))
    folder.run("operation_audit")
    assert thermal(folder, "Steam")[9:19] == approx([80, 0, 0, 0, 0, 0, 40, 60, 80, 80])
    assert [time.hour for time in folder.column("operation_audit", "time", check_name="must_run")] == [
        12,
        13,
        14,
        15,
        16,
    ]


def test_a_must_run_unit_that_a_fault_cuts_off_serves_what_load_there_is(folder):
    units = {"Base": (200, 10, {"node": "M"}), "Local": (100, 50, {"node": "S", "min_mw": 20})}
    behind_a_line(market(folder, units, {"M": [150], "S": [35]}), 100).put(
        unit_limits=limit("Local", 0, 168, must_run_mw=60), line_limits=limit("L", 6, 8, "forced", limit_mw=0)
    )
    assert thermal(folder.run("thermal_operation"), "Local")[5:9] == approx([60, 35, 35, 60])
    assert list(thermal(folder, "Local", "is_breach")[5:9]) == [0, 1, 1, 0]


@pytest.fixture
def supplied(folder):
    """The programme keeps Dear on for no reason of cost, and Spare off."""
    slow = {"min_mw": 50, "min_down_hours": 3}
    market(folder, {"Base": (120, 10), "Dear": (100, 90, slow), "Spare": (100, 20, slow)}, [150])
    output, is_on = {"Base": 100, "Dear": 50, "Spare": 0}, {"Base": True, "Dear": True, "Spare": False}
    return folder.put(weekly_programme=hourly("unit", 7, generation_mw=output, is_on=is_on))


def test_a_supplied_commitment_is_taken_up_again_after_a_trip_and_is_never_left_to_save(supplied):
    faults = [limit("Dear", 6, 7, "forced", available_mw=0), limit("Base", 80, 81, "forced", available_mw=99)]
    supplied.put(unit_limits=pd.concat(faults)).run("redispatches", "thermal_operation", days=4)
    assert thermal(supplied, "Dear") == approx([50] * 6 + [0] * 3 + [50] * 71 + [51] + [50] * 15)
    spare = thermal(supplied, "Spare")
    assert spare[6:9] == approx([50] * 3) and not spare[9 + 24 :].any()
    assert len(supplied.table("redispatches")) == 1


def test_a_deviation_does_not_foretell_a_later_one(folder):
    """Had Slow known of the fall at 15:00, it would have come down from 13:00."""
    market(folder, {"Slow": (200, 10, {"ramp_mw": 10}), "Quick": (100, 90)}, [150])
    folder.put(realtime_deviations=f"time,deviation_mw|{START} 01:00,1|{START} 15:00,-30").run("thermal_operation")
    assert thermal(folder, "Slow")[:16] == approx([150, 151] + [150] * 13 + [120])
