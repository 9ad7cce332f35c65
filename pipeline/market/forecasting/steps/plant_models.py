"""The modelled output of each plant, from the tables."""

import numpy as np
import pandas as pd

from pipeline.data.readers.vocabulary import VALUE_WORDS, fold
from pipeline.engine.context import Context
from pipeline.errors import MissingDataError
from pipeline.market.forecasting.plant_models import solar_output, wind_output
from pipeline.market.system.arrays import by_hour, numbers
from pipeline.market.system.catalogue import System

MODEL_READS = ("resources", "power_curves", "direction_factors")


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
