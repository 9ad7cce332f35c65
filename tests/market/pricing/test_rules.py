"""Each clause of Anexo 26 on figures worked by hand."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from pipeline.market.pricing.episodes import episodes
from pipeline.market.pricing.local_price import Offer, centre_factor, local_price
from pipeline.market.pricing.representative import latest_forecast, participation_factor
from pipeline.market.pricing.water_cost import PlantHour, condition, water_cost
from tests.support import at

PLANT = PlantHour(
    generation_mw=80, outflow_m3s=100, min_outflow_m3s=40, max_outflow_m3s=300, node_water_value=45, is_full=False
)


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        pytest.param({}, ("normal", 60), id="a normal plant costs its water at the reference price"),
        pytest.param({"is_full": True}, ("full", 2), id="a full reservoir costs COMH"),
        pytest.param({"outflow_m3s": 299.8}, ("limited", 45), id="at its greatest flow the water value caps the cost"),
        pytest.param({"outflow_m3s": 300, "node_water_value": 70}, ("limited", 60), id="and so does the reference"),
        pytest.param({"outflow_m3s": 299.6}, ("normal", 60), id="more than 0.1 % from a limit is not at it"),
        pytest.param(
            {"outflow_m3s": 40, "node_water_value": 70}, ("forced", 31), id="dear water at its minimum is forced"
        ),
        pytest.param({"outflow_m3s": 40}, ("normal", 60), id="cheap water at its minimum is not forced"),
        pytest.param(
            {"outflow_m3s": 40, "node_water_value": 70, "generation_mw": 0}, ("normal", 60), id="nor is spill"
        ),
        pytest.param(
            {"outflow_m3s": 0, "min_outflow_m3s": 0, "node_water_value": 70}, ("normal", 60), id="nor a zero minimum"
        ),
        pytest.param({"restriction": "forced", "is_full": True}, ("filled", 31), id="filled by a forced restriction"),
        pytest.param({"restriction": "programmed", "is_full": True}, ("full", 2), id="a programmed one does not fill"),
        pytest.param({"restriction": "forced", "was_full": True}, ("full", 2), id="full when decoupled stays full"),
        pytest.param({"is_full": True, "declared": "limited"}, ("limited", 45), id="a declared condition prevails"),
    ],
)
def test_water_cost(change, expected):
    plant = replace(PLANT, **change)
    state = condition(plant, lambda: 60)
    assert (state, water_cost(state, lambda: 60, plant.node_water_value, comh=2)) == expected


def unit(cost, output, forced=False):
    return Offer(f"T{cost}", cost, output, 100, forced)


def plant(cost, output=50):
    return Offer(f"H{cost}", cost, output)


@pytest.mark.parametrize(
    ("thermal", "hydro", "expected"),
    [
        pytest.param([unit(30, 100), unit(50, 5), unit(90, 0)], [plant(70, 0)], (50, "T50"), id="thermal only"),
        pytest.param([unit(30, 9), unit(80, 9, True)], [], (30, "T30"), id="a forced unit sets no price"),
        pytest.param([unit(65, 0)], [plant(60), plant(70), plant(5, 0)], (60, "H60"), id="hydro only: cheapest water"),
        pytest.param([unit(55, 0)], [plant(60)], (55, "T55"), id="hydro only: the idle unit that it replaces"),
        pytest.param([Offer("T", 5, 0, 0)], [plant(60)], (60, "H60"), id="an unavailable unit is not replaced"),
        pytest.param([unit(30, 100), unit(50, 40)], [plant(70)], (50, "T50"), id="both, with thermal to spare"),
        pytest.param(
            [unit(30, 100), unit(50, 99.95)], [plant(70), plant(2)], (70, "H70"), id="both, thermal exhausted"
        ),
        pytest.param([unit(30, 100), unit(80, 9, True)], [plant(70)], (30, "T30"), id="a forced unit has spare power"),
        pytest.param([unit(80, 0), unit(40, 0)], [], (40, "T40"), id="neither: the cheapest idle unit"),
        pytest.param([], [], (300, "deficit"), id="neither, and load unserved"),
    ],
)
def test_local_price(thermal, hydro, expected):
    assert local_price(thermal, hydro, lambda: 300)[:2] == expected


def test_an_area_with_no_generation_and_no_shortage_has_a_price_of_zero():
    assert local_price([], [], lambda: None).price == 0


def test_the_local_market_node_is_the_centre_of_gravity_of_demand():
    assert centre_factor(np.array([0.9, 1.0, 0.5]), np.array([300, 100, 0])) == pytest.approx(0.925)


def test_touching_rows_are_one_episode_and_twelve_hours_is_transient():
    rows = pd.DataFrame(
        [
            ("A", 0, 6, "forced"),
            ("A", 6, 12, "forced"),
            ("B", 0, 13, "forced"),
            ("B", 3, 5, "forced"),
            ("A", 5, 9, "programmed"),
        ],
        columns=["area", "start", "end", "kind"],
    )
    for column in ("start", "end"):
        rows[column] = at("2023-08-28") + pd.to_timedelta(rows[column], "h")
    found = [(one.member, one.category, one.end.hour) for one in episodes(rows)]
    assert found == [("A", "forced_transient", 12), ("A", "programmed", 9), ("B", "forced_prolonged", 13)]


def test_the_forecast_is_the_last_one_issued_before_the_fault_in_normal_conditions():
    rows = pd.DataFrame(
        {"issued_at": [at(f"2023-08-2{day}") for day in (1, 2, 3, 5)], "price_per_mwh": [10, 20, 30, 50]}
    )
    assert latest_forecast(rows, at("2023-08-25"), lambda moment: moment.day != 23) == (20, at("2023-08-22"))


def test_facper_is_a_band_mean_over_the_mean_market_price():
    alike = np.array([True, True, False, False])
    assert participation_factor(np.array([70.0, 80, 1, 1]), alike, np.array([40.0, 60, 45, 55])) == 1.5
