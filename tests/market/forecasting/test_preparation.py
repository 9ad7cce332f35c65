"""CVA.2, clause by clause."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from pipeline.errors import MissingDataError
from pipeline.market.forecasting.demand import accumulated_error, block_means
from pipeline.market.forecasting.units import fuel_index, outage_rate
from tests.support import START, daily, hourly

PLANT = "plant,capacity_mw,mw_per_m3s,max_storage_hm3,initial_storage_hm3|H,100,1,500,200"
BLOCK_HOURS = (5, 32, 43, 34, 54)


def test_blocks_are_the_hours_from_the_peak_down():
    load = np.random.default_rng(0).permutation(np.arange(168.0))
    assert block_means(load, BLOCK_HOURS).tolist() == [165, 146.5, 109, 70.5, 26.5]


def test_the_alarm_sounds_above_two_and_a_half_per_cent():
    assert [accumulated_error(forecast, 1000)[1] for forecast in (1025, 1026, 974)] == [False, True, True]


@pytest.fixture
def history(folder):
    """Ten weeks in which Sundays take half as much as other days, and each day's last two hours twice its others."""
    day = np.array([100.0] * 22 + [200.0] * 2)
    load = np.tile(np.concatenate([*[day] * 6, day / 2]), 10)
    months = pd.DataFrame({"month": pd.date_range("2023-06-01", periods=6, freq="MS").date, "energy_mwh": 56_000})
    return folder.settings("holidays = [2023-09-12]\n[water_values]\nweeks = 4").put(
        demand=hourly(None, 70, "2023-06-19", demand_mw=load), monthly_demand_forecast=months
    )


def weekly_energy(folder):
    return list(
        folder.sql("select sum(hours * demand_mw) as mwh from study_demand group by stage_week order by stage_week")[
            "mwh"
        ]
    )


def test_a_month_is_shared_among_its_days_with_holidays_as_sundays(history):
    # September has 25 whole days and 5 halves: four Sundays and the holiday.
    whole_day = 56_000 / 27.5
    assert weekly_energy(history.run("study_demand"))[1:] == pytest.approx(
        np.array([6.5, 6, 6.5]) * whole_day, rel=0.01
    )
    assert "0.2 years of history" in history.failed("study_demand")
    peak = history.sql("select demand_mw from study_demand where stage_week = '2023-09-04' and block = 1")["demand_mw"]
    assert peak[0] == pytest.approx(whole_day / 13, rel=0.01)


def test_the_hourly_forecast_overrides_the_study_weeks_blocks_and_sees_nothing_of_that_week(history):
    hours = history.run("study_demand").column("hourly_demand_forecast", "demand_mw")
    assert history.column("demand_blocks", "demand_mw")[0] == pytest.approx(np.mean(sorted(hours)[-5:]))
    # Monday: halfway, geometrically, between last week's 2,600 MWh and August's 56,000 / 29.
    assert sum(hours[:24]) == pytest.approx((2600 * 56_000 / 29) ** 0.5, rel=0.01)
    history.file("demand/later.csv", hourly(None, 7, demand_mw=9999).to_csv(index=False))
    assert history.run("study_demand").made() == []


def test_cold_days_raise_the_forecast_if_they_raised_the_record(history):
    degrees = np.random.default_rng(0).uniform(4, 16, 77)
    degrees[61:] = [16] * 9 + [6] * 7
    history.put(demand=hourly(None, 70, "2023-06-19", demand_mw=np.exp(0.02 * (16 - degrees[:70])).repeat(24) * 100))
    mild = sum(history.run("hourly_demand_forecast").column("hourly_demand_forecast", "demand_mw"))
    history.put(
        temperatures=pd.DataFrame({"date": pd.date_range("2023-06-19", periods=77).date, "temperature_c": degrees})
    )
    cold = sum(history.run("hourly_demand_forecast").column("hourly_demand_forecast", "demand_mw"))
    assert cold / mild == pytest.approx(np.exp(0.2 / 2), rel=0.015)


def test_exports_add_to_demand_and_supplied_blocks_replace_the_forecast(history):
    history.put(
        exports=(
            "export,start,end,demand_mw,status|BR,2023-09-04,2023-09-07 "
            "12:00,20,programmed|CL,2023-09-04,2023-09-11,99,requested"
        ),
        demand_blocks="week,block,hours,demand_mw|2023-09-04,1,168,50",
    )
    assert weekly_energy(history.run("study_demand"))[1] == pytest.approx(168 * 60)


def test_a_horizon_beyond_the_indicative_report_is_named(history):
    with pytest.raises(MissingDataError, match="monthly_demand_forecast lacks 2023-12"):
        history.settings("[water_values]\nweeks = 15").run("study_demand")


def test_years_can_repeat_the_first_52_weeks(folder):
    weeks = pd.date_range(START, periods=52, freq="7D").date
    folder.settings("[water_values]\nweeks = 52\nrepeated_years = 2").put(
        demand_blocks=pd.DataFrame({"week": weeks, "block": 1, "hours": 168, "demand_mw": range(1, 53)})
    )
    assert folder.run("study_demand").column("study_demand", "demand_mw") == list(range(1, 53)) * 3


def test_five_weeks_of_error_are_compared_with_the_record(history):
    row = history.run("demand_forecast_errors").table("demand_forecast_errors").iloc[0]
    assert row["actual_mwh"] == 5 * 6.5 * 2600 and row["is_alarm"]
    assert row["forecast_mwh"] == pytest.approx(56_000 * (7.5 / 28.5 + 25 / 29), rel=0.01)


def test_a_fuel_index_is_the_forecast_over_todays_price():
    forecast = pd.DataFrame(
        {"month": pd.to_datetime(["2023-07-01", "2023-10-01", "2024-01-01"]), "price": [80.0, 100, 60]}
    )
    assert fuel_index(
        forecast, date(2023, 8, 28), [date(2023, 9, 25), date(2023, 10, 2), date(2025, 1, 6)]
    ).tolist() == [1, 1.25, 0.75]


@pytest.mark.parametrize(
    ("months", "declared", "since", "expected"),
    [
        pytest.param(
            {"2022-07": 700, "2022-08": 70, "2023-07": 0, "2023-08": 700},
            0.3,
            None,
            (0.05, "twelve_months"),
            id="twelve whole months",
        ),
        pytest.param({"2023-07": 70}, 0.06, date(2023, 1, 1), (0.06, "declared"), id="a new unit within five points"),
        pytest.param({"2023-07": 70}, 0.05, date(2023, 1, 1), (0.1, "twelve_months"), id="a new unit five points off"),
        pytest.param({"2020-01": 700, "2021-05": 140}, 0.05, None, (0.2, "last_known"), id="nothing recent"),
        pytest.param({"2023-08": 700}, 0.07, None, (0.07, "declared"), id="no record yet"),
    ],
)
def test_icp(months, declared, since, expected):
    out = np.array(list(months.values()), dtype=float)
    record = pd.DataFrame(
        {"month": pd.to_datetime(list(months)), "forced_outage_hours": out, "service_hours": 700 - out}
    )
    assert outage_rate(record, declared, since, date(2023, 8, 28)) == pytest.approx(expected)


def test_units_follow_maintenance_entry_and_fuel_prices_but_not_future_news(folder):
    folder.settings("[water_values]\nweeks = 3").put(
        hydro_plants=PLANT,
        thermal_units="unit,capacity_mw,cost_per_mwh,fuel,in_service_from|A,100,50,Gasoil,|N,70,10,,2023-09-11",
        unit_limits=(
            "unit,start,end,kind,available_mw|A,2023-09-04,2023-09-07 "
            "12:00,programmed,0|A,2023-09-11,2023-09-18,forced,0"
        ),
        fuel_price_forecasts="issued_at,fuel,month,price|2023-08-01,gasoil,2023-08-01,2|2023-08-01,gasoil,2023-09-01,3|2023-08-29,gasoil,2023-09-01,9",
    ).run("study_units")
    assert folder.column("study_units", "available_mw", unit="A") == [100, 50, 100]
    assert folder.column("study_units", "cost_per_mwh", unit="A") == [50, 75, 75]
    assert folder.column("study_units", "available_mw", unit="N") == [0, 0, 70]


@pytest.fixture
def rivers(folder):
    """Four years, each with a steady flow: 40, 80, 120 and 160."""
    record = pd.DataFrame(
        [(2000 + y, w, "H", 40.0 * (y + 1)) for y in range(4) for w in range(1, 53)],
        columns=["year", "week", "plant", "inflow_m3s"],
    )
    return folder.settings("[water_values]\nweeks = 6\nbackward = 9").put(hydro_plants=PLANT, inflow_history=record)


def expected_flows(folder):
    flows = [0.0]
    for row in (
        folder.run("study_inflows")
        .sql("select avg(base_m3s) b, avg(carry) c from study_inflows group by stage_week order by stage_week")
        .itertuples()
    ):
        flows.append(row.b + row.c * flows[-1])
    return flows[1:]


def test_analogue_years_scale_only_their_sub_period(rivers):
    rivers.put(
        climate_outlooks="issued_at,start,end,analogue_year|2023-08-20,2023-09-04,2023-09-18,2000|2023-08-20,2023-09-04,2023-09-18,2001"
    )
    assert expected_flows(rivers) == pytest.approx([100, 60, 60, 100, 100, 100])
    assert rivers.column("inflow_indices", "imit") == pytest.approx([0.6])


def test_the_services_forecast_comes_before_the_generators_for_four_weeks(rivers):
    rows = [
        ("08-23", "08-28", 10, "service"),
        ("08-25", "08-28", 20, "generator"),
        ("08-25", "09-04", 30, "generator"),
        ("08-29", "09-04", 40, "service"),
        ("08-25", "09-25", 5, "service"),
    ]
    rivers.put(
        inflow_forecasts="issued_at,week,plant,inflow_m3s,source|"
        + "|".join(f"2023-{a},2023-{b},H,{q},{who}" for a, b, q, who in rows)
    )
    flows = expected_flows(rivers)
    assert flows[:2] == [10, 30] and 30 < flows[3] < flows[4] < 100


def test_last_weeks_measured_inflow_starts_the_model(rivers):
    assert expected_flows(rivers.put(inflows=daily(7, "2023-08-21", H=0)))[0] == pytest.approx(3)
