"""How a hydro plant's yield and power follow its stored volume."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pipeline.market.system.arrays import numbers


@dataclass(frozen=True, eq=False)
class HeadCurve:
    """Straight lines between points. Beyond the first and the last, their values hold."""

    storage_hm3: np.ndarray
    mw_per_m3s: np.ndarray
    capacity_mw: np.ndarray

    def mean(self, values: np.ndarray, lowest_hm3: float, highest_hm3: float) -> float:
        """Of its yields or its capacities, over a range of volumes."""
        volumes = np.unique(np.clip([lowest_hm3, *self.storage_hm3, highest_hm3], lowest_hm3, highest_hm3))
        own = np.interp(volumes, self.storage_hm3, values)
        return float(np.trapezoid(own, volumes) / np.ptp(volumes) if len(volumes) > 1 else own[0])

    def volume_within(self, share: float) -> float:
        """How far the volume can move before its yield or its power changes by `share`."""
        values = np.array([self.mw_per_m3s, self.capacity_mw])
        slopes = (
            np.abs(np.diff(values)) / np.diff(self.storage_hm3) / np.maximum(values[:, 1:], values[:, :-1]).clip(1e-9)
        )
        return share / max(slopes.max(initial=0), 1e-12)


def head_curves(rows: pd.DataFrame, names: np.ndarray, capacity_mw: np.ndarray) -> dict[int, HeadCurve]:
    """By the position of each plant that has one."""
    found = {}
    for name, own in rows.sort_values("storage_hm3").groupby("plant"):
        plant = list(names).index(name)
        power = numbers(own, "capacity_mw", capacity_mw[plant])
        found[plant] = HeadCurve(numbers(own, "storage_hm3"), numbers(own, "mw_per_m3s"), power)
    return found
