"""The dry year and the outages against which the risk of deficit is measured (Anexo 22 §4)."""

import numpy as np

EXCEEDED = 0.80
STATE_EDGES = (0, 0.05, 0.25, 0.6, 1)
"""Slices of thermal availability, from the worst. The tail, where load is shed, gets the finest."""
DRAWS = 2000


def dry_inflows(series: np.ndarray, yields: np.ndarray) -> np.ndarray:
    """The mean series, scaled to the energy that 80 % of the series exceed."""
    energy = series.sum(axis=1) @ yields
    return series.mean(axis=0) * np.quantile(energy, 1 - EXCEEDED) / max(energy.mean(), 1e-9)


def availability_states(capacity_mw: np.ndarray, outage_rate: np.ndarray, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Each state's probability, and each unit's availability in it, from draws of outages ranked by the power left."""
    if not outage_rate.any():
        return np.ones(1), np.ones((1, len(outage_rate)))
    ranks = np.random.default_rng(seed).permuted(np.tile(np.arange(DRAWS)[:, None], len(outage_rate)), axis=0)
    is_up = ranks >= outage_rate * DRAWS
    slices = np.split(
        is_up[np.argsort(is_up @ capacity_mw, kind="stable")], [int(edge * DRAWS) for edge in STATE_EDGES[1:-1]]
    )
    return np.diff(STATE_EDGES), np.array([own.mean(axis=0) for own in slices])
