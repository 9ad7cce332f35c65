"""What a weekly study's inflows know, and which model makes them. The week starts on Monday 2023-08-28."""

import numpy as np
import pandas as pd
import pytest

from pipeline.errors import HydromarketError
from tests.market.forecasting.records import as_rows, remembering
from tests.support import daily

PLANT = "plant,capacity_mw,mw_per_m3s,max_storage_hm3,in_service_from|H,10,2,900,"
STEADY = np.array([40.0, 80, 120, 160])[:, None] * np.ones(52)


def study(folder, flows, first_year, settings="", since="", country="AR"):
    folder.settings(f"[water_values]\nweeks = 6\nbackward = 9\n{settings}", country=country)
    return folder.put(hydro_plants=PLANT + since, inflow_history=as_rows(flows, first_year))


def first_week(folder):
    rows = folder.run("study_inflows").table("study_inflows")
    return rows[rows["stage_week"] == rows["week"]]["base_m3s"].mean()


def recorded(folder, statistic, series="H"):
    return folder.run("study_inflows").column("inflow_checks", "record", series=series, statistic=statistic)[0]


@pytest.mark.parametrize(
    ("country", "settings", "has_memory"),
    [("PA", "", False), ("PA", 'inflow_model = "long_memory"', True), ("UY", "", True)],
)
def test_only_panamas_weekly_study_has_order_1_by_default(folder, country, settings, has_memory):
    study(folder, remembering(60, 1, 0.3)[..., 0], 1960, settings, country=country).run("study_inflows")
    assert any(folder.column("study_inflows", "recall")) == has_memory


def test_a_dry_last_year_lowers_the_outlook_after_a_usual_fortnight(folder):
    usual = first_week(study(folder, remembering(60, 1, 0.3)[..., 0], 1960).put(inflows=daily(14, "2023-08-14", H=100)))
    assert "whether a drought is under way" in folder.failed("study_inflows")
    folder.put(inflows=pd.concat([daily(1, "2023-08-07", H=48), daily(14, "2023-08-14", H=100)]))
    assert 0.15 < usual - first_week(folder) < 0.5  # 52 m3/s less, for 1/52 of the memory, recalled at about 0.3


@pytest.mark.parametrize(
    ("issued", "forecast", "after_dry_days"), [("ahead", 10, 3), ("week_start", 20, 3 + 0.97 * 20)]
)
def test_a_study_knows_the_forecasts_and_days_of_its_issue_time(folder, issued, forecast, after_dry_days):
    days = pd.concat([daily(5, "2023-08-21", H=0), daily(2, "2023-08-26", H=70)])
    assert first_week(study(folder, STEADY, 2000, f'issued = "{issued}"').put(inflows=days)) == pytest.approx(
        after_dry_days
    )
    folder.put(
        inflow_forecasts="issued_at,week,plant,inflow_m3s,source|2023-08-26 15:00,2023-08-28,H,10,service"
        "|2023-08-26 16:00,2023-08-28,H,20,service"
    )
    assert first_week(folder) == forecast
    assert ("issued after the study" in folder.failed("study_inflows")) == (issued == "ahead")


def test_history_after_the_issue_time_is_left_out(folder):
    flows = np.full((6, 52), 50.0)
    flows.ravel()[3 * 52 + 33 :] = 900  # week 34 of 2023 ends with 26 August, the day of the issue
    assert recorded(study(folder, flows, 2020), "mean") == pytest.approx(50)
    assert "on 2023-08-26, are left out" in folder.failed("study_inflows")
    with pytest.raises(HydromarketError, match="cannot know later inflows"):
        study(folder, flows, 2021).run("study_inflows")


@pytest.mark.parametrize(("since", "mean"), [("2003-01-01", 100), ("2001-01-01", 80), ("", 400 / 6)])
def test_only_leading_zeros_before_service_are_no_history(folder, since, mean):
    study(folder, np.vstack([np.zeros((2, 52)), STEADY]), 2000, since=since)
    assert recorded(folder, "mean") == pytest.approx(mean, rel=0.01)


def test_a_drought_that_the_model_cannot_give_is_stored_and_flagged(folder):
    flows = remembering(40, 1, 0)[..., 0]
    flows[20:23] = 30
    study(folder, flows, 1980, 'inflow_model = "order_1"')
    assert recorded(folder, "driest_156_weeks", "(total)") == pytest.approx(2 * 30, rel=1e-4)
    assert "driest 156 weeks brought 60.0 MW" in folder.failed("inflow_checks")
    assert 'inflow_model = "long_memory"' in folder.failed("inflow_checks")
