"""What the hourly and daily limits on fuel, reserve and water come to in each week of a study."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from pipeline.data.periods import local_dates
from pipeline.market.system.arrays import numbers, positions
from pipeline.market.system.fuels import Fuels


@dataclass(frozen=True, eq=False)
class Obligations:
    """Each array has a row for each week."""

    fuel_allowance: np.ndarray
    """By the supplies of `Fuels`; infinite where there is no limit."""
    reserve_mw: np.ndarray
    """The part of the system's that `reserve_requirements` gives."""
    reserve_share: np.ndarray
    """The part that is a share of demand, for the hours with no row."""
    area_reserve_mw: np.ndarray
    loss_m3s: np.ndarray
    target_hm3: np.ndarray
    """The least storage at the week's end; 0 where none is asked."""

    def system_reserve_mw(self, week: int, demand_mw: np.ndarray) -> np.ndarray:
        """By blocks, from blocks by nodes."""
        return self.reserve_mw[week] + self.reserve_share[week] * demand_mw.sum(axis=1)


def weekly_allowances(
    fuels: Fuels, limits: pd.DataFrame, times: pd.DatetimeIndex, thermal_mw: np.ndarray
) -> np.ndarray:
    """A week pools its hours' allowances. None brings more than the units could burn in it, which is also what an hour
    with no limit brings. A week in which no limit could bind has none."""
    rates = np.maximum(fuels.greatest(fuels.draws.T), 0)
    firsts, hourly = first_hours(times), fuels.allowances(limits, times)
    most = np.repeat(thermal_mw @ rates.T, np.diff(firsts, append=len(times)), axis=0)
    could_bind = np.logical_or.reduceat(hourly < most, firsts)
    return np.where(could_bind, np.add.reduceat(np.minimum(hourly, most), firsts), np.inf)


def weekly_targets(rows: pd.DataFrame, weeks: list[date], names: np.ndarray) -> np.ndarray:
    """Weeks by plants. A week's end takes the target nearest to it within three days; of two as near, the higher."""
    days = (local_dates(rows["date"]) - np.datetime64(weeks[0])).astype(int)
    edge, volume, plant = (days + 3) // 7, numbers(rows, "min_storage_hm3"), positions(names, rows["plant"])
    targets = np.zeros((len(weeks), len(names)))
    for row in np.lexsort((volume, -np.abs(days - 7 * edge))):
        if 1 <= edge[row] <= len(weeks):
            targets[edge[row] - 1, plant[row]] = volume[row]
    return targets


def first_hours(times: pd.DatetimeIndex) -> np.ndarray:
    """Of each week."""
    return np.unique(local_dates(times), return_index=True)[1][::7]
