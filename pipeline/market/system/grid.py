"""Nodes, areas, lines and corridors."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from pipeline.data.readers.names import SINGLE_BUS
from pipeline.data.readers.vocabulary import fold
from pipeline.data.tables import Tables, no_rows
from pipeline.errors import HydromarketError, did_you_mean
from pipeline.market.system.arrays import numbers, positions, sum_by


@dataclass(frozen=True, eq=False)
class Grid:
    nodes: np.ndarray
    areas: np.ndarray
    area_of: np.ndarray
    demand_share: np.ndarray
    market: int
    lines: np.ndarray
    """AC lines, then DC lines."""
    ends: np.ndarray
    """Two rows: the node at which each line starts, and the one at which it ends."""
    r_pu: np.ndarray
    x_pu: np.ndarray
    limit_mw: np.ndarray
    reverse_limit_mw: np.ndarray
    """NaN where it is the same as `limit_mw`."""
    is_dc: np.ndarray
    loss_share: np.ndarray
    corridors: np.ndarray
    weights: np.ndarray
    """Corridors by lines."""
    contingencies: np.ndarray
    """Positions of lines."""

    @classmethod
    def from_tables(
        cls, nodes: pd.DataFrame, ac_lines: pd.DataFrame, market_node: str | None, details: Tables = no_rows
    ) -> "Grid":
        # A DC line has a reactance only where it alone joins two parts of the grid, and there any will do.
        lines = pd.concat([ac_lines, details("dc_lines").assign(r_pu=0.0, x_pu=1.0)], ignore_index=True)
        if nodes.empty:
            if len(lines):
                raise HydromarketError("There are lines but no nodes table. Add inputs/nodes.csv.")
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
        line_names, members = lines["line"].to_numpy(dtype=object), details("corridors")
        corridor, corridors = pd.factorize(members["corridor"])
        weights = np.zeros((len(corridors), len(lines)))
        weights[corridor, positions(line_names, members["line"])] = numbers(members, "weight", 1)
        return cls(
            names,
            areas.to_numpy(dtype=object),
            area_of,
            numbers(nodes, "demand_share", 0),
            market[0],
            line_names,
            np.array([positions(names, lines["from_node"]), positions(names, lines["to_node"])]),
            numbers(lines, "r_pu"),
            numbers(lines, "x_pu"),
            numbers(lines, "limit_mw", np.inf),
            numbers(lines, "reverse_limit_mw"),
            np.arange(len(lines)) >= len(ac_lines),
            numbers(lines, "loss_share", 0),
            corridors.to_numpy(dtype=object),
            weights,
            positions(line_names, details("contingencies")["line"]),
        )

    @cached_property
    def paths(self) -> np.ndarray:
        """Whatever has a flow and a limit: lines, then corridors."""
        return np.append(self.lines, self.corridors)

    def dc_injections(self, flow_mw: np.ndarray) -> np.ndarray:
        """From hours by DC lines to hours by nodes. The end that receives gets what is not lost."""
        kept, (starts, ends) = 1 - self.loss_share[self.is_dc], self.ends[:, self.is_dc]
        forward, backward = np.maximum(flow_mw, 0), np.maximum(-flow_mw, 0)
        return self.by_node(kept * backward - forward, starts) + self.by_node(kept * forward - backward, ends)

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
