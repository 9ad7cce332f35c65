"""Nodes, areas and lines."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pipeline.errors import HydromarketError, did_you_mean
from pipeline.readers.names import SINGLE_BUS
from pipeline.readers.vocabulary import fold
from pipeline.system.arrays import numbers, positions, sum_by


@dataclass(frozen=True, eq=False)
class Grid:
    nodes: np.ndarray
    areas: np.ndarray
    area_of: np.ndarray
    demand_share: np.ndarray
    market: int
    lines: np.ndarray
    ends: np.ndarray
    """Two rows: the node at which each line starts, and the one at which it ends."""
    r_pu: np.ndarray
    x_pu: np.ndarray
    limit_mw: np.ndarray

    @classmethod
    def from_tables(cls, nodes: pd.DataFrame, lines: pd.DataFrame, market_node: str | None) -> "Grid":
        if nodes.empty:
            if len(lines):
                raise HydromarketError("There is a lines table but no nodes table. Add inputs/nodes.csv.")
            nodes = pd.DataFrame({"node": [SINGLE_BUS], "area": [SINGLE_BUS], "demand_share": [1.0]})
            market_node = SINGLE_BUS
        names = nodes["node"].to_numpy(dtype=object)
        market = [position for position, name in enumerate(names) if fold(name) == fold(market_node or "")]
        if not market:
            fault = (
                f"'{market_node}' is not in nodes. {did_you_mean(market_node, names)}" if market_node else "is unset. "
            )
            raise HydromarketError(f"market.toml: market_node {fault}Name the node at which the market price is set.")
        area_of, areas = pd.factorize(nodes["area"])
        return cls(
            names,
            areas.to_numpy(dtype=object),
            area_of,
            numbers(nodes, "demand_share", 0),
            market[0],
            lines["line"].to_numpy(dtype=object),
            np.array([positions(names, lines["from_node"]), positions(names, lines["to_node"])]),
            numbers(lines, "r_pu"),
            numbers(lines, "x_pu"),
            numbers(lines, "limit_mw", np.inf),
        )

    @property
    def is_single_bus(self) -> bool:
        return len(self.nodes) == 1

    def locate(self, nodes: pd.Series) -> np.ndarray:
        return np.zeros(len(nodes), dtype=int) if self.is_single_bus else positions(self.nodes, nodes)

    def by_node(self, values: np.ndarray, nodes: np.ndarray) -> np.ndarray:
        return sum_by(values, nodes, len(self.nodes))


def demand_weights(demand: np.ndarray) -> np.ndarray:
    """Each node's share of a group's demand; equal shares in an hour with none."""
    load = np.maximum(demand, 0)
    return load / load.sum() if load.sum() > 0 else np.full(len(load), 1 / len(load))
