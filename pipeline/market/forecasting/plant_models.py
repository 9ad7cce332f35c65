"""A wind or solar plant's output from its resource. The simulation and the correction factor share it (P008 §2.2.1)."""

import numpy as np
import pandas as pd

from pipeline.libraries import pvlib

POWER_PER_DEGREE = -0.004
"""Of crystalline silicon."""
RATED_CELL_C = 25.0


def wind_output(
    speed_ms: np.ndarray, direction_deg: np.ndarray, curve: pd.DataFrame, factors: pd.DataFrame
) -> np.ndarray:
    """MW. With direction factors, an hour that has no direction has no output figure."""
    if len(factors):
        known = np.interp(
            np.nan_to_num(direction_deg), factors["wind_direction_deg"], factors["speed_factor"], period=360
        )
        speed_ms = speed_ms * np.where(np.isnan(direction_deg), np.nan, known)
    points = curve.sort_values("wind_speed_ms")
    return np.interp(speed_ms, points["wind_speed_ms"], points["generation_mw"], left=0, right=0)


def solar_output(
    times: pd.DatetimeIndex,
    irradiance_wm2: np.ndarray,
    temperature_c: np.ndarray,
    place: tuple[float, float],
    tilt: float,
    azimuth: float,
    panel_mw: float,
) -> np.ndarray:
    """MW. Erbs splits the horizontal irradiance, Hay and Davies turn it to the panels, and PVWatts gives the power."""
    middles = times + pd.Timedelta(minutes=30)
    sun, horizontal = (
        pvlib.solarposition.get_solarposition(middles, *place),
        pd.Series(np.maximum(irradiance_wm2, 0), middles),
    )
    parts = pvlib.irradiance.erbs(horizontal, sun["zenith"], middles)
    on_panels = pvlib.irradiance.get_total_irradiance(
        *(tilt, azimuth, sun["zenith"], sun["azimuth"], parts["dni"], horizontal, parts["dhi"]),
        dni_extra=pvlib.irradiance.get_extra_radiation(middles),
        model="haydavies",
    )["poa_global"].to_numpy()
    cell = np.where(np.isnan(temperature_c), RATED_CELL_C, pvlib.temperature.faiman(on_panels, temperature_c))
    return np.where(
        np.isnan(irradiance_wm2), np.nan, pvlib.pvsystem.pvwatts_dc(on_panels, cell, panel_mw, POWER_PER_DEGREE)
    )
