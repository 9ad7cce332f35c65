"""The catalogues of generators as arrays, with the meaning of each empty cell filled in."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from pipeline.data.periods import local_dates
from pipeline.data.tables import Tables, no_rows
from pipeline.market.system.arrays import RUNNING_MW, Pivot, flags, numbers, positions
from pipeline.market.system.cost_steps import CostSteps
from pipeline.market.system.fuels import Fuels
from pipeline.market.system.grid import Grid
from pipeline.market.system.heads import HeadCurve, head_curves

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


def stores(pumped: pd.DataFrame, batteries: pd.DataFrame, grid: Grid) -> Plants:
    """A battery is a pumped-storage plant that charges as fast as it generates."""
    kinds = [pumped.assign(kind="pumped"), batteries.assign(kind="battery", pump_mw=batteries["capacity_mw"])]
    return plants(pd.concat(kinds, ignore_index=True), grid)


@dataclass(frozen=True, eq=False)
class Thermal(Plants):
    cost_per_mwh: np.ndarray
    curve: CostSteps
    """What its marginal cost gains with output."""
    fuels: Fuels
    min_mw: np.ndarray
    start_cost: np.ndarray
    cooling: CostSteps
    """What a start's cost gains with the hours off."""
    shutdown_cost: np.ndarray
    no_load_cost: np.ndarray
    min_up_hours: np.ndarray
    min_down_hours: np.ndarray
    ramp_up_mw: np.ndarray
    ramp_down_mw: np.ndarray
    is_excluded: np.ndarray

    @classmethod
    def from_table(
        cls, rows: pd.DataFrame, grid: Grid, steam_min_down_hours: int, details: Tables = no_rows
    ) -> "Thermal":
        common, cost, start_cost = plants(rows, grid), numbers(rows, "cost_per_mwh"), numbers(rows, "start_cost", 0)

        def steps(own: np.ndarray, table: str, columns: tuple[str, str], one_step: tuple[str, str]) -> CostSteps:
            """From a table of steps, or from the catalogue's columns for a single one."""
            listed = details(table)
            unit = np.append(positions(common.names, listed["unit"]), np.arange(len(rows)))
            pairs = zip(columns, one_step, strict=True)
            return CostSteps.of(own, unit, *(np.append(numbers(listed, a), numbers(rows, b)) for a, b in pairs))

        ramp = numbers(rows, "ramp_mw", np.inf)
        return cls(
            **vars(common),
            cost_per_mwh=cost,
            curve=steps(cost, "cost_curves", ("from_mw", "cost_per_mwh"), ("upper_from_mw", "upper_cost_per_mwh")),
            fuels=Fuels.from_table(details("unit_fuels"), common.names, grid.areas[grid.area_of[common.node]]),
            min_mw=numbers(rows, "min_mw", 0),
            start_cost=start_cost,
            cooling=steps(
                start_cost, "start_costs", ("hours_off", "start_cost"), ("cold_start_hours", "cold_start_cost")
            ),
            shutdown_cost=numbers(rows, "shutdown_cost", 0),
            no_load_cost=numbers(rows, "no_load_cost", 0),
            min_up_hours=np.maximum(numbers(rows, "min_up_hours", 1), 1).astype(int),
            min_down_hours=np.maximum(
                numbers(rows, "min_down_hours", flags(rows, "is_steam") * steam_min_down_hours), 1
            ).astype(int),
            ramp_up_mw=numbers(rows, "ramp_up_mw", ramp),
            ramp_down_mw=numbers(rows, "ramp_down_mw", ramp),
            is_excluded=flags(rows, "is_excluded"),
        )

    @cached_property
    def is_committed(self) -> np.ndarray:
        """Units for which being on costs or obliges something. The others run anywhere from zero to capacity."""
        has_limits = self.rows["start_mw"].notna().to_numpy() | np.isfinite(self.cooling.begins).any(axis=1)
        return (self.min_mw + self.start_cost + self.shutdown_cost + self.no_load_cost > 0) | has_limits

    @cached_property
    def is_ramped(self) -> np.ndarray:
        return np.isfinite(self.ramp_up_mw) | np.isfinite(self.ramp_down_mw)

    @cached_property
    def gives_reserve(self) -> np.ndarray:
        return flags(self.rows, "gives_reserve", self.is_committed)

    def premium(self, generation: np.ndarray) -> np.ndarray:
        """What its cost curve adds to the cost of the last MW of `generation`."""
        return self.curve.added_at(np.maximum(generation - 2 * RUNNING_MW, 0))

    def marginal_cost(self, cost: np.ndarray, generation: np.ndarray) -> np.ndarray:
        """The cost of the last MW of `generation`, given the hour's base cost."""
        return cost + self.premium(generation)

    def operating_cost(self, marginal_cost: np.ndarray, generation: np.ndarray) -> np.ndarray:
        """An hour's cost: the area under the curve whose last MW costs `marginal_cost`, with the no-load cost."""
        running = self.no_load_cost * (generation > RUNNING_MW)
        return (marginal_cost - self.premium(generation)) * generation + self.curve.area_to(generation) + running

    def dearest_cost(self, cost: np.ndarray, fuel_cost: np.ndarray) -> np.ndarray:
        """That of its last MW of capacity, on its dearest fuel. `fuel_cost` is by options."""
        return np.maximum(cost, self.fuels.greatest(fuel_cost)) + self.premium(self.capacity_mw)


@dataclass(frozen=True, eq=False)
class Hydro(Plants):
    mw_per_m3s: np.ndarray
    """With a head curve, its mean over the useful volume."""
    heads: dict[int, HeadCurve]
    min_storage_hm3: np.ndarray
    max_storage_hm3: np.ndarray
    downstream: np.ndarray
    """The position of the plant below each; -1 for none."""
    travel_hours: np.ndarray
    min_outflow_m3s: np.ndarray
    max_outflow_m3s: np.ndarray
    max_spill_m3s: np.ndarray
    monthly_loss_m3s: np.ndarray
    """Months by plants."""
    plant_class: np.ndarray
    """As declared; empty where it is not."""
    compensates: np.ndarray

    @classmethod
    def from_table(cls, rows: pd.DataFrame, grid: Grid, details: Tables = no_rows) -> "Hydro":
        common, rate = plants(rows, grid), numbers(rows, "mw_per_m3s")
        lowest, highest = numbers(rows, "min_storage_hm3", 0), numbers(rows, "max_storage_hm3")
        heads = head_curves(details("head_curves"), common.names, common.capacity_mw)
        for plant, curve in heads.items():
            rate[plant] = curve.mean(curve.mw_per_m3s, lowest[plant], highest[plant])
        losses = Pivot(details("water_losses"), "", "month_of_year", pd.RangeIndex(1, 13), "plant", common.names)
        downstream = positions(common.names, rows["downstream"])
        return cls(
            **vars(common),
            mw_per_m3s=rate,
            heads=heads,
            min_storage_hm3=lowest,
            max_storage_hm3=highest,
            downstream=downstream,
            travel_hours=numbers(rows, "travel_hours", 0).astype(int) * (downstream >= 0),
            min_outflow_m3s=numbers(rows, "min_outflow_m3s", 0),
            max_outflow_m3s=numbers(rows, "max_outflow_m3s", np.inf),
            max_spill_m3s=numbers(rows, "max_spill_m3s", np.inf),
            monthly_loss_m3s=losses.numbers("loss_m3s", 0),
            plant_class=rows["plant_class"].fillna("").to_numpy(dtype=object),
            compensates=rows["compensates"].fillna("").to_numpy(dtype=object),
        )

    @cached_property
    def has_head(self) -> np.ndarray:
        return np.isin(np.arange(len(self)), list(self.heads))

    def yield_at(self, storage_hm3: np.ndarray) -> np.ndarray:
        """MW for each m3/s. Plants are the last axis."""
        found = self.mw_per_m3s + np.zeros(np.shape(storage_hm3))
        for plant, curve in self.heads.items():
            found[..., plant] = np.interp(storage_hm3[..., plant], curve.storage_hm3, curve.mw_per_m3s)
        return found

    def capacity_at(self, storage_hm3: np.ndarray) -> np.ndarray:
        """The most power that the head allows; infinite for a plant with no curve."""
        found = np.full(np.shape(storage_hm3), np.inf)
        for plant, curve in self.heads.items():
            found[..., plant] = np.interp(storage_hm3[..., plant], curve.storage_hm3, curve.capacity_mw)
        return found

    def losses_on(self, days: np.ndarray) -> np.ndarray:
        """Days by plants, in m3/s."""
        return self.monthly_loss_m3s[days.astype("datetime64[M]").astype(int) % 12]

    @cached_property
    def longest_travel(self) -> int:
        return int(self.travel_hours.max(initial=0))

    @cached_property
    def is_travelling(self) -> np.ndarray:
        """The last `longest_travel` hours by plants: the outflow of that hour has not yet arrived."""
        return np.arange(self.longest_travel, 0, -1)[:, None] <= self.travel_hours

    def received(self, outflow_m3s: np.ndarray, earlier_m3s: np.ndarray | float = 0.0) -> np.ndarray:
        """Hours by plants: what reaches each from those above. `earlier_m3s` is the outflow in the `longest_travel`
        hours before."""
        hours, found = len(outflow_m3s), np.zeros(outflow_m3s.shape)
        whole = np.vstack([np.broadcast_to(earlier_m3s, (self.longest_travel, len(self))), outflow_m3s])
        for plant in np.flatnonzero(self.downstream >= 0):
            first = self.longest_travel - self.travel_hours[plant]
            found[:, self.downstream[plant]] += whole[first : first + hours, plant]
        return found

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
