"""How long a river remembers, judged by how much its sums over some weeks vary.

In standard units, flow[w] = persistence × flow[w − 1] + (1 − persistence) × reliance × memory[w − 1] + noise.
"""

from functools import cache

import numpy as np
import pandas as pd

from pipeline.solvers.sddp.problem import MEMORY_FADE

HORIZONS = np.array([4, 13, 26, 52, 104, 156])
HALF_YEAR, TWO_YEARS = 2, 4
"""Places among the horizons."""
LEAST_SUMS = 5 * 52
SIGNIFICANT_ERRORS = 1.645
"""One side of 5 %."""
PERSISTENCES = np.linspace(0, 0.99, 199)
RELIANCES = np.linspace(0, 0.9, 37)
"""Below 1, so that a river recovers from any drought."""


def fit_reliance(flows: np.ndarray) -> float:
    """The share of a shock's mean that follows the memory, from one river's years by weeks. It is 0 unless sums of two
    years vary significantly more than order 1 would give, at the variance of the half years.

    Each flow counts by its rank in its week. Otherwise a few floods would hide how long the droughts last.
    """
    ranks = pd.DataFrame(flows).rank()
    standard = ((ranks - ranks.mean()) / ranks.std(ddof=0).clip(lower=1e-9)).to_numpy().ravel()
    (observed, counts), modelled = _observed_variances(standard), _modelled_variances()
    if counts.min() < LEAST_SUMS or observed.min() <= 0:
        return 0.0
    order_1 = np.interp(observed[HALF_YEAR], modelled[:, 0, HALF_YEAR], modelled[:, 0, TWO_YEARS])
    short, long = HORIZONS[[HALF_YEAR, TWO_YEARS]]
    error = np.sqrt(4 * (long - short) ** 2 / (3 * long * counts[TWO_YEARS]))  # of the log of a ratio of two variances
    if np.log(observed[TWO_YEARS] / order_1) < SIGNIFICANT_ERRORS * error:
        return 0.0
    return float(RELIANCES[_misfit(observed).min(axis=0).argmin()])


def fit_persistence(standard: np.ndarray, lag_correlation: float, reliance: float) -> float:
    """From one river's consecutive weeks in standard units. With a memory it fits the sums at every horizon. With
    none it is the lag correlation, raised if need be until half years vary as much as the record's."""
    observed, counts = _observed_variances(standard)
    if counts[HALF_YEAR] < LEAST_SUMS or not 0.05 < lag_correlation < 0.99:
        return lag_correlation
    if reliance:
        return float(PERSISTENCES[_misfit(observed)[:, RELIANCES.searchsorted(reliance)].argmin()])
    half_years = _modelled_variances()[:, 0, HALF_YEAR]
    return max(lag_correlation, float(np.interp(observed[HALF_YEAR], half_years, PERSISTENCES)))


def _misfit(observed: np.ndarray) -> np.ndarray:
    """Persistences by reliances."""
    return (np.log(_modelled_variances() / observed) ** 2).sum(axis=2)


def _observed_variances(standard: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each horizon, the variance of the sums that hold no gap, and how many there are."""
    totals, gaps = (np.append(0, np.cumsum(values)) for values in (np.nan_to_num(standard), np.isnan(standard)))
    sums = [(totals[weeks:] - totals[:-weeks])[gaps[weeks:] == gaps[:-weeks]] for weeks in HORIZONS]
    counts = np.array([len(own) for own in sums])
    return np.array([own @ own for own in sums]) / np.maximum(counts, 1), counts


@cache
def _modelled_variances() -> np.ndarray:
    """Persistences by reliances by horizons, for a flow of variance 1."""
    carry, fade, kept = PERSISTENCES[:, None], MEMORY_FADE, 1 - MEMORY_FADE
    recall = (1 - carry) * RELIANCES / (1 - kept**2)
    # The steady covariance of a flow with the memory before it, and then with the memory that includes it.
    ahead = (carry * fade + recall * fade**2) / (1 - carry * kept - 2 * recall * fade * kept)
    with_flow, with_memory, correlations = np.ones(ahead.shape), kept * ahead + fade, []
    for _ in range(HORIZONS.max()):
        with_flow = carry * with_flow + (1 - carry) * RELIANCES * with_memory
        with_memory = kept * with_memory + fade * with_flow
        correlations.append(with_flow)
    pairs = np.maximum(HORIZONS - np.arange(1, HORIZONS.max() + 1)[:, None], 0)
    return HORIZONS + 2 * np.stack(correlations, axis=2) @ pairs
