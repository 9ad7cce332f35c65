"""A wind or solar plant's output from its resource. The simulation and the correction factor share it (P008 §2.2.1)."""

import numpy as np
import pandas as pd

from pipeline.data.readers.vocabulary import VALUE_WORDS, fold
from pipeline.engine.context import Context
from pipeline.errors import MissingDataError
from pipeline.libraries import pvlib
from pipeline.market.system.arrays import by_hour, numbers
from pipeline.market.system.catalogue import System

MODEL_READS = ("resources", "power_curves", "direction_factors")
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


def _is_solar(system: System) -> np.ndarray:
    rows = system.renewables.rows
    return (rows["source"].map(fold).isin(["solar", *VALUE_WORDS["solar"]]) & rows["latitude"].notna()).to_numpy(
        dtype=bool
    )


def has_model(context: Context, system: System) -> np.ndarray:
    """Wind farms with a power curve, and solar plants with a place."""
    return _is_solar(system) | np.isin(
        system.renewables.names, context.given("power_curves")["plant"].to_numpy(dtype=object)
    )


def modelled_output(context: Context, system: System, weather: pd.DataFrame, times: pd.DatetimeIndex) -> np.ndarray:
    """Hours by plants, in MW; NaN for a plant with no model, and for an hour with no resource."""
    plants, curves, factors = system.renewables, context.given("power_curves"), context.given("direction_factors")
    sites = plants.rows["site"].fillna(plants.rows["plant"]).map(fold).to_numpy(dtype=object)
    spelling = {site: fold(site) for site in weather["site"].unique()}
    weather, output = weather.assign(site=weather["site"].map(spelling)), np.full((len(times), len(plants)), np.nan)
    for plant in np.flatnonzero(has_model(context, system)):
        row, own = plants.rows.iloc[plant], by_hour(weather, "resources", times, "site", sites[plant : plant + 1])
        if not _is_solar(system)[plant]:
            wind = (own.numbers(column)[:, 0] for column in ("wind_speed_ms", "wind_direction_deg"))
            output[:, plant] = wind_output(*wind, *(rows[rows["plant"] == row["plant"]] for rows in (curves, factors)))
            continue
        if row[["longitude", "tilt", "azimuth"]].isna().any():
            raise MissingDataError(
                f"The solar plant {row['plant']} has a latitude, so it needs longitude, tilt and azimuth too."
            )
        sun, air = (own.numbers(column)[:, 0] for column in ("irradiance_wm2", "temperature_c"))
        known, size = ~np.isnan(sun), numbers(plants.rows, "panel_mw", plants.capacity_mw)[plant]
        if known.any():
            place = (row["latitude"], row["longitude"])
            output[known, plant] = solar_output(
                times[known], sun[known], air[known], place, row["tilt"], row["azimuth"], size
            )
    return np.clip(output * (1 - numbers(plants.rows, "loss_share", 0)), 0, plants.capacity_mw)
