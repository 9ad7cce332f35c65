"""The catalogues of generators as arrays, with the meaning of each empty cell filled in."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from pipeline.periods import local_dates
from pipeline.system.arrays import RUNNING_MW, flags, numbers, positions
from pipeline.system.grid import Grid

HM3_PER_M3S_HOUR = 0.0036


@dataclass(frozen=True, eq=False)
class Plants:
    rows: pd.DataFrame
    """The catalogue, for the columns that few rules use."""
    names: np.ndarray
    node: np.ndarray
    capacity_mw: np.ndarray

    def __len__(self) -> int:
        return len(self.names)

    def in_service(self, days: np.ndarray) -> np.ndarray:
        """Days by plants."""
        serving = np.ones((len(days), len(self)), dtype=bool)
        if "in_service_from" in self.rows and self.rows["in_service_from"].count():
            serving &= ~(days[:, None] < local_dates(self.rows["in_service_from"]))
        if "retired_from" in self.rows and self.rows["retired_from"].count():
            serving &= ~(days[:, None] >= local_dates(self.rows["retired_from"]))
        return serving


def plants(rows: pd.DataFrame, grid: Grid) -> Plants:
    names = rows["unit" if "unit" in rows else "plant"].to_numpy(dtype=object)
    return Plants(rows, names, grid.locate(rows["node"]), numbers(rows, "capacity_mw"))


@dataclass(frozen=True, eq=False)
class Thermal(Plants):
    cost_per_mwh: np.ndarray
    min_mw: np.ndarray
    start_cost: np.ndarray
    no_load_cost: np.ndarray
    min_up_hours: np.ndarray
    min_down_hours: np.ndarray
    ramp_mw: np.ndarray
    is_excluded: np.ndarray

    @classmethod
    def from_table(cls, rows: pd.DataFrame, grid: Grid, steam_min_down_hours: int) -> "Thermal":
        return cls(
            **vars(plants(rows, grid)),
            cost_per_mwh=numbers(rows, "cost_per_mwh"),
            min_mw=numbers(rows, "min_mw", 0),
            start_cost=numbers(rows, "start_cost", 0),
            no_load_cost=numbers(rows, "no_load_cost", 0),
            min_up_hours=np.maximum(numbers(rows, "min_up_hours", 1), 1).astype(int),
            min_down_hours=np.maximum(
                numbers(rows, "min_down_hours", flags(rows, "is_steam") * steam_min_down_hours), 1
            ).astype(int),
            ramp_mw=numbers(rows, "ramp_mw", np.inf),
            is_excluded=flags(rows, "is_excluded"),
        )

    @cached_property
    def is_committed(self) -> np.ndarray:
        """Units for which being on costs or obliges something. The others run anywhere from zero to capacity."""
        has_limits = self.rows[["start_mw", "cold_start_cost"]].notna().any(axis=1).to_numpy()
        return (self.min_mw > 0) | (self.start_cost > 0) | (self.no_load_cost > 0) | has_limits

    @cached_property
    def gives_reserve(self) -> np.ndarray:
        return flags(self.rows, "gives_reserve", self.is_committed)

    @cached_property
    def upper_from_mw(self) -> np.ndarray:
        return numbers(self.rows, "upper_from_mw", np.inf)

    def marginal_cost(self, cost: np.ndarray, generation: np.ndarray) -> np.ndarray:
        """The cost of the last MW of `generation`, given the hour's base cost."""
        return cost + self._is_upper(generation) * self.upper_premium

    def operating_cost(self, marginal_cost: np.ndarray, generation: np.ndarray) -> np.ndarray:
        """An hour's cost: the area under the curve whose last MW costs `marginal_cost`, with the no-load cost."""
        cheaper_mw = np.where(self._is_upper(generation), self.upper_from_mw, 0)
        running = self.no_load_cost * (generation > RUNNING_MW)
        return marginal_cost * generation - self.upper_premium * cheaper_mw + running

    def _is_upper(self, generation: np.ndarray) -> np.ndarray:
        return generation > self.upper_from_mw + 1e-6

    @cached_property
    def upper_premium(self) -> np.ndarray:
        return numbers(self.rows, "upper_cost_per_mwh", self.cost_per_mwh) - self.cost_per_mwh


@dataclass(frozen=True, eq=False)
class Hydro(Plants):
    mw_per_m3s: np.ndarray
    min_storage_hm3: np.ndarray
    max_storage_hm3: np.ndarray
    downstream: np.ndarray
    """The position of the plant below each; -1 for none."""
    min_outflow_m3s: np.ndarray
    max_outflow_m3s: np.ndarray
    plant_class: np.ndarray
    """As declared; empty where it is not."""
    compensates: np.ndarray

    @classmethod
    def from_table(cls, rows: pd.DataFrame, grid: Grid) -> "Hydro":
        common = plants(rows, grid)
        return cls(
            **vars(common),
            mw_per_m3s=numbers(rows, "mw_per_m3s"),
            min_storage_hm3=numbers(rows, "min_storage_hm3", 0),
            max_storage_hm3=numbers(rows, "max_storage_hm3"),
            downstream=positions(common.names, rows["downstream"]),
            min_outflow_m3s=numbers(rows, "min_outflow_m3s", 0),
            max_outflow_m3s=numbers(rows, "max_outflow_m3s", np.inf),
            plant_class=rows["plant_class"].fillna("").to_numpy(dtype=object),
            compensates=rows["compensates"].fillna("").to_numpy(dtype=object),
        )

    @cached_property
    def useful_hm3(self) -> np.ndarray:
        return self.max_storage_hm3 - self.min_storage_hm3

    @cached_property
    def mwh_per_hm3(self) -> np.ndarray:
        return self.mw_per_m3s / HM3_PER_M3S_HOUR

    @cached_property
    def is_reservoir(self) -> np.ndarray:
        """Plants that choose when to use their water. The others pass it on as it comes (Anexo 22 §1.4)."""
        return (self.useful_hm3 > 0) & (self.plant_class != "run_of_river") & (self.compensates == "")

    @cached_property
    def stores_water(self) -> np.ndarray:
        return self.is_reservoir | ((self.useful_hm3 > 0) & (self.compensates != ""))

    @cached_property
    def has_pond(self) -> np.ndarray:
        """Run-of-river plants with some storage, which serves only to hold their power constant (§5.1 d, §6)."""
        return (self.useful_hm3 > 0) & ~self.stores_water

    @cached_property
    def gives_reserve(self) -> np.ndarray:
        return flags(self.rows, "gives_reserve", self.is_reservoir)

    @cached_property
    def machines(self) -> np.ndarray:
        return numbers(self.rows, "machines", 1)

    @cached_property
    def min_machines(self) -> np.ndarray:
        """Of a plant that runs."""
        return np.clip(numbers(self.rows, "min_machines", 1), 1, self.machines)

    @cached_property
    def buffer_hm3(self) -> np.ndarray:
        return numbers(self.rows, "buffer_hm3", 0)

    @cached_property
    def upstream_first(self) -> list[int]:
        return np.argsort(self.reaches.sum(axis=0), kind="stable").tolist()

    @cached_property
    def shares_river(self) -> np.ndarray:
        """True where the water of two plants ends in the same one."""
        return self.reaches @ self.reaches.T > 0

    @cached_property
    def river_mw_per_m3s(self) -> np.ndarray:
        """No flow at a plant can yield more than this."""
        return self.shares_river @ self.mw_per_m3s

    @cached_property
    def feeds(self) -> np.ndarray:
        """1 where the plant of the row releases straight into the plant of the column."""
        return (self.downstream[:, None] == np.arange(len(self))).astype(float)

    @cached_property
    def reaches(self) -> np.ndarray:
        """1 where water from the plant of the row passes the plant of the column, itself included."""
        return np.round(np.linalg.inv(np.eye(len(self)) - self.feeds)) if len(self) else self.feeds
