"""A reservoir's level curve, loss and yield, from the days of CAMMESA's programmes."""

from typing import NamedTuple

import numpy as np
import pandas as pd

HM3_PER_M3S_DAY = 0.0864


class Fit(NamedTuple):
    level_m: float
    area_km2: float
    """At `level_m`."""
    widening_km2_per_m: float
    loss_m3s: float
    mw_per_m3s: float

    def curve(self, middle_m: float, room_m: float) -> pd.DataFrame:
        """Only changes of volume can be fitted, so volume counts from the lowest point."""
        levels = np.linspace(middle_m - room_m, middle_m + room_m, 101).round(2)
        height = levels - self.level_m
        volumes = self.area_km2 * height + self.widening_km2_per_m * height**2 / 2
        return pd.DataFrame({"level_m": levels, "storage_hm3": volumes - volumes[0]})


def fit(days: pd.DataFrame) -> Fit:
    """Least squares on each day's balance: what came in less what was released is what was stored or lost."""
    level = days["opening_m"].mean()
    opening, closing = days["opening_m"] - level, days["closing_m"] - level
    terms = np.column_stack([closing - opening, (closing**2 - opening**2) / 2, np.full(len(days), HM3_PER_M3S_DAY)])
    net = HM3_PER_M3S_DAY * (days["inflow_m3s"] + days["received_m3s"] - days["release_m3s"])
    area, widening, loss = np.linalg.lstsq(terms, net)[0]
    return Fit(level, area, widening, loss, days["energy_mwh"].sum() / (24 * days["turbined_m3s"].sum()))
