"""What the price rules look at: an operation, measured or dispatched, as matrices with a row for each hour."""

from dataclasses import dataclass

import numpy as np

from pipeline.market.system.arrays import RUNNING_MW
from pipeline.market.system.plants import Hydro

AT_LIMIT = 0.001
"""A quantity is at a limit when it is within this share of it."""
LINKED = -1
"""In place of a local market: the area is linked to the market."""
CONGESTION_SHARE = 0.01
"""How far congestion must move an area's marginal cost from the market's, and how near two must be to be alike."""


def is_stocked(hydro: Hydro, storage_hm3: np.ndarray) -> np.ndarray:
    """Reservoirs that are not empty."""
    return hydro.is_reservoir & (storage_hm3 > hydro.min_storage_hm3 + AT_LIMIT * hydro.useful_hm3)


@dataclass(frozen=True, eq=False)
class ThermalOperation:
    generation_mw: np.ndarray
    available_mw: np.ndarray
    cost_per_mwh: np.ndarray
    forced_by: np.ndarray
    """area, start_stop or empty."""

    @property
    def sets_prices(self) -> np.ndarray:
        """Generating, and not forced (Anexo 26 §2; Res. 61/92 §3.2.3.2)."""
        return (self.generation_mw > RUNNING_MW) & (self.forced_by == "")


@dataclass(frozen=True, eq=False)
class HydroOperation:
    generation_mw: np.ndarray
    available_mw: np.ndarray
    storage_hm3: np.ndarray
    outflow_m3s: np.ndarray
    max_storage_hm3: np.ndarray
    min_outflow_m3s: np.ndarray
    max_outflow_m3s: np.ndarray
    water_value: np.ndarray
    """VA: one for each plant."""
    declared: np.ndarray
    """A condition given with the measurements, or empty."""

    def is_full(self, hydro: Hydro) -> np.ndarray:
        """No room to store water (Anexo 26 §3.1)."""
        is_brimming = self.storage_hm3 >= self.max_storage_hm3 - AT_LIMIT * hydro.useful_hm3
        return is_brimming | ~hydro.is_reservoir | (self.water_value <= 0)

    def is_unobliged(self, hydro: Hydro) -> np.ndarray:
        """It generates more than a minimum flow obliges: its own, or that of a plant below with no water of its own."""
        least = self.min_outflow_m3s * (1 + AT_LIMIT)
        is_owed = (least > 0) & (self.outflow_m3s <= least)
        is_owed_below = np.zeros(is_owed.shape, dtype=bool)
        for plant in reversed(hydro.upstream_first):
            if (below := hydro.downstream[plant]) >= 0 and not hydro.is_reservoir[below]:
                arrives = np.minimum(np.arange(len(least)) + hydro.travel_hours[plant], len(least) - 1)
                is_owed_below[:, plant] = (is_owed | is_owed_below)[arrives, below]
        return (self.generation_mw > least * hydro.yield_at(self.storage_hm3) + RUNNING_MW) & ~is_owed_below
