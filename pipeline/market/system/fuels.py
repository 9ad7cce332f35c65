"""The fuels that units can burn, and the limits on them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pipeline.data.periods import local_dates
from pipeline.market.system.arrays import DIFFERENT_MW, Pivot, each_row, numbers, positions, sum_by, touched


@dataclass(frozen=True, eq=False)
class Fuels:
    """An *option* is one fuel of one unit. A *supply* is one fuel, of the whole system or of one area."""

    unit: np.ndarray
    """By options, as the next four."""
    unit_name: np.ndarray
    fuel: np.ndarray
    cost_per_mwh: np.ndarray
    fuel_per_mwh: np.ndarray
    is_fuelled: np.ndarray
    """By units: it has options."""
    supplies: list[tuple[str, str]]
    """The fuel and the area of each; the area is empty for the system."""
    draws: np.ndarray
    """Options by supplies: what a MWh takes of it."""

    @classmethod
    def from_table(cls, rows: pd.DataFrame, units: np.ndarray, areas: np.ndarray) -> "Fuels":
        """`areas` is by units."""
        unit, fuel = positions(units, rows["unit"]), rows["fuel"].to_numpy(dtype=object)
        supplies = sorted({(name, area) for name, own in zip(fuel, areas[unit], strict=True) for area in ("", own)})
        rate, draws = numbers(rows, "fuel_per_mwh"), np.zeros((len(rows), len(supplies)))
        for supply, (name, area) in enumerate(supplies):
            draws[:, supply] = rate * (fuel == name) * ((areas[unit] == area) | (not area))
        return cls(
            unit,
            units[unit],
            fuel,
            numbers(rows, "cost_per_mwh"),
            rate,
            np.isin(np.arange(len(units)), unit),
            supplies,
            draws,
        )

    def __len__(self) -> int:
        return len(self.unit)

    def title(self, supply: int) -> str:
        return " in ".join(filter(None, self.supplies[supply]))

    def total(self, values: np.ndarray) -> np.ndarray:
        """From options, on the last axis, to units."""
        return sum_by(values, self.unit, len(self.is_fuelled))

    def least(self, values: np.ndarray) -> np.ndarray:
        """The same for the least of a unit's options. It is infinite for one with none."""
        found = np.full((*values.shape[:-1], len(self.is_fuelled)), np.inf)
        np.minimum.at(found.T, self.unit, values.T)
        return found

    def greatest(self, values: np.ndarray) -> np.ndarray:
        return -self.least(-values)

    def dearest_burnt(self, energy_mwh: np.ndarray, cost_per_mwh: np.ndarray) -> np.ndarray:
        """By units: the cost of the dearest fuel among those burnt; NaN if none is. The arguments are by options."""
        dearest = self.greatest(np.where(energy_mwh > DIFFERENT_MW, cost_per_mwh, -np.inf))
        return np.where(np.isfinite(dearest), dearest, np.nan)

    def cheapest(self, cost_per_mwh: np.ndarray) -> np.ndarray:
        """By options: each one's share of a unit that has no reason to burn any but its cheapest."""
        is_least = (cost_per_mwh == self.least(cost_per_mwh)[..., self.unit]) * 1.0
        return is_least / self.total(is_least)[..., self.unit]

    def pivot(self, rows: pd.DataFrame, table: str, when: str, moments: pd.Index) -> Pivot:
        """Rows of units and fuels, as moments by options."""
        option = pd.MultiIndex.from_arrays([self.unit_name, self.fuel]).get_indexer(
            pd.MultiIndex.from_frame(rows[["unit", "fuel"]])
        )
        return Pivot(rows.assign(option=option), table, when, moments, "option", np.arange(len(self)))

    def allowances(self, limits: pd.DataFrame, times: pd.DatetimeIndex) -> np.ndarray:
        """Hours by supplies: each hour's part of its day's limit; infinite with none. `times` are whole days. The hours
        of a day that have an allowance pool it."""
        per_day = np.full((len(times), len(self.supplies)), np.inf)
        for row in each_row(limits):
            if (supply := (row.fuel, "" if pd.isna(row.area) else row.area)) in self.supplies:
                cells = (touched(times, row.start, row.end), self.supplies.index(supply))
                per_day[cells] = np.minimum(per_day[cells], row.limit_per_day)
        _, day, hours = np.unique(local_dates(times), return_inverse=True, return_counts=True)
        return per_day / hours[day, None]
