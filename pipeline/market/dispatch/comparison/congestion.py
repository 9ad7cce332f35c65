"""How one hour's binding limits and outages move the marginal cost of each area."""

from collections import defaultdict

import numpy as np

from pipeline.market.network.topology import Topology
from pipeline.market.pricing.operation import AT_LIMIT, LINKED
from pipeline.market.problem import BINDING, Duals
from pipeline.market.system.grid import Grid, demand_weights

BEHIND = 0.01
"""A node is behind a line if this share of its injection crosses it."""


class Congestion:
    def __init__(self, grid: Grid, topology: Topology, demand: np.ndarray, cost: np.ndarray, duals: Duals) -> None:
        """`cost` is by nodes."""
        self._grid, self._topology, self._demand = grid, topology, demand
        self._paths, self._dual = np.array([limit.path for limit in duals], dtype=int), np.array(list(duals.values()))
        self._shift = np.reshape(
            [topology.under(limit, topology.shift) for limit in duals], (len(duals), len(grid.nodes))
        )
        self._weights = np.zeros((len(grid.areas), len(grid.nodes)))
        self.island = np.zeros(len(grid.areas), dtype=int)
        """The island that holds most of each area's demand."""
        for area, own in enumerate(grid.area_of == np.arange(len(grid.areas))[:, None]):
            shares = np.bincount(topology.island[own], demand_weights(demand[own]))
            self.island[area] = 0 if own[grid.market] else shares.argmax()
            main = own & (topology.island == self.island[area])
            self._weights[area, main] = demand_weights(demand[main])
        self._is_cut = topology.island[grid.ends[0]] != topology.island[grid.ends[1]]
        self._is_stray = topology.island != self.island[grid.area_of]
        self.is_pocket = np.pad(self._is_cut & self._is_stray[grid.ends].any(axis=0), (0, len(grid.corridors)))
        """By paths: its limit binds, or its outage cuts off nodes, only inside one area."""
        self._in_pocket = np.isin(np.arange(len(duals)), self._pocket_limits())
        self.is_pocket[self._paths[self._in_pocket]] = True
        self.market_cost = float(cost[grid.market])
        without_pockets = cost - (self._dual * self._in_pocket) @ self._shift
        self.area_cost = self._weights @ without_pockets
        """Weighted by demand, and without what pockets add."""
        self.open_cost = np.where(self._is_stray, self.area_cost[grid.area_of], without_pockets)
        """By nodes: what it would be if no pocket were cut off."""

    def market_costs(self, markets: np.ndarray) -> np.ndarray:
        """By nodes: the marginal cost of the market that each belongs to. `markets` is by areas."""
        costs = np.full(len(markets), self.market_cost)
        demand = np.bincount(self._grid.area_of, self._demand)
        for market in np.unique(markets[markets != LINKED]):
            own = markets == market
            costs[own] = self.area_cost[own] @ demand_weights(demand[own])
        return costs[self._grid.area_of]

    def causes(self, area: int, threshold: float) -> tuple[int, ...]:
        """The limits that move an area's cost by over `threshold`, or by most; and the outages that isolate it."""
        sizes = np.abs((self._shift @ self._weights[area]) * self._dual * ~self._in_pocket)
        paths = self._paths[sizes > threshold]
        if self.island[area]:
            paths = np.append(paths, np.flatnonzero(self._shore(self.island[area])))
        elif not len(paths):
            paths = self._paths[np.argsort(-sizes, kind="stable")[:1]]
        return tuple(np.unique(paths).tolist())

    def lifting_lines(self, node: int) -> np.ndarray:
        """The outages that cut a node off, or else the limit that raises its marginal cost most."""
        if self._is_stray[node]:
            return np.flatnonzero(self._shore(self._topology.island[node]))
        lifts = self._dual * self._shift[:, node]
        if lifts.max(initial=0) > BINDING:
            return self._paths[[lifts.argmax()]]
        return np.flatnonzero(self._shore(self._topology.island[node]) & (self._topology.island[node] > 0))

    def _shore(self, island: int) -> np.ndarray:
        return self._is_cut & (self._topology.island[self._grid.ends] == island).any(axis=0)

    def _pocket_limits(self) -> list[int]:
        """Limits that each cut off a part of an area are no pockets if they push one way and cut off all of it."""
        parts = {limit: part for limit, own in enumerate(self._shift) if (part := self._part_behind(own)) is not None}
        groups: dict[tuple[int, bool], list[int]] = defaultdict(list)
        for limit, part in parts.items():
            if not any((other >= part).all() and other.sum() > part.sum() for other in parts.values()):
                lift = self._dual[limit] * self._shift[limit]
                groups[self._grid.area_of[part.argmax()], bool(lift[part].mean() > lift.mean())].append(limit)
        for (area, _), limits in groups.items():
            if self._is_whole(area, np.any([parts[limit] for limit in limits], axis=0)):
                parts = {limit: part for limit, part in parts.items() if limit not in limits}
        return list(parts)

    def _part_behind(self, shift: np.ndarray) -> np.ndarray | None:
        """The nodes behind a limit, if they are all in one area, and leave some of that area's demand in front."""
        sides = [np.abs(shift) > BEHIND]
        if island := self._topology.island[np.abs(shift).argmax()]:  # an island's reference may lie on either side
            sides.append(~sides[0] & (self._topology.island == island))
        for behind in sides:
            areas = np.unique(self._grid.area_of[behind])
            if len(areas) == 1 and not self._is_whole(areas[0], behind):
                return behind
        return None

    def _is_whole(self, area: int, nodes: np.ndarray) -> bool:
        is_markets = area == self._grid.area_of[self._grid.market]
        return not is_markets and self._weights[area, nodes].sum() >= 1 - AT_LIMIT
