"""Prices from a measured operation: a market M, and an area S with two nodes, a unit and a reservoir."""

import shutil

import pandas as pd
import pytest

from pipeline.errors import MissingDataError
from tests.support import START, at, hourly

RESTRICTIONS = "area,start,end,kind|"


def system(folder, days=1, market_cost=50, storage=500):
    weeks = pd.date_range(START, periods=days // 7 + 1, freq="7D").date
    return folder.settings('market_node = "M"\nholidays = []').put(
        nodes="node,area|M,M|S1,S|S2,S",
        thermal_units="unit,node,capacity_mw,cost_per_mwh,is_excluded|G,M,500,50,|X,M,50,200,true|F,M,50,90,|T,S2,100,400,",
        hydro_plants="plant,node,capacity_mw,mw_per_m3s,max_storage_hm3|H,S1,300,1,1000",
        water_values=pd.DataFrame({"week": weeks, "plant": "H", "water_value_per_mwh": 30}),
        node_factors=hourly("node", days, node_factor={"M": 1, "S1": 0.8, "S2": 1.0}),
        demand=hourly("node", days, demand_mw={"M": 400, "S1": 50, "S2": 50}),
        thermal_operation=hourly(
            "unit",
            days,
            generation_mw={"G": 300, "X": 20, "F": 10, "T": 0},
            cost_per_mwh={"G": market_cost},
            is_forced={"F": True},
        ),
        hydro_operation=hourly(
            "plant", days, generation_mw={"H": 170}, storage_hm3={"H": storage}, outflow_m3s={"H": 170}
        ),
        restrictions=RESTRICTIONS,
    )


def water(folder, when):
    return folder.table("hydro_conditions").set_index("time").loc[at(when)]


def test_excluded_and_forced_units_do_not_set_the_market_price(folder):
    system(folder).run("nodal_prices")
    assert set(folder.column("market_prices", "set_by")) == {"G"}
    assert folder.column("nodal_prices", "price_per_mwh", time=at(START)) == [50, 40, 50]


def test_with_no_thermal_unit_the_water_value_sets_the_market_price(folder):
    system(folder).put(thermal_operation=hourly("unit", generation_mw={"G": 0, "X": 20, "F": 0, "T": 0}))
    assert folder.run("market_prices").table("market_prices").loc[0, ["price_per_mwh", "set_by"]].tolist() == [30, "H"]


def test_a_forced_units_overcost_is_charged_to_its_area(folder):
    system(folder).put(failure_risk_surcharges=f"time,area,sprf_per_mwh|{START} 00:00,S,7").run("generator_pay")
    assert folder.column("area_overcosts", "charged_overcost", area="M") == [(90 - 50) * 10] * 24
    assert folder.column("generator_pay", "pay", unit="H")[:2] == [170 * 47, 170 * 40]


def test_a_programmed_restriction_keeps_the_price_of_the_hour_before_across_midnight(folder):
    system(folder, 2, market_cost=[50] * 21 + [60, 99]).put(
        restrictions=RESTRICTIONS + "S,2023-08-28 22:00,2023-08-29 03:00,programmed"
    )
    folder.run("nodal_prices", first="2023-08-29")
    # PNR is 60 × 0.8 = 48. The centre factor is 0.9, so CAM = 48 / (0.8 / 0.9) = 54, and S2 pays 54 × 1 / 0.9.
    assert folder.column("local_prices", "price_per_mwh") == pytest.approx([54] * 5)
    assert folder.column("nodal_prices", "price_per_mwh", time=at("2023-08-29 02:00")) == pytest.approx([99, 48, 60])


def test_a_restriction_from_the_first_hour_names_the_price_that_it_lacks(folder):
    system(folder).put(restrictions=RESTRICTIONS + f"S,{START} 00:00,{START} 02:00,programmed")
    with pytest.raises(MissingDataError, match="nodal_prices at 2023-08-27 23:00"):
        folder.run("local_prices")
    folder.put(nodal_prices=hourly("node", 1, "2023-08-27", price_per_mwh={"M": 1, "S1": 32, "S2": 1})).run(
        "local_prices"
    )
    assert water(folder, START)["water_cost_per_mwh"] == 32


@pytest.fixture
def long_fault(folder):
    """Two normal weeks, whose peak hours cost 80 and the rest 56, then a fault that lasts into the third week after."""
    costs = ([56] * 18 + [80] * 5 + [56]) * 30
    return system(folder, 30, costs, storage=[500] * 24 * 20 + [1000] * 24 + [500]).put(
        restrictions=RESTRICTIONS + "S,2023-09-12 23:00,2023-09-27 00:00,forced",
        daily_price_forecasts="issued_at,time,node,price_per_mwh|2023-09-11 15:00,2023-09-12 23:00,S1,41"
        "|2023-09-12 23:00,2023-09-12 23:00,S1,999",
        weekly_price_forecasts=pd.DataFrame(
            [
                ("2023-09-09 15:00", day, band, "S1", price)
                for day in pd.date_range("2023-09-11", periods=14).date
                for band, price in (("peak", 46), ("rest", 44), ("valley", 42))
            ],
            columns=["issued_at", "date", "band", "node", "price_per_mwh"],
        ),
        medium_term_price_forecasts=(
            "issued_at,week,price_per_mwh|2023-09-09 15:00,2023-09-25,122|2023-09-16 15:00,2023-09-25,999"
        ),
    )


def test_a_forced_restriction_takes_each_forecast_in_turn(long_fault):
    long_fault.run("hydro_conditions", days=30)
    assert water(long_fault, "2023-09-12 23:00")["water_cost_per_mwh"] == 41
    assert water(long_fault, "2023-09-13 19:00")["water_cost_per_mwh"] == 46
    assert water(long_fault, "2023-09-17 06:00")[["condition", "water_cost_per_mwh"]].tolist() == [
        "filled",
        (44 + 2) / 2,
    ]
    # The mean PM is (19 × 56 + 5 × 80) / 24 = 61, so FACPER at the peak is 80 × 0.8 / 61.
    late = water(long_fault, "2023-09-26 19:00")
    assert late["water_cost_per_mwh"] == pytest.approx(122 * 64 / 61)
    assert (late["episode"], late["assumption"]) == ("forced_prolonged", "FACPER rests on 2 normal weeks, not 4")


def test_one_day_alone_gives_the_rows_of_that_day_within_a_range(long_fault):
    def last_day():
        tables = ("hydro_conditions", "local_prices", "nodal_prices")
        return [long_fault.sql(f"select * from {table} where time::date = '2023-09-26'") for table in tables]

    long_fault.run("nodal_prices", first="2023-09-26")
    alone = last_day()
    shutil.rmtree(long_fault.root / "outputs")
    long_fault.run("nodal_prices", days=30)
    for one, other in zip(alone, last_day(), strict=True):
        assert len(one) >= 24
        pd.testing.assert_frame_equal(one, other, check_exact=True)


@pytest.mark.parametrize(
    ("table", "day"),
    [
        ("daily_price_forecasts", "2023-09-12"),
        ("weekly_price_forecasts", "2023-09-13"),
        ("medium_term_price_forecasts", "2023-09-26"),
    ],
)
def test_a_missing_forecast_is_named(long_fault, table, day):
    long_fault.remove(table)
    with pytest.raises(MissingDataError, match=f"PNR of S1 .* needs {table}"):
        long_fault.run("local_prices", first=day)


def test_supplied_prices_need_none_of_their_upstream(folder):
    system(folder).put(
        restrictions=RESTRICTIONS + f"S,{START} 01:00,{START} 02:00,forced",
        market_prices=hourly(None, price_per_mwh=70),
        local_prices=f"time,area,price_per_mwh|{START} 01:00,S,9",
    )
    for table in ("thermal_operation", "hydro_operation", "hydro_plants", "water_values"):
        folder.remove(table)
    assert folder.run("nodal_prices").column("nodal_prices", "price_per_mwh", node="S1")[:2] == pytest.approx([56, 8])


def test_a_unit_left_out_of_the_measurements_is_named(folder):
    system(folder).put(thermal_operation=hourly("unit", generation_mw={"G": 300, "X": 0, "F": 0}))
    with pytest.raises(MissingDataError, match="no generation_mw for T at 2023-08-28 00:00"):
        folder.run("market_prices")
