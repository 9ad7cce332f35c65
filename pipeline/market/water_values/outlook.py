"""A system's prepared horizon, as a study for the SDDP engine (CVA.3.1.9 to 3.1.15)."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from pipeline.market.forecasting.renewable_spread import Spread
from pipeline.market.system.catalogue import System
from pipeline.market.system.limits import UnitLimits
from pipeline.market.system.mean_head import mean_head_mw
from pipeline.market.system.plants import HM3_PER_M3S_HOUR
from pipeline.market.water_values.losses import Losses, linear_losses
from pipeline.market.water_values.obligations import Obligations
from pipeline.solvers.sddp.problem import Stage, expected_inflows

HM3_PER_M3S_WEEK = 0.6048


@dataclass(frozen=True, eq=False)
class Outlook:
    """Lists have an entry for each week, and arrays a row."""

    weeks: list[date]
    hours: list[np.ndarray]
    demand_mw: list[np.ndarray]
    """Blocks by nodes."""
    renewable_mw: list[np.ndarray]
    limits: UnitLimits
    outage_rate: np.ndarray
    """Thermal units, then hydro plants."""
    base_m3s: list[np.ndarray]
    carry: np.ndarray
    curve_index: np.ndarray
    """By thermal units: what multiplies the curve and the no-load cost."""
    obligations: Obligations
    recall: list[np.ndarray] | None = None
    """Openings by plants, like `base_m3s`. None is a model of order 1."""
    spreads: list[Spread] | None = None
    """The outcomes of wind and sun. With None, `renewable_mw` is certain."""

    @property
    def expected_m3s(self) -> np.ndarray:
        return expected_inflows(np.zeros(self.carry.shape[1]), zip(self.base_m3s, self.carry, strict=True))

    def with_inflows(self, flows: np.ndarray) -> "Outlook":
        return replace(self, base_m3s=list(flows[:, None, :]), carry=self.carry * 0, recall=None, spreads=None)


def derated(system: System, outlook: Outlook) -> tuple[np.ndarray, np.ndarray]:
    """Weeks by thermal units, and by hydro plants at their mean head: the power that ICP leaves."""
    thermal_share, hydro_share = np.split(1 - outlook.outage_rate, [len(system.thermal)])
    hydro_mw = np.minimum(outlook.limits.hydro_mw, mean_head_mw(system.hydro))
    return outlook.limits.thermal_mw * thermal_share, hydro_mw * hydro_share


def grid_losses(system: System, outlook: Outlook, useful_hm3: np.ndarray | float = 0) -> list[Losses]:
    """For each week, at a merit-order dispatch with the rivers at their expected flow. The water in store joins
    that flow evenly over the horizon, so that a lake with no inflow is still seen to export."""
    grid, hydro, (thermal_mw, hydro_mw) = system.grid, system.hydro, derated(system, outlook)
    drawn = useful_hm3 / (len(outlook.weeks) * HM3_PER_M3S_WEEK)
    flows = (np.maximum(outlook.expected_m3s, 0) + drawn - outlook.obligations.loss_m3s) @ hydro.reaches
    rivers = np.clip(flows * hydro.mw_per_m3s, 0, hydro_mw)
    injections = []
    for stage, demand in enumerate(outlook.demand_mw):
        free, load = outlook.renewable_mw[stage] + grid.by_node(rivers[stage], hydro.node), demand.sum(axis=1)
        free = free * np.minimum(load / np.maximum(free.sum(axis=1), 1e-9), 1)[:, None]
        order = np.argsort(outlook.limits.cost_per_mwh[stage], kind="stable")
        room = thermal_mw[stage, order]
        output = np.clip((load - free.sum(axis=1))[:, None] - (np.cumsum(room) - room), 0, room)
        injections.append(free + grid.by_node(output, system.thermal.node[order]) - demand)
    ends = np.cumsum([len(hours) for hours in outlook.hours])[:-1]
    by_week = (np.split(values, ends) for values in linear_losses(grid, np.vstack(injections)))
    return [Losses(*week) for week in zip(*by_week, strict=True)]


def value_per_mwh(per_hm3: np.ndarray, system: System, stage: Stage, storage_hm3: np.ndarray) -> np.ndarray:
    """A plant's value per hm3, less that of the plant below, over its own MWh per hm3 at the head of `storage_hm3`,
    referred to the market."""
    hydro = system.hydro
    delivery = stage.hours @ (stage.hydro_delivery + np.zeros((len(stage.hours), len(hydro)))) / stage.hours.sum()
    return (per_hm3 - per_hm3 @ hydro.feeds.T) / (hydro.yield_at(storage_hm3) / HM3_PER_M3S_HOUR) / delivery
