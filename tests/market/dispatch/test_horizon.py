"""Each day and week is decided knowing what follows it, and starts from what operation left."""

import pandas as pd
import pytest
from pytest import approx

from pipeline.errors import HydromarketError
from pipeline.market.dispatch import rows
from pipeline.market.dispatch.steps import day_tables
from tests.market.dispatch.small import (
    HM3_PER_MWH,
    LAKE,
    by_day,
    hydro,
    limit,
    market,
    programmed,
    river,
    thermal,
    unserved,
)
from tests.support import START, at, hourly

# The night lasts nine hours, and the steam unit's shortest stop ten.
STEAM = {"Base": (100, 10), "Steam": (100, 30, {"min_mw": 40, "min_down_hours": 10, "initial_hours": 50})}
DAY = [70] * 7 + [170] * 15 + [70] * 2
EVENING = [80] * 19 + [150] * 4 + [80]


def test_a_unit_stays_on_through_sunday_night_for_monday_morning(folder):
    market(folder, STEAM, DAY, days=10).run("thermal_operation", days=8)
    assert thermal(folder, "Steam") == approx(([40] * 7 + [70] * 15 + [40] * 2) * 8)
    assert folder.column("programme_costs", "look_ahead_hours") == [72]
    assert folder.column("programme_costs", "cost")[0] == approx(7 * (9 * (300 + 1200) + 15 * (1000 + 2100)))


def test_a_horizon_that_the_inputs_cut_short_is_flagged(folder):
    market(folder, STEAM, DAY).run("weekly_programme")
    assert list(programmed(folder, "Steam")[-3:]) == [70, 0, 0]
    assert (
        "sees nothing from 2023-09-04 on, because the inputs or forecasts of that day are not there"
        in folder.failed("weekly_programme")
    )


def test_a_later_day_that_fails_its_checks_ends_the_look_ahead_and_no_more(folder):
    demand = hourly(None, 10, demand_mw=DAY * 10)
    market(folder, STEAM, DAY).put(demand=demand.drop(index=8 * 24 + 5)).run("weekly_programme")
    assert folder.column("programme_costs", "look_ahead_hours") == [24]
    assert "sees nothing from 2023-09-05 on" in folder.failed("weekly_programme")


def test_a_small_fault_is_absorbed_and_costs_its_own_megawatt(folder):
    market(folder, STEAM, DAY, days=10).put(unit_limits=limit("Base", 12, 13, "forced", available_mw=99))
    folder.run("thermal_operation", "redispatches", days=7)
    assert thermal(folder, "Steam") - programmed(folder, "Steam") == approx([0] * 12 + [1] + [0] * 155)
    assert folder.table("redispatches").empty
    assert set(folder.column("dispatch_costs", "basis")) == {"weekly programme"}


def test_scarce_water_is_spent_as_programmed_and_not_at_the_top_of_its_band(folder):
    market(folder, {"Base": (100, 10)}, EVENING)
    river(folder, H=LAKE | {"initial_storage_hm3": 7 * 200 * HM3_PER_MWH, "value": 5, "plant_class": "monthly"})
    folder.run("hydro_operation", days=7)
    assert by_day(hydro(folder, "H")) == approx([200] * 7) and unserved(folder) == approx(0, abs=1e-5)


def test_the_look_ahead_does_not_bid_for_the_weeks_water(folder):
    """The week's evenings can use 1,400 MWh at 200. The 1,000 in the lake would save more in next week's deficit."""
    market(folder, {"Base": (100, 10), "Peak": (50, 200)}, EVENING * 7 + [200] * 72, days=10)
    river(folder, 10, H=LAKE | {"initial_storage_hm3": 1000 * HM3_PER_MWH, "value": 50}).run("weekly_programme")
    assert programmed(folder, "H").sum() == approx(1000)


def test_room_for_next_weeks_flood_reserve_is_made_this_week_and_as_late_as_it_can_be(folder):
    """27 hm3 at 350 m3/s, less 50 of inflow, take 25 hours: from Sunday at 05:00 for Monday at 06:00."""
    market(folder, {"Base": (100, 10)}, [100], days=10)
    full = {"capacity_mw": 50, "initial_storage_hm3": 500, "max_outflow_m3s": 350, "inflow": 50, "value": 5}
    river(folder, 10, H=LAKE | full).put(unit_limits=limit("H", 174, 240, flood_reserve_hm3=27))
    folder.run("hydro_operation", days=8)
    assert hydro(folder, "H", "spill_m3s") == approx([0] * 149 + [300] * 25 + [0] * 18, abs=1e-4)


def test_pumped_storage_fills_before_midnight_for_the_next_morning(folder):
    market(folder, {"Base": (100, 10), "Peak": (100, 200)}, [100] * 22 + [60] * 2 + [130] * 2 + [100] * 142).put(
        pumped_storage="plant,capacity_mw,pump_mw,efficiency,max_storage_mwh,initial_storage_mwh|P,30,40,0.75,90,0"
    )
    folder.run("other_operation", days=2)
    assert folder.column("other_operation", "generation_mw") == approx([0] * 22 + [-40, -40, 30, 30] + [0] * 22)


def test_a_generators_blocks_last_the_week_and_not_each_redispatch(folder):
    market(folder, {"Base": (100, 10), "Peak": (200, 200)}, EVENING)
    river(folder, H=LAKE | {"plant_class": "weekly"}).put(
        hydro_policies=f"plant,date,issued_at,water_value_per_mwh,energy_mwh|H,{START},2023-08-24,50,700",
        unit_limits=limit("Base", 58, 80, "forced", available_mw=0),
    )
    assert hydro(folder.run("hydro_operation", days=7), "H").sum() == approx(700)


@pytest.fixture
def tripped(folder):
    """Base is lost on Tuesday at 10:30, for two days. H then runs flat out, and only Spare can give the rest."""
    spare = {"min_mw": 20, "start_cost": 500, "initial_hours": -50}
    market(folder, {"Base": (100, 10), "Spare": (100, 80, spare)}, [90] * 19 + [120] * 4 + [90], days=14)
    river(folder, 14, H=LAKE | {"capacity_mw": 30, "value": 50, "plant_class": "monthly"})
    folder.put(unit_limits=limit("Base", 34.5, 82, "forced", available_mw=0))
    return folder.run("compliance", "redispatch_packets", "storage_differences", days=8)


def test_a_fault_that_the_programme_cannot_absorb_redispatches_the_rest_of_the_week(tripped):
    (redispatch,) = tripped.table("redispatches").itertuples()
    assert (redispatch.issued_at, redispatch.first_hour) == (at("2023-08-29 10:30"), at("2023-08-29 10:00"))
    assert thermal(tripped, "Spare")[32:36] == approx([0, 0, 60, 60]) and unserved(tripped) == 0
    assert tripped.column("redispatch_programme", "generation_mw", unit="Spare") == approx(
        thermal(tripped, "Spare")[34:168]
    )
    packets = [80, 14 * 30, 24 * 30, 10 * 30 + 80, 80, 80, 80]
    assert tripped.column("redispatch_packets", "energy_mwh") == approx(packets)
    assert by_day(hydro(tripped, "H"))[:7] == approx(packets)
    assert tripped.table("compliance").empty
    # The first programme stays beside it.
    assert tripped.column("energy_packets", "energy_mwh")[:7] == approx([80] * 7)
    assert not programmed(tripped, "Spare").any()
    assert tripped.column("dispatch_costs", "basis", dispatch="programmed")[:3] == [
        "weekly programme",
        "weekly programme, then redispatch of 2023-08-29 10:30 from 10:00",
        "redispatch of 2023-08-29 10:30",
    ]


def test_the_next_week_starts_from_the_level_that_operation_left_and_the_difference_is_named(tripped):
    left = 250 - (4 * 80 + 420 + 720 + 380) * HM3_PER_MWH
    assert programmed(tripped, "H", "end_storage_hm3")[168] == approx(left)
    sunday = tripped.table("storage_differences").iloc[-1]
    assert (sunday["date"], sunday["table_name"]) == (pd.Timestamp("2023-09-03"), "weekly_programme")
    assert [sunday["storage_hm3"], sunday["operated_hm3"]] == approx([250 - 480 * HM3_PER_MWH, left + 80 * HM3_PER_MWH])
    assert sunday["reason"] == "the week was redispatched at 2023-08-29 10:30"


def test_a_reading_replaces_the_carried_level_and_the_jump_is_named(folder):
    river(market(folder, {"Base": (100, 10)}, [80]), H=LAKE | {"value": 50})
    folder.put(reservoir_storage="date,plant,storage_hm3|2023-08-30,H,240").run("storage_differences", days=3)
    assert folder.sql(
        "select table_name, storage_hm3, operated_hm3 from storage_differences order by 1"
    ).values.tolist() == [
        ["hydro_operation", 250, 240],
        ["weekly_programme", 250, 240],
    ]
    assert "a reading in reservoir_storage replaces" in folder.failed("storage_differences")


@pytest.mark.parametrize(
    ("table", "module", "columns"),
    [("weekly_programme", rows, "unit_rows"), ("thermal_operation", day_tables, "tables")],
)
def test_a_schedule_that_fails_the_audit_is_not_published(folder, monkeypatch, table, module, columns):
    sound = getattr(module, columns)

    def corrupted(*arguments, **options):
        found = sound(*arguments, **options)
        own = found[table] if isinstance(found, dict) else found
        own.loc[(own["time"] == at(f"{START} 03:00")) & (own["unit"] == "Steam"), "generation_mw"] = 39
        return found

    monkeypatch.setattr(module, columns, corrupted)
    with pytest.raises(HydromarketError, match="Steam is on at 39 MW; its technical minimum is 40"):
        market(folder, STEAM, DAY).run(table)
    assert not folder.project.store.keys(table)
