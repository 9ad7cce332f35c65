"""Islands and lossless DC flows, from the angles of the nodes."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pipeline.libraries import csgraph, sparse, sparse_linalg
from pipeline.market.system.grid import Grid


@dataclass(frozen=True, eq=False)
class _Topology:
    hours: np.ndarray
    lines: np.ndarray
    """The positions of those in service."""
    incidence: sparse.csr_array
    reference: np.ndarray


class Network:
    """The AC grid in each hour. A line whose limit is 0 is out, and an island is what AC lines join."""

    def __init__(self, grid: Grid, limit_mw: np.ndarray) -> None:
        self._grid, carries = grid, (limit_mw[:, : len(grid.lines)] > 0) & ~grid.is_dc
        alike: dict[bytes, list[int]] = {}
        for hour, is_in in enumerate(carries):
            alike.setdefault(is_in.tobytes(), []).append(hour)
        self._topologies = [_topology(grid, hours, np.flatnonzero(carries[hours[0]])) for hours in alike.values()]
        self.reference = np.zeros((len(limit_mw), len(grid.nodes)), dtype=int)
        """Hours by nodes: the node that stands for each one's island. The market node stands for its own."""
        for topology in self._topologies:
            self.reference[topology.hours] = topology.reference

    def by_island(self, values: np.ndarray) -> np.ndarray:
        """Each island's sum, at its reference node."""
        total = np.zeros(values.shape)
        np.add.at(total, (np.arange(len(values))[:, None], self.reference), values)
        return total

    def flows(self, injection_mw: np.ndarray, dc_mw: np.ndarray) -> np.ndarray:
        """Hours by lines, then corridors. An island's reference node takes its imbalance. NaN where reactances leave
        them undefined."""
        flows = np.zeros((len(injection_mw), len(self._grid.lines)))
        for topology in self._topologies:
            flows[topology.hours] = self._ac_flows(topology, injection_mw[topology.hours])
        flows[:, self._grid.is_dc] = dc_mw
        corridors = [flows[:, weights != 0] @ weights[weights != 0] for weights in self._grid.weights]
        return np.column_stack([flows, *corridors])

    def after_outages(self, flow_mw: np.ndarray) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
        """For each contingency that splits no island: the line, some hours, and the lines' flows without it. To lose
        a line is to inject at its ends just what it then carries."""
        grid, nodes = self._grid, np.eye(len(self._grid.nodes))
        for topology in self._topologies if len(grid.contingencies) else ():
            starts, ends = grid.ends[:, grid.contingencies]
            transfers = self._ac_flows(topology, nodes[starts] - nodes[ends])
            before = flow_mw[topology.hours, : len(grid.lines)]
            is_joined = topology.reference[starts] == topology.reference[ends]
            for line, transfer in zip(grid.contingencies[is_joined], transfers[is_joined], strict=True):
                if abs(1 - transfer[line]) > 1e-8:
                    after = before + np.outer(before[:, line] / (1 - transfer[line]), transfer)
                    after[:, line] = 0
                    yield line, topology.hours, after

    def _ac_flows(self, topology: _Topology, injection_mw: np.ndarray) -> np.ndarray:
        flows = np.zeros((len(injection_mw), len(self._grid.lines)))
        if len(free := np.flatnonzero(topology.reference != np.arange(len(self._grid.nodes)))):
            reactance = self._grid.x_pu[topology.lines]
            flows[:, topology.lines] = _flows(topology.incidence[:, free], reactance, injection_mw[:, free])
        return flows


def _topology(grid: Grid, hours: list[int], lines: np.ndarray) -> _Topology:
    cells = (np.tile(np.arange(len(lines)), 2), grid.ends[:, lines].ravel())
    incidence = sparse.csr_array((np.repeat([1.0, -1.0], len(lines)), cells), shape=(len(lines), len(grid.nodes)))
    island = np.arange(len(grid.nodes))
    if len(lines):  # a single bus need not load SciPy's graphs
        _, island = csgraph.connected_components(incidence.T @ incidence, directed=False)
    first = np.unique(island, return_index=True)[1]
    first[island[grid.market]] = grid.market
    return _Topology(np.array(hours), lines, incidence, first[island])


def _flows(incidence: sparse.csr_array, x_pu: np.ndarray, injection_mw: np.ndarray) -> np.ndarray:
    per_angle = sparse.diags_array(1 / x_pu) @ incidence
    try:
        angles = sparse_linalg.splu((incidence.T @ per_angle).tocsc()).solve(injection_mw.T)
    except RuntimeError:  # the matrix is singular
        return np.full((len(injection_mw), len(x_pu)), np.nan)
    return (per_angle @ angles).T
