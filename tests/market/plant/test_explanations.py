"""`explain` and scenarios, on the finer plant."""

import pytest

from pipeline.errors import HydromarketError
from pipeline.views.explanations.subjects import explain
from tests.market.dispatch.small import limit, market, thermal
from tests.market.plant.test_grid import TWO_LINES, importing
from tests.market.plant.test_thermal import ALWAYS, DUAL
from tests.support import START
from tests.views.scenarios.test_scenarios import scenario


def told(folder, subject, name=None):
    found = explain(folder.project, subject, f"{START} 12:00", name)
    return "\n".join([*found.formula, *found.causes, *found.rows])


def short_of_gas(folder, **more):
    market(folder, {"A": (100, 10, more), "B": (100, 500)}, 50, days=1)
    return folder.put(unit_fuels=DUAL, fuel_limits=f"fuel,start,end,limit_per_day|gas,{ALWAYS},1800")


def test_a_price_is_traced_to_its_fuel_and_its_step(folder):
    text = told(short_of_gas(folder).put(cost_curves="unit,from_mw,cost_per_mwh|A,40,17").run("market_prices"), "price")
    for part in (
        "= 107 / 1 = 107",
        "A gives 900 MWh on gas at 30 and 300 MWh on oil at 100",
        "The day's limit of gas is reached",
        "At 50 MW its cost curve adds 7",
        "unit_fuels.csv, rows 2-3",
        "fuel_limits.csv, row 2",
        "cost_curves.csv, row 2",
    ):
        assert part in text


def test_pay_at_cost_is_traced_to_the_days_mix(folder):
    text = told(short_of_gas(folder, is_excluded=True).run("generator_pay"), "pay", "A")
    assert "50 × 47.5" in text
    assert "900 MWh on gas at 30" in text


def test_a_local_price_names_the_contingency(folder):
    text = told(importing(folder).put(lines=TWO_LINES, contingencies="line|L1").run("nodal_prices"), "price", "S")
    assert "L2 has a limit of 100 MW" in text
    assert "if L1 were lost" in text


def with_corridor(folder):
    limits = limit("Out", 0, 24, limit_mw=0, reverse_limit_mw=70).rename(columns={"line": "corridor"})
    lines = TWO_LINES + "|L3,M,S,0,0.1,100"
    return importing(folder).put(lines=lines, corridors="corridor,line,weight|Out,L1,-3", corridor_limits=limits)


def test_a_local_price_gives_the_limit_of_the_direction_that_binds(folder):
    text = told(with_corridor(folder).run("nodal_prices"), "price", "S")
    assert "Out has a limit of 70 MW in that direction. Its flow: ideal 150, constrained 70" in text
    assert "corridor_limits.csv, row 2" in text


def test_a_scenario_can_cut_a_fuel(folder):
    derived = scenario(short_of_gas(folder), '[[change]]|table = "fuel_limits"|scale = { limit_per_day = 0.5 }')
    assert derived.run("fuel_use").column("fuel_use", "energy_mwh") == pytest.approx([450, 750])


def test_a_unit_that_goes_takes_its_fuels_and_their_limits(folder):
    derived = scenario(short_of_gas(folder), '[[change]]|table = "thermal_units"|where = { unit = "A" }|remove = true')
    assert derived.run("market_prices").column("market_prices", "price_per_mwh") == [500] * 24


def test_a_line_that_goes_takes_its_contingency_and_its_corridor(folder):
    base = with_corridor(folder).put(contingencies="line|L1")
    derived = scenario(base, '[[change]]|table = "lines"|where = { line = "L1" }|remove = true')
    assert thermal(derived.run("thermal_operation"), "Diesel") == pytest.approx([0] * 24)


def test_a_scenario_cannot_change_a_cost_that_fuels_replace(folder):
    with pytest.raises(HydromarketError, match="unit_fuels also gives the cost_per_mwh of A"):
        scenario(short_of_gas(folder), '[[change]]|table = "thermal_units"|scale = { cost_per_mwh = 2 }')
