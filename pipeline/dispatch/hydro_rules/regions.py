"""Hydraulic regions, and the power that each can place (Anexo 22 §6, §7)."""

from dataclasses import dataclass

import highspy
import numpy as np
from scipy import sparse

from pipeline.network.topology import Topology, topologies
from pipeline.solver.model import load
from pipeline.solver.running import failure, run_linear
from pipeline.system.arrays import numbers
from pipeline.system.catalogue import System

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
        nodes, lines = (np.arange(len(names), dtype=np.int32) for names in (grid.nodes, grid.lines))
        models: dict[Topology, highspy.Highs] = {}
        generated = np.zeros(len(demand_mw))
        for hour, shape in enumerate(topologies(grid, line_limit_mw)):
            if shape not in models:
                models[shape] = self._most_generation(shape, supply)
            highs, taken = models[shape], np.maximum(demand_mw[hour], 0) + pumping
            taken[grid.market] = np.inf
            highs.changeColsBounds(len(nodes), nodes + len(nodes), np.minimum(demand_mw[hour], 0), taken)
            highs.changeRowsBounds(len(lines), lines, -line_limit_mw[hour], line_limit_mw[hour])
            if not run_linear(highs):
                raise failure(highs, None, f"The transport out of {self.name}", None)
            generated[hour] = -highs.getObjectiveValue()
        beyond = np.maximum(generated - demand_mw[:, self.has_node].sum(axis=1), 0)
        return np.where(generated < UNLIMITED_MW, np.round(beyond, 7), np.inf)

    def operable_mw(self, system: System, demand_mw: np.ndarray, line_limit_mw: np.ndarray) -> np.ndarray:
        """POPER = MWDEMREG + MWTRANS (§7, §8.3.1)."""
        return demand_mw[:, self.has_node].sum(axis=1) + self.transport_mw(system, demand_mw, line_limit_mw)

    def _most_generation(self, shape: Topology, supply_mw: np.ndarray) -> highspy.Highs:
        """Columns: each node's generation, then its load. Rows: each line's flow, then each island's balance."""
        effects = np.vstack([shape.shift, shape.island == np.unique(shape.island)[:, None]])
        nothing, rows = np.zeros(len(supply_mw)), np.zeros(len(effects))
        return load(
            np.append(-1.0 * self.has_node, nothing),
            np.append(nothing, nothing),
            np.append(supply_mw, nothing),
            sparse.csc_array(np.hstack([effects, -effects])),
            rows,
            rows,
        )


def regions(system: System) -> list[Region]:
    grid, hydro = system.grid, system.hydro
    area = grid.area_of[hydro.node]
    named = hydro.rows["region"].fillna("").to_numpy(dtype=object)
    names = np.where(named == "", grid.areas[area], named)
    return [
        Region(name, np.flatnonzero(names == name), np.isin(grid.area_of, area[names == name]))
        for name in dict.fromkeys(names)
    ]
