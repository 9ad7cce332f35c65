"""Cost steps, fuels and must-take plants, worked out by hand."""

import numpy as np
import pytest

from pipeline.errors import HydromarketError
from tests.market.dispatch.small import limit, market, thermal
from tests.support import START, hourly

ALWAYS = f"{START},2023-12-01"
DUAL = "unit,fuel,cost_per_mwh,fuel_per_mwh|A,gas,30,2|A,oil,100,1"


def cost(folder):
    return sum(folder.column("dispatch_costs", "cost", dispatch="programmed"))


@pytest.mark.parametrize(("hours_off", "start_cost"), [(2, 100), (3, 400), (6, 900)])
def test_a_start_costs_the_step_that_its_stop_has_reached(folder, hours_off, start_cost):
    unit = {"min_mw": 40, "start_cost": 100, "shutdown_cost": 7, "initial_hours": 5}
    market(folder, {"A": (100, 10, unit)}, [50] * 4 + [0] * hours_off + [50] * (20 - hours_off), days=1)
    folder.put(start_costs="unit,hours_off,start_cost|A,3,400|A,6,900").run("dispatch_costs")
    assert cost(folder) == pytest.approx((24 - hours_off) * 500 + 7 + start_cost)


@pytest.mark.parametrize(("shutdown_cost", "stays_on"), [(700, False), (900, True)])
def test_a_unit_stays_on_where_its_stop_costs_more_than_it_saves(folder, shutdown_cost, stays_on):
    """Two hours at 40 MW, 10 dearer than B, cost 800."""
    unit = {"min_mw": 40, "shutdown_cost": shutdown_cost, "initial_hours": 5}
    market(folder, {"A": (100, 20, unit), "B": (50, 10)}, [120] * 4 + [50] * 2 + [120] * 18, days=1)
    assert thermal(folder.run("thermal_operation"), "A")[4:6] == pytest.approx([40 * stays_on] * 2)


def test_the_step_that_a_unit_is_on_sets_the_price(folder):
    market(folder, {"A": (100, 10)}, [20, 30, 50, 90], days=1)
    folder.put(cost_curves="unit,from_mw,cost_per_mwh|A,30,15|A,60,40").run("market_prices")
    assert folder.column("market_prices", "price_per_mwh")[:4] == [10, 10, 15, 40]


def test_a_unit_counts_at_its_dearest_fuel_and_is_paid_its_mix(folder):
    """1,200 MWh: 900 on gas and 300 on oil, which is 47.5 a MWh."""
    market(folder, {"A": (100, 1, {"is_excluded": True}), "B": (10, 5)}, 60, days=1)
    folder.put(unit_fuels=DUAL, fuel_limits=f"fuel,start,end,limit_per_day|gas,{ALWAYS},1800").run("generator_pay")
    assert folder.column("fuel_use", "quantity") == pytest.approx([1800, 300])
    assert set(thermal(folder, "A", "cost_per_mwh")) == {100}
    assert folder.column("generator_pay", "pay", unit="A") == pytest.approx([50 * 47.5] * 24)


def test_each_fuel_has_its_own_cost_by_date(folder):
    market(folder, {"A": (100, 1)}, 50, days=2)
    folder.put(unit_fuels=DUAL, unit_limits=limit("A", 24, 48, fuel="gas", cost_per_mwh=130))
    folder.run("market_prices", "fuel_use", days=2)
    assert folder.column("market_prices", "price_per_mwh") == [30] * 24 + [100] * 24
    assert folder.column("fuel_use", "energy_mwh", fuel="oil") == pytest.approx([0, 1200])


def test_a_limit_for_part_of_a_day_has_its_part_of_the_amount(folder):
    """Six hours may burn 300, which is 150 of their 300 MWh."""
    market(folder, {"A": (100, 1)}, 50, days=1)
    folder.put(unit_fuels=DUAL, fuel_limits=f"fuel,start,end,limit_per_day|gas,{START} 18:00,2023-08-29,1200")
    assert folder.run("fuel_use").column("fuel_use", "energy_mwh") == pytest.approx([1050, 150])


@pytest.mark.parametrize("more", [{}, {"min_mw": 5}], ids=["alone", "in a programme"])
def test_a_redispatch_has_only_the_gas_that_the_morning_left(folder, more):
    """A burns its 1,800 evenly. From noon B is lost, and A gives 600 MWh more, all on oil."""
    market(folder, {"A": (100, 1, more), "B": (50, 5)}, 100, days=2)
    folder.put(unit_fuels=DUAL, fuel_limits=f"fuel,start,end,limit_per_day|gas,{ALWAYS},1800")
    folder.put(unit_limits=limit("B", 36, 48, "forced", available_mw=0)).run("fuel_use", days=2)
    assert folder.column("fuel_use", "energy_mwh") == pytest.approx([900, 300, 900, 900])


def test_a_unit_with_no_gas_left_is_not_available_and_the_gap_says_why(folder):
    """A keeps its 600 MWh for the 12 hours in which it spares the diesel."""
    market(folder, {"A": (100, 1), "B": (60, 50), "D": (100, 200)}, [40] * 12 + [110] * 12, days=1)
    gas = "unit,fuel,cost_per_mwh,fuel_per_mwh|A,gas,30,1"
    folder.put(unit_fuels=gas, fuel_limits=f"fuel,start,end,limit_per_day|gas,{ALWAYS},600").run("nodal_prices")
    assert thermal(folder, "A") == pytest.approx([0] * 12 + [50] * 12)
    assert thermal(folder, "A", "available_mw")[0] == 0
    assert folder.column("nodal_prices", "price_per_mwh") == [50] * 24
    assert set(folder.table("nodal_prices")["gap_cause"].dropna()) <= {"fuel_limit"}


def test_a_measured_unit_with_two_fuels_needs_its_cost_or_its_fuel_use(folder):
    market(folder, {"A": (100, 1)}, 50, days=1).put(
        unit_fuels=DUAL, thermal_operation=hourly("unit", generation_mw={"A": 50})
    )
    with pytest.raises(HydromarketError, match="A can burn several fuels"):
        folder.run("market_prices")
    folder.put(fuel_use=f"date,unit,fuel,energy_mwh|{START},A,gas,1100|{START},A,oil,100")
    folder.put(fuel_limits=f"fuel,start,end,limit_per_day|gas,{ALWAYS},2000").run("market_prices", "operation_audit")
    assert folder.column("market_prices", "price_per_mwh") == [100] * 24
    assert folder.column("operation_audit", "detail") == ["gas has 2200 burnt that day; its limit is 2000."]


@pytest.mark.parametrize(("is_must_take", "taken"), [(True, 60), (False, 30)])
def test_a_unit_is_stopped_to_make_room_for_a_must_take_plant(folder, is_must_take, taken):
    unit = {"min_mw": 40, "start_cost": 5000, "initial_hours": 5}
    market(folder, {"A": (100, 10, unit), "B": (20, 30)}, 70, days=1).put(
        renewable_plants=f"plant,capacity_mw,source,is_must_take|W,100,wind,{is_must_take}",
        renewable_generation=hourly("plant", generation_mw={"W": [0] * 10 + [60, 0]}),
    )
    assert folder.run("other_operation").column("other_operation", "generation_mw")[10] == pytest.approx(taken)


def test_must_take_output_beyond_the_load_is_curtailed_with_a_warning(folder):
    market(folder, {"A": (100, 10)}, 70, days=1).put(
        renewable_plants="plant,capacity_mw,source,is_must_take|W,100,wind,true",
        renewable_generation=hourly("plant", generation_mw={"W": [90, 0]}),
    )
    assert folder.run("operation_audit").column("operation_audit", "detail") == ["W generates 70 MW of its 90."]


def test_a_battery_pays_for_what_it_takes(folder):
    """It takes 50 MWh at 10 and returns 40 at 80."""
    market(folder, {"A": (100, 10), "B": (100, 80)}, [50] * 12 + [150] * 12, days=1)
    folder.put(batteries="plant,capacity_mw,max_storage_mwh,efficiency,initial_storage_mwh|Bat,20,40,0.8,0")
    pay = np.array(folder.run("settlement_balance").column("generator_pay", "pay", kind="battery"))
    assert (pay[pay < 0].sum(), pay[pay > 0].sum()) == pytest.approx((-500, 3200))
    assert folder.column("settlement_balance", "surplus") == pytest.approx([0] * 24, abs=1e-6)


def test_a_fuel_whose_cost_changes_at_noon_is_paid_and_counted_as_it_was_burnt(folder):
    """600 MWh on gas at 30, then 600 on oil at 100. Gas at 130 is never burnt."""
    market(folder, {"A": (100, 1, {"is_excluded": True}), "B": (10, 5)}, 60, days=1)
    folder.put(unit_fuels=DUAL, unit_limits=limit("A", 12, 24, fuel="gas", cost_per_mwh=130)).run("generator_pay")
    assert folder.column("generator_pay", "pay", unit="A") == pytest.approx([1500] * 12 + [5000] * 12)
    assert set(thermal(folder, "A", "cost_per_mwh")) == {100}


def test_a_days_fuel_use_cannot_price_hours_whose_costs_differ(folder):
    market(folder, {"A": (100, 1)}, 50, days=1).put(
        unit_fuels=DUAL,
        unit_limits=limit("A", 12, 24, fuel="gas", cost_per_mwh=130),
        thermal_operation=hourly("unit", generation_mw={"A": 50}),
        fuel_use=f"date,unit,fuel,energy_mwh|{START},A,gas,600|{START},A,oil,600",
    )
    with pytest.raises(HydromarketError, match="fuel_use does not say when"):
        folder.run("market_prices")


def test_an_evenings_oil_prices_the_whole_day_and_the_gap_says_why(folder):
    market(folder, {"A": (100, 1)}, 50, days=1)
    folder.put(unit_fuels=DUAL, fuel_limits=f"fuel,start,end,limit_per_day|gas,{START} 18:00,2023-08-29,0")
    assert folder.run("nodal_prices").column("nodal_prices", "price_per_mwh") == [100] * 24
    assert list(folder.table("nodal_prices")["gap_cause"].dropna()) == ["dearest_fuel"] * 18


def test_a_dispatched_day_is_paid_on_its_own_fuels_and_says_so(folder):
    market(folder, {"A": (100, 1, {"is_excluded": True}), "B": (10, 5)}, 60, days=1)
    folder.put(unit_fuels=DUAL, fuel_use=f"date,unit,fuel,energy_mwh|{START},A,oil,120").run("generator_pay")
    assert folder.column("generator_pay", "pay", unit="A") == pytest.approx([1500] * 24)
    assert "fuel_use is not used" in " ".join(
        folder.column("quality_results", "detail", table_name="generator_pay", passed=False)
    )


def test_equal_steps_may_differ_by_a_rounding(folder):
    market(folder, {"A": (100, 10)}, 90, days=1)
    folder.put(cost_curves="unit,from_mw,cost_per_mwh|A,30,15.000000000001|A,60,15").run("market_prices")
    assert folder.column("market_prices", "price_per_mwh") == pytest.approx([15] * 24)
