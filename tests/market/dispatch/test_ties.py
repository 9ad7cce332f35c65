"""Among schedules of equal cost, the stated rule decides."""

import numpy as np
import pytest
from pytest import approx

from tests.market.dispatch.small import HM3_PER_MWH, LAKE, STREAM, behind_a_line, hydro, limit, market, river, thermal
from tests.support import hourly


def test_units_of_equal_cost_share_in_proportion_to_their_size(folder):
    market(folder, {"A": (300, 20), "B": (100, 20), "C": (100, 20)}, [250], days=1).run("thermal_operation")
    assert [thermal(folder, unit)[0] for unit in "ABC"] == approx([150, 50, 50])


@pytest.mark.parametrize("order", ["XY", "YX"])
def test_of_two_identical_units_the_first_by_name_starts(folder, order):
    twin = (100, 20, {"min_mw": 50, "start_cost": 300, "initial_hours": -9})
    market(folder, dict.fromkeys(order, twin), [80]).run("thermal_operation")
    assert (thermal(folder, "X")[0], thermal(folder, "Y")[0]) == (80, 0)


def test_a_minimum_run_that_is_longer_than_the_need_starts_as_late_as_it_can(folder):
    slow = (100, 50, {"min_mw": 20, "min_up_hours": 6, "initial_hours": -9})
    market(folder, {"Base": (100, 10), "Slow": slow}, [80] * 11 + [130] * 2 + [80] * 11).run(
        "thermal_operation", days=7
    )
    assert thermal(folder, "Slow") == approx(([0] * 11 + [30] * 2 + [20] * 4 + [0] * 7) * 7)


def test_water_that_could_go_in_any_hour_goes_to_the_peaks(folder):
    """Each day's 100 MWh cut 150, 190 and 170 down to 410 / 3."""
    market(folder, {"Base": (300, 60)}, [100] * 20 + [150, 190, 170, 100])
    river(folder, H=LAKE | {"initial_storage_hm3": 700 * HM3_PER_MWH, "value": 20}).run("thermal_operation", days=7)
    assert thermal(folder, "Base") == approx(([100] * 20 + [410 / 3] * 3 + [100]) * 7)


def test_stored_water_is_kept_unless_it_is_strictly_cheaper(folder):
    river(market(folder, {"Base": (100, 40)}, [80]), H=LAKE | {"value": 40}).run("hydro_operation")
    assert not hydro(folder, "H").any()


def test_streams_behind_a_line_are_curtailed_in_proportion_and_after_the_wind(folder):
    behind_a_line(market(folder, {"Base": (300, 40, {"node": "M"})}, {"M": [200], "S": [0]}), 90)
    river(folder, A=STREAM | {"node": "S", "inflow": 90}, B=STREAM | {"node": "S", "inflow": 45}).put(
        renewable_plants="plant,node,capacity_mw,source|Wind,S,30,wind",
        renewable_generation=hourly("plant", 7, generation_mw={"Wind": 20}),
    )
    folder.run("hydro_operation")
    assert hydro(folder, "A") == approx([60] * 24) and hydro(folder, "B") == approx([30] * 24)
    assert folder.column("other_operation", "generation_mw") == approx([0] * 24, abs=1e-5)


@pytest.mark.parametrize("value", [0, 25])
def test_a_lake_spills_only_once_it_is_full_and_then_only_what_comes(folder, value):
    """It gains 200 m3/s, or 7.2 hm3 in ten hours."""
    market(folder, {"Base": (300, 40)}, [200])
    river(folder, H=LAKE | {"initial_storage_hm3": 492.8, "inflow": 300, "value": value}).run("hydro_operation", days=2)
    assert hydro(folder, "H", "spill_m3s") == approx([0] * 10 + [200] * 38, abs=1e-4)


def test_a_full_lake_behind_a_restriction_sets_the_local_price_at_comh(folder):
    behind_a_line(market(folder, {"Base": (300, 55, {"node": "M"})}, {"M": [200], "S": [10]}), 150)
    river(folder, H=LAKE | {"node": "S", "initial_storage_hm3": 500, "inflow": 250, "value": 35})
    folder.put(line_limits=limit("L", 9, 15, limit_mw=30)).run("local_prices")
    assert hydro(folder, "H", "spill_m3s") == approx([150] * 9 + [210] * 6 + [150] * 9)
    assert folder.column("local_prices", "price_per_mwh", area="S") == [2] * 6


@pytest.mark.parametrize(
    ("available", "output"),
    [
        pytest.param(199, [200, 200, 150, 100, 50], id="a derate that it would not reach frees nothing"),
        pytest.param(20, [200, 170, 120, 70, 20], id="one that is known is approached within the ramp"),
    ],
)
def test_a_programmed_derate_keeps_the_ramp(folder, available, output):
    units = {"Slow": (200, 10, {"ramp_mw": 50}), "Quick": (300, 90)}
    market(folder, units, [200] * 10 + [50] * 158).put(unit_limits=limit("Slow", 10, 12, available_mw=available))
    assert thermal(folder.run("thermal_operation"), "Slow")[6:11] == approx(output)


def test_a_sudden_derate_frees_the_ramp_only_as_far_as_it_must(folder):
    """Quick is now the cheaper, but Slow falls at once only to its new limit."""
    market(folder, {"Slow": (200, 10, {"ramp_mw": 20}), "Quick": (300, 90)}, [200]).put(
        unit_limits=limit("Slow", 10, 20, "forced", available_mw=120, cost_per_mwh=95)
    )
    assert thermal(folder.run("thermal_operation"), "Slow")[9:13] == approx([200, 120, 100, 80])


def test_a_pumped_plant_cannot_burn_a_surplus_by_pumping_and_generating_at_once(folder):
    """Steam must stay on for six hours, 10 MW above the load. The store takes 5 MWh an hour, and has room for 10."""
    steam = {"min_mw": 60, "min_up_hours": 8, "initial_hours": 2}
    market(folder, {"Steam": (100, 30, steam), "Quick": (100, 90)}, [50] * 2 + [80] * 166).put(
        pumped_storage="plant,capacity_mw,pump_mw,efficiency,max_storage_mwh,initial_storage_mwh|P,40,40,0.5,10,0"
    )
    rows = folder.run("other_operation").table("other_operation")
    output = rows["generation_mw"].to_numpy()
    assert list(rows["end_storage_mwh"]) == approx(-np.where(output < 0, 0.5 * output, output).cumsum(), abs=1e-5)
    assert output[:2] == approx([-10, -10])
