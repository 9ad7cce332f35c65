"""The islands of a grid, and how an injection at each node spreads over its lines and corridors."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from pipeline.errors import HydromarketError
from pipeline.market.system.grid import Grid
from pipeline.solvers.network import dc

NO_OUTAGE = -1


class Limit(NamedTuple):
    """That of a line or a corridor, as the grid is or once another line is lost."""

    path: int
    outage: int = NO_OUTAGE


@dataclass(frozen=True, eq=False)
class Topology:
    grid: Grid
    in_service: np.ndarray
    zone: np.ndarray
    """By nodes: the part of the grid that AC lines join. The market node's is 0."""
    island: np.ndarray
    """The same, with DC lines too."""
    is_link: np.ndarray
    """By lines: a DC line that is the way from one zone to another. Of several side by side, the first."""
    shift: np.ndarray
    """Paths by nodes: the flow caused by 1 MW injected at the node and taken out at its island's reference."""

    @cached_property
    def response(self) -> np.ndarray:
        """`shift`, with a further column for each DC line: what its own flow adds, apart from its injections."""
        own = np.arange(len(self.grid.lines))[:, None] == np.flatnonzero(self.grid.is_dc)
        return np.hstack([self.shift, np.vstack([own, self.grid.weights @ own])])

    @cached_property
    def outages(self) -> np.ndarray:
        """The contingencies that can be studied: AC lines still join the ends of the line that is lost."""
        lines = self.grid.contingencies
        starts, ends = self.grid.ends[:, lines]
        has_detour = dc.has_detour(self.shift, self.grid.ends, lines)
        return lines[self.in_service[lines] & has_detour & (self.zone[starts] == self.zone[ends])]

    @cached_property
    def takes_over(self) -> np.ndarray:
        """Lines by `outages`: the share of the lost line's flow that each takes."""
        return dc.outage_shares(self.shift[: len(self.grid.lines)], self.grid.ends, self.outages)

    def under(self, limit: Limit, by_paths: np.ndarray) -> np.ndarray:
        """Of flows or their factors, with paths first: the one that `limit` bounds."""
        if limit.outage == NO_OUTAGE:
            return by_paths[limit.path]
        share = self.takes_over[limit.path, (self.outages == limit.outage).argmax()]
        return by_paths[limit.path] + share * by_paths[limit.outage]


def topologies(grid: Grid, limits: np.ndarray) -> list[Topology]:
    """One for each hour of `line_limits`. A limit of zero takes a line out of service."""
    return [topology(grid, (hour.ravel()[: len(grid.lines)] > 0).tobytes()) for hour in limits]


def alike(hours: list[Topology]) -> Iterator[tuple[Topology, np.ndarray]]:
    """Each topology, with its hours."""
    return ((shape, np.flatnonzero([hour is shape for hour in hours])) for shape in dict.fromkeys(hours))


@lru_cache(maxsize=32)
def topology(grid: Grid, in_service_mask: bytes) -> Topology:
    in_service, nodes = np.frombuffer(in_service_mask, dtype=bool), len(grid.nodes)
    carries = in_service & ~grid.is_dc
    zone = island = _parts(grid, carries)
    for line in np.flatnonzero(in_service & grid.is_dc):
        if np.ptp(island[grid.ends[:, line]]):
            carries[line] = True
            island = _parts(grid, carries)
    # An island without the market node is referred to its node with the largest share of demand.
    by_share = np.lexsort((np.arange(nodes), -grid.demand_share, np.arange(nodes) != grid.market))
    references = by_share[np.unique(island[by_share], return_index=True)[1]]
    try:
        shift = dc.shift_factors(grid.ends, grid.x_pu, carries, nodes, references)
    except dc.SingularNetworkError as error:
        raise HydromarketError("The reactances in lines cancel around a loop. Check the negative x_pu.") from error
    shift = np.vstack([shift, grid.weights @ shift])
    shift[np.abs(shift) < dc.NEGLIGIBLE] = 0
    return Topology(grid, in_service, zone, island, carries & grid.is_dc, shift)


def _parts(grid: Grid, is_chosen: np.ndarray) -> np.ndarray:
    labels = dc.joined_parts(grid.ends[:, is_chosen], len(grid.nodes))
    return np.where(labels == labels[grid.market], 0, np.where(labels == 0, labels[grid.market], labels))


def flows(hours: list[Topology], injections: np.ndarray, dc_mw: np.ndarray) -> np.ndarray:
    """Hours by paths. AC lines have the lossless DC flow of the injections, with those of the DC lines."""
    return responses(hours, np.hstack([injections + hours[0].grid.dc_injections(dc_mw), dc_mw]))


def responses(hours: list[Topology], causes: np.ndarray) -> np.ndarray:
    """The same, from the columns of `response`."""
    found = np.zeros((len(hours), len(hours[0].shift)))
    for shape, own in alike(hours):
        found[own] = causes[own] @ shape.response.T
    return found
