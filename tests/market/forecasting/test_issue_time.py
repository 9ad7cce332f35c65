"""The study of Monday 4 September is issued on Saturday the 2nd at 15:00, and knows nothing later."""

import numpy as np
import pandas as pd
import pytest

from tests.support import START, daily, hourly

WEEK = "2023-09-04"
WEEKS = pd.date_range(START, periods=7, freq="7D").date
SETTINGS = "[water_values]\nweeks = 5\nforward = 1\nproject_recent = true\n"
AT_WEEK_START = SETTINGS + 'issued = "week_start"'
PREPARED = ("hourly_demand_forecast", "renewable_forecast", "study_demand", "study_units")
MONTHS = pd.DataFrame({"month": pd.date_range("2023-08-01", periods=3, freq="MS").date, "energy_mwh": 72_000})


@pytest.fixture
def lake(folder):
    """36 MW release 8.64 hm3 a day, and 100 m3/s bring as much."""
    return folder.settings(SETTINGS).put(
        thermal_units="unit,capacity_mw,cost_per_mwh,fuel,kind|A,500,40,gas,|Link,90,50,,import",
        hydro_plants="plant,capacity_mw,mw_per_m3s,max_storage_hm3,initial_storage_hm3|H,200,0.36,400,100",
        deficit_steps="depth,cost_per_mwh|1,1000",
        demand_blocks=pd.DataFrame({"week": WEEKS, "block": 1, "hours": 168, "demand_mw": 300}),
        inflow_outcomes=pd.DataFrame({"week": WEEKS, "outcome": 1, "plant": "H", "inflow_m3s": 0}),
        energy_packets=pd.DataFrame({"date": pd.date_range(START, periods=7).date, "plant": "H", "energy_mwh": 864}),
    )


def with_news(folder, size):
    """Four weeks of records, in which all that follows the issue time depends on `size`."""

    def series(seed):
        values = np.random.default_rng(seed).uniform(20, 80, 28 * 24)
        return np.append(values[:-33], values[-33:] * size)

    first = "2023-08-07"
    return folder.put(
        monthly_demand_forecast=MONTHS,
        demand=hourly(None, 28, first, demand_mw=series(0)),
        renewable_plants="plant,capacity_mw,source|W,100,wind",
        renewable_generation=hourly("plant", 28, first, generation_mw={"W": series(1)}),
        thermal_operation=hourly("unit", 28, first, generation_mw={"Link": series(2)}),
        exports=f"export,start,end,demand_mw,status|BR,2023-09-02 15:00,{WEEK},{50 * size},programmed",
        unit_limits="unit,start,end,kind,available_mw,min_outflow_m3s"
        f"|A,2023-09-02 16:00,2023-09-20,forced,{400 * size},|H,2023-09-03,2023-09-20,forced,,{300 * size}",
        fuel_price_forecasts="issued_at,fuel,month,price|2023-08-01,gas,2023-09-01,2"
        f"|2023-09-02 16:00,gas,2023-09-01,2|2023-09-02 16:00,gas,2023-10-01,{size}",
        reservoir_storage=f"date,plant,storage_hm3|2023-09-01,H,200|2023-09-03,H,{300 * size}",
        inflows=pd.concat([daily(5, H=50), daily(2, "2023-09-02", H=80 * size)]),
    )


@pytest.mark.parametrize("settings", [SETTINGS, AT_WEEK_START], ids=["ahead", "week_start"])
def test_what_follows_the_issue_time_changes_only_a_study_that_is_issued_later(lake, settings):
    lake.settings(settings).remove("demand_blocks")
    tables = (*PREPARED, "water_values", "medium_term_predispatch")
    one, two = (with_news(lake, size).run(*tables, first=WEEK).contents() for size in (1, 0.5))
    unchanged = [table for table in tables if one[table, WEEK] == two[table, WEEK]]
    assert unchanged == (list(tables) if settings == SETTINGS else [])
    for table, subject in (("study_units", "unit_limits of A"), ("water_values", "reading of H on 2023-09-03")):
        assert (subject in lake.failed(table) and "water_values.issued" in lake.failed(table)) == (settings == SETTINGS)


def test_a_month_that_had_not_ended_is_not_in_icp(lake):
    # The study of Monday 2 October is issued on 30 September.
    lake.put(unit_outages="month,unit,forced_outage_hours,service_hours|2023-08-01,A,70,630|2023-09-01,A,350,350")
    for settings, rate in ((SETTINGS, 0.1), (AT_WEEK_START, 0.3)):
        lake.settings(settings).run("outage_rates", first="2023-10-02")
        assert lake.column("outage_rates", "outage_rate", unit="A") == pytest.approx([rate])


def test_the_last_seven_days_that_are_known_set_the_level_of_demand(folder):
    # September's forecast is 100 MW and the record's level 400: halfway, geometrically, is 200.
    folder.put(monthly_demand_forecast=MONTHS, demand=hourly(None, 26, "2023-08-07", demand_mw=400))
    folder.run("hourly_demand_forecast", first=WEEK)
    assert folder.column("hourly_demand_forecast", "demand_mw") == pytest.approx([200] * 168)
    folder.run("hourly_demand_forecast", first="2023-09-11")
    assert folder.column("hourly_demand_forecast", "demand_mw")[168:] == pytest.approx([100] * 168)
    assert "fewer than seven whole days" in folder.failed("hourly_demand_forecast")


def test_a_reading_is_projected_with_measured_and_then_forecast_inflows(lake):
    # Friday at the measured 100 m3/s, and two days at the 300 forecast by then: 2 × 2 × 8.64 hm3 more than leaves.
    lake.put(
        reservoir_storage=f"date,plant,storage_hm3|2023-09-01,H,200|{WEEK},H,10",
        inflows=daily(7, H=100),
        inflow_forecasts="issued_at,week,plant,inflow_m3s,source"
        f"|2023-09-01,{START},H,300,service|2023-09-03,{START},H,900,service",
    )
    assert lake.run("water_values", first=WEEK).column("water_values", "storage_hm3") == pytest.approx([234.56])


def test_a_reading_that_came_too_late_for_one_study_serves_the_next(lake):
    packets = pd.DataFrame({"date": pd.date_range(WEEK, periods=7).date, "plant": "H", "energy_mwh": 864})
    lake.put(reservoir_storage="date,plant,storage_hm3|2023-09-03,H,300", energy_packets=packets)
    lake.run("water_values", first="2023-09-11")
    assert lake.column("water_values", "storage_hm3") == pytest.approx([300 - 8 * 8.64])


def test_the_first_study_starts_from_the_reading_of_its_first_day(lake):
    lake.put(reservoir_storage=f"date,plant,storage_hm3|{START},H,250").run("water_values")
    assert lake.column("water_values", "storage_hm3") == [250] and "issued" not in lake.failed("water_values")
