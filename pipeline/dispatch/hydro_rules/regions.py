"""Hydraulic regions, and the power that each can place (Anexo 22 §6, §7)."""

from dataclasses import dataclass

import numpy as np

from pipeline.system.catalogue import System


@dataclass(frozen=True, eq=False)
class Region:
    name: str
    plants: np.ndarray
    has_node: np.ndarray
    """The nodes of its plants' areas."""

    def transport_mw(self, system: System, line_limit_mw: np.ndarray) -> np.ndarray:
        """MWTRANS in each hour: the limits of the lines that leave it. The market's own region has no limit."""
        if self.has_node[system.grid.market]:
            return np.full(len(line_limit_mw), np.inf)
        inside = self.has_node[system.grid.ends]
        return line_limit_mw[:, inside[0] != inside[1]].sum(axis=1)

    def operable_mw(self, system: System, demand_mw: np.ndarray, line_limit_mw: np.ndarray) -> np.ndarray:
        """POPER = MWDEMREG + MWTRANS (§7, §8.3.1)."""
        return demand_mw[:, self.has_node].sum(axis=1) + self.transport_mw(system, line_limit_mw)


def regions(system: System) -> list[Region]:
    grid, hydro = system.grid, system.hydro
    area = grid.area_of[hydro.node]
    named = hydro.rows["region"].fillna("").to_numpy(dtype=object)
    names = np.where(named == "", grid.areas[area], named)
    return [
        Region(name, np.flatnonzero(names == name), np.isin(grid.area_of, area[names == name]))
        for name in dict.fromkeys(names)
    ]
