"""Hydraulic regions, and the power that each can place (Anexo 22 §6, §7)."""

from dataclasses import dataclass

import numpy as np

from pipeline.libraries import sparse
from pipeline.market.network.security import overloads_after_outages
from pipeline.market.network.topology import Limit, Topology, topologies
from pipeline.market.system.arrays import numbers
from pipeline.market.system.catalogue import System
from pipeline.market.system.limits import FORWARD, REVERSE
from pipeline.solvers.highs.model import load
from pipeline.solvers.highs.running import failure, run_linear
from pipeline.solvers.network.dc import NEGLIGIBLE

UNLIMITED_MW = 1e7


@dataclass(frozen=True, eq=False)
class Region:
    name: str
    plants: np.ndarray
    has_node: np.ndarray
    """The nodes of its plants' areas."""

    def transport_mw(self, system: System, demand_mw: np.ndarray, line_limit_mw: np.ndarray) -> np.ndarray:
        """MWTRANS in each hour: the most that the network can carry out of it, beyond its own demand.

        The region's hydro plants are given all the power that they could wish, and the market takes all that reaches
        it. Every other node may take up to its demand, and give up to its plants' capacity. The market's own region
        has no limit.
        """
        grid = system.grid
        if self.has_node[grid.market]:
            return np.full(len(line_limit_mw), np.inf)
        fleets = (system.thermal, system.hydro, system.renewables, system.stores)
        supply = sum(grid.by_node(fleet.capacity_mw, fleet.node) for fleet in fleets) + np.zeros(len(grid.nodes))
        supply[system.hydro.node[self.plants]] = UNLIMITED_MW
        pumping = grid.by_node(numbers(system.stores.rows, "pump_mw"), system.stores.node)
        models: dict[Topology, _Transport] = {}
        generated = np.zeros(len(demand_mw))
        for hour, shape in enumerate(topologies(grid, line_limit_mw)):
            if shape not in models:
                models[shape] = _Transport(self, shape, supply)
            taken = np.maximum(demand_mw[hour], 0) + pumping
            taken[grid.market] = np.inf
            generated[hour] = models[shape].most_generation(np.minimum(demand_mw[hour], 0), taken, line_limit_mw[hour])
        beyond = np.maximum(generated - demand_mw[:, self.has_node].sum(axis=1), 0)
        return np.where(generated < UNLIMITED_MW, np.round(beyond, 7), np.inf)

    def operable_mw(self, system: System, demand_mw: np.ndarray, line_limit_mw: np.ndarray) -> np.ndarray:
        """POPER = MWDEMREG + MWTRANS (§7, §8.3.1)."""
        return demand_mw[:, self.has_node].sum(axis=1) + self.transport_mw(system, demand_mw, line_limit_mw)


class _Transport:
    """Columns: each node's generation, its load, and each DC line's flow, taken as lossless. Rows: each zone's balance,
    then the limits. Those after a contingency join once they are broken."""

    def __init__(self, region: Region, shape: Topology, supply_mw: np.ndarray) -> None:
        grid, self._shape, self._name = shape.grid, shape, region.name
        nodes, lines = np.eye(len(grid.nodes)), np.eye(int(grid.is_dc.sum()))
        starts, ends = grid.ends[:, grid.is_dc]
        injections = np.hstack([nodes, -nodes, nodes[:, ends] - nodes[:, starts]])
        self._flows = shape.response @ np.vstack([injections, np.pad(lines, ((0, 0), (2 * len(nodes), 0)))])
        balances = (shape.zone == np.unique(shape.zone)[:, None]) @ injections
        self._first, self._limits = len(balances), [Limit(path) for path in range(len(grid.paths))]
        others, free, rows = (
            np.zeros(len(nodes) + len(lines)),
            np.full(len(lines), np.inf),
            np.zeros(self._first + len(grid.paths)),
        )
        self._highs = load(
            np.append(-1.0 * region.has_node, others),
            np.append(np.zeros(2 * len(nodes)), -free),
            np.concatenate([supply_mw, supply_mw * 0, free]),
            sparse.csc_array(np.vstack([balances, self._flows])),
            rows,
            rows,
        )

    def most_generation(self, least_load_mw: np.ndarray, most_load_mw: np.ndarray, limit_mw: np.ndarray) -> float:
        highs, nodes = self._highs, len(least_load_mw)
        highs.changeColsBounds(nodes, np.arange(nodes, 2 * nodes, dtype=np.int32), least_load_mw, most_load_mw)
        while True:
            most = limit_mw[:, [limit.path for limit in self._limits]]
            rows = np.arange(len(self._limits), dtype=np.int32) + self._first
            highs.changeRowsBounds(len(rows), rows, -most[REVERSE], most[FORWARD])
            if not run_linear(highs):
                raise failure(highs, None, f"The transport out of {self._name}", None)
            if not self._add_broken_limits(limit_mw):
                return -float(highs.getObjectiveValue())

    def _add_broken_limits(self, limit_mw: np.ndarray) -> bool:
        if not len(self._shape.outages):
            return False
        flow = self._flows @ np.array(self._highs.getSolution().col_value)
        broken = overloads_after_outages([self._shape], flow[None], limit_mw[None])
        new = [limit for _, limit in dict.fromkeys(broken) if limit not in self._limits]
        for limit in new:
            row = self._shape.under(limit, self._flows)
            columns = np.flatnonzero(np.abs(row) > NEGLIGIBLE).astype(np.int32)
            self._highs.addRow(0, 0, len(columns), columns, row[columns])
        self._limits += new
        return bool(new)


def regions(system: System) -> list[Region]:
    grid, hydro = system.grid, system.hydro
    area = grid.area_of[hydro.node]
    named = hydro.rows["region"].fillna("").to_numpy(dtype=object)
    names = np.where(named == "", grid.areas[area], named)
    return [
        Region(name, np.flatnonzero(names == name), np.isin(grid.area_of, area[names == name]))
        for name in dict.fromkeys(names)
    ]
