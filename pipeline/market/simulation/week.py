"""What a week of many chronicles starts from."""

from dataclasses import dataclass

import numpy as np

HOURS = 168


@dataclass(frozen=True, eq=False)
class Conditions:
    """Each array but the last has a row for each chronicle."""

    storage_hm3: np.ndarray
    inflow_hm3: np.ndarray
    memory_hm3: np.ndarray
    """The rivers' memory, with this week's inflow in it."""
    demand_mw: np.ndarray
    renewable_mw: np.ndarray
    thermal_mw: np.ndarray
    """Hours by offers: what is available."""
    hydro_mw: np.ndarray
    """By plants, at the head of `storage_hm3`, as the next."""
    mw_per_m3s: np.ndarray
    stored_mwh: np.ndarray
    """By stores, at the week's start and at its end."""
