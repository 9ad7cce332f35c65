"""The islands of a grid, and how an injection at each node spreads over its lines."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from pipeline.errors import HydromarketError
from pipeline.system.grid import Grid

NEGLIGIBLE = 1e-10


@dataclass(frozen=True, eq=False)
class Topology:
    in_service: np.ndarray
    island: np.ndarray
    """The island of each node. The market node's is 0."""
    shift: np.ndarray
    """Lines by nodes: the flow caused by 1 MW injected at the node and taken out at its island's reference."""


def topologies(grid: Grid, limits: np.ndarray) -> list[Topology]:
    """One for each hour. A limit of zero takes a line out of service."""
    return [topology(grid, hour.tobytes()) for hour in limits > 0]


@lru_cache(maxsize=32)
def topology(grid: Grid, in_service_mask: bytes) -> Topology:
    in_service = np.frombuffer(in_service_mask, dtype=bool)
    nodes, lines = len(grid.nodes), np.flatnonzero(in_service)
    incidence = sparse.csr_array(
        (np.repeat([1.0, -1.0], len(lines)), (np.tile(lines, 2), grid.ends[:, lines].ravel())),
        shape=(len(grid.lines), nodes),
    )
    _, labels = connected_components(abs(incidence).T @ abs(incidence), directed=False)
    island = np.where(labels == labels[grid.market], 0, np.where(labels == 0, labels[grid.market], labels))
    # An island without the market node is referred to its node with the largest share of demand.
    by_share = np.lexsort((np.arange(nodes), -grid.demand_share, np.arange(nodes) != grid.market))
    references = by_share[np.unique(island[by_share], return_index=True)[1]]
    free = np.setdiff1d(np.arange(nodes), references)
    shift = np.zeros((len(grid.lines), nodes))
    if len(free):
        weighted = (sparse.diags_array(1 / grid.x_pu) @ incidence)[:, free]
        try:
            shift[:, free] = splu(sparse.csc_array(incidence[:, free].T @ weighted)).solve(weighted.T.toarray()).T
        except RuntimeError as error:
            raise HydromarketError("The reactances in lines cancel around a loop. Check the negative x_pu.") from error
    shift[np.abs(shift) < NEGLIGIBLE] = 0
    return Topology(in_service, island, shift)


def flows(hours: list[Topology], injections: np.ndarray) -> np.ndarray:
    """Lossless DC flows: hours by lines."""
    return np.array([hour.shift @ net for hour, net in zip(hours, injections, strict=True)])
