"""Reservoir readings, as volumes."""

from datetime import date

import numpy as np
import pandas as pd

from pipeline.data.periods import Span
from pipeline.engine.context import Context
from pipeline.errors import MissingDataError, some
from pipeline.market.system.arrays import numbers, positions
from pipeline.market.system.plants import Hydro

READINGS = ("reservoir_storage", "level_curves")


def volume_at_level(curves: pd.DataFrame, plant: str, levels: np.ndarray) -> np.ndarray:
    curve = curves[curves["plant"] == plant].sort_values("level_m")
    if len(curve) < 2:
        raise MissingDataError(f"{plant} is given by level. Add at least two of its points to level_curves.")
    lowest, highest = curve["level_m"].iloc[[0, -1]]
    for level in levels[(levels < lowest) | (levels > highest)][:1]:
        raise MissingDataError(
            f"{plant}'s level of {level:g} m is outside its curve ({lowest:g} to {highest:g} m). Extend level_curves."
        )
    return np.interp(levels, curve["level_m"], curve["storage_hm3"])


def level_at_volume(curves: pd.DataFrame, plant: str, volumes: np.ndarray) -> np.ndarray:
    """NaN without a curve, and outside it."""
    curve = curves[curves["plant"] == plant].sort_values("level_m")
    if len(curve) < 2:
        return np.full(np.shape(volumes), np.nan)
    return np.interp(np.round(volumes, 6), curve["storage_hm3"], curve["level_m"], left=np.nan, right=np.nan)


def volumes(context: Context, rows: pd.DataFrame) -> np.ndarray:
    """The `storage_hm3` of each row, or else the volume at its `level_m`."""
    found, levels = numbers(rows, "storage_hm3"), numbers(rows, "level_m")
    for plant in rows["plant"][np.isnan(found) & ~np.isnan(levels)].unique():
        own = (rows["plant"] == plant).to_numpy() & np.isnan(found)
        found[own] = volume_at_level(context.given("level_curves"), plant, levels[own])
    return found


def is_read(context: Context, hydro: Hydro, day: date) -> np.ndarray:
    """Which plants have a reading at the start of `day`."""
    return np.isin(hydro.names, context.given("reservoir_storage", Span.days(day))["plant"].to_numpy(dtype=object))


def carries_storage(context: Context, hydro: Hydro, day: date) -> bool:
    """Whether some reservoir has no reading at the start of `day`, and so starts where the day before ended."""
    return bool((hydro.stores_water & ~is_read(context, hydro, day)).any())


def readings(context: Context, hydro: Hydro, day: date) -> np.ndarray:
    """Each plant's volume at the start of `day`; NaN where none was read. A level counts only where there is
    storage."""
    rows = context.given("reservoir_storage", Span.days(day))
    found = np.full(len(hydro), np.nan)
    if rows.empty:
        return found
    rows = rows[hydro.useful_hm3[positions(hydro.names, rows["plant"])] > 0]
    found[positions(hydro.names, rows["plant"])] = volumes(context, rows)
    return found


def with_initial_storage(hydro: Hydro, known: np.ndarray, day: date) -> np.ndarray:
    """Fill what is not `known` with the catalogue's initial storage. A plant that stores nothing needs none."""
    initial = numbers(hydro.rows, "initial_storage_hm3", np.where(hydro.stores_water, np.nan, hydro.max_storage_hm3))
    storage = np.where(np.isnan(known), initial, known)
    if np.isnan(storage).any():
        raise MissingDataError(
            f"The storage of {some(list(hydro.names[np.isnan(storage)]))} on {day} is not known. "
            "Give initial_storage_hm3 in hydro_plants, or a reading in reservoir_storage."
        )
    return storage
