"""Lossless DC flow, on arrays.

`ends` has two rows: the node at which each line starts, and the one at which it ends.
"""

from __future__ import annotations

import numpy as np

from pipeline.libraries import csgraph, sparse, sparse_linalg

NEGLIGIBLE = 1e-10


class SingularNetworkError(Exception):
    """Reactances cancel around a loop, which leaves its flow undefined."""


def joined_parts(ends: np.ndarray, nodes: int) -> np.ndarray:
    """By nodes: a number that those share which the lines join."""
    if not ends.size:  # a single bus need not load SciPy's graphs
        return np.arange(nodes, dtype=np.int32)
    touches = abs(_incidence(ends, nodes, np.ones(ends.shape[1], dtype=bool)))
    return csgraph.connected_components(touches.T @ touches, directed=False)[1]


def shift_factors(
    ends: np.ndarray, reactance: np.ndarray, carries: np.ndarray, nodes: int, references: np.ndarray
) -> np.ndarray:
    """Lines by nodes: the flow caused by one unit injected at the node and taken out at its island's reference. Only
    the lines marked in `carries` count."""
    free, shift = np.setdiff1d(np.arange(nodes), references), np.zeros((len(reactance), nodes))
    if len(free):
        incidence = _incidence(ends, nodes, carries)
        weighted = (sparse.diags_array(1 / reactance) @ incidence)[:, free]
        try:
            factors = sparse_linalg.splu(sparse.csc_array(incidence[:, free].T @ weighted))
        except RuntimeError as error:
            raise SingularNetworkError from error
        shift[:, free] = factors.solve(weighted.T.toarray()).T
    return shift


def has_detour(shift: np.ndarray, ends: np.ndarray, lines: np.ndarray) -> np.ndarray:
    """Whether something else carries part of a transfer between the ends of each of `lines`."""
    return np.abs(1 - shift[lines, ends[0, lines]] + shift[lines, ends[1, lines]]) > 1e-8


def outage_shares(shift: np.ndarray, ends: np.ndarray, lost: np.ndarray) -> np.ndarray:
    """Lines by `lost`, which each have a detour: the share of the lost line's flow that each line takes."""
    shares, own = shift[:, ends[0, lost]] - shift[:, ends[1, lost]], np.arange(len(lost))
    shares /= 1 - shares[lost, own]
    shares[lost, own] = -1
    return np.where(np.abs(shares) < NEGLIGIBLE, 0, shares)


def _incidence(ends: np.ndarray, nodes: int, is_chosen: np.ndarray) -> sparse.csr_array:
    lines = np.flatnonzero(is_chosen)
    return sparse.csr_array(
        (np.repeat([1.0, -1.0], len(lines)), (np.tile(lines, 2), ends[:, lines].ravel())), shape=(ends.shape[1], nodes)
    )
