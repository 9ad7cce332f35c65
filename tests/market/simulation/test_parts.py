"""Plant models and outages, on figures worked by hand."""

import numpy as np
import pandas as pd
import pytest

from pipeline.market.forecasting.plant_models import solar_output, wind_output
from pipeline.market.simulation.outages import Outages
from tests.support import at, hourly

CURVE = pd.DataFrame({"wind_speed_ms": [3, 13, 25], "generation_mw": [0, 100, 100]})


def test_wind_follows_its_curve_after_its_directions_factor_and_cuts_out():
    factors = pd.DataFrame({"wind_direction_deg": [90, 270], "speed_factor": [1.0, 0.5]})
    speeds, directions = np.array([8, 16, 8, 2, 26, 8]), np.array([90, 270, 0, 90, 90, np.nan])
    assert wind_output(speeds, directions, CURVE, factors) == pytest.approx([50, 50, 30, 0, 0, np.nan], nan_ok=True)


def test_flat_panels_take_the_horizontal_irradiance_and_tilted_ones_more_in_winter():
    noon, place = pd.DatetimeIndex([at("2023-06-21 12:00")]), (-34, -58)

    def output(tilt, azimuth, air=np.nan):
        return solar_output(noon, np.array([500.0]), np.array([air]), place, tilt, azimuth, 100)[0]

    assert output(0, 0) == pytest.approx(50, rel=1e-3)
    assert output(35, 180) < 15 and 75 < output(35, 0) < 90
    # Faiman's cell is 500 / (25 + 6.84) = 15.7 degrees above the air, and each degree above 25 costs 0.4 %.
    assert output(0, 0, air=30) == pytest.approx(50 * (1 - 0.004 * 20.7), rel=1e-3)


def test_modelled_energy_takes_the_measurement_then_the_latest_forecast_and_else_a_plants_history(folder):
    measured = hourly("site", 31, "2023-08-01", wind_speed_ms={"W": 8}).drop(index=[1, 2])
    rows = (
        folder.settings(start="2023-08-01")
        .put(
            renewable_plants="plant,capacity_mw,source|W,100,wind|B,10,biomass",
            power_curves=CURVE.assign(plant="W"),
            resources=measured,
            resource_forecasts="issued_at,time,site,wind_speed_ms|"
            "2023-07-30,2023-08-01 01:00,W,4|2023-07-31,2023-08-01 01:00,W,5",
            renewable_generation=hourly("plant", 1, "2023-08-01", generation_mw={"B": 7, "W": 99}),
        )
        .run("modelled_generation")
        .sql(
            "select plant, hour(time), modelled_mwh, source from modelled_generation where time < '2023-08-01 03:00' "
            "order by all"
        )
    )
    assert rows.to_numpy().tolist() == [
        *(["B", hour, 7, "history"] for hour in range(3)),
        ["W", 0, 50, "measured"],
        ["W", 1, 20, "forecast"],
    ]


def test_outages_have_their_rate_and_length_and_a_new_unit_leaves_the_others_alone():
    def draw(names, rates):
        outages = Outages(np.array(names), np.array(rates), 48, (200, 8736), 1)
        return np.concatenate([outages.next_hours(168) for _ in range(52)], axis=1)

    is_up = draw(["A", "B", "C"], [0.1, 0, 1])
    assert 1 - is_up.mean(axis=(0, 1)) == pytest.approx([0.1, 0, 1], abs=0.005)
    failures = (is_up[:, :-1, 0] & ~is_up[:, 1:, 0]).sum()
    assert (~is_up[..., 0]).sum() / failures == pytest.approx(48, rel=0.06)
    assert (draw(["New", "A"], [0.2, 0.1])[..., 1] == is_up[..., 0]).all()
