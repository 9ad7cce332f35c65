"""A periodic autoregressive model of order 1 for weekly inflows (CVA.2.6.4.2.4).

    inflow[w] = carry[w] × inflow[w − 1] + shock[w]

Shocks are gamma, so inflows are never negative, and stay linear in the week before, as SDDP needs. A skewed river gets
rare large shocks and long recessions between them, which is what its dry spells are. Each week keeps its mean and its
spread exactly.
"""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

WEEKS = 52
SMOOTHING_WEEKS = 2
"""To each side: a week's own lag correlation is too noisy to use alone."""
DRY_SPELL_WEEKS = 26
"""Persistence is raised, if need be, until sums over this many weeks vary as much as the record's."""
MOST_CARRIED = 0.97
"""Of a week's mean. The rest comes from its shock."""


@dataclass(frozen=True, eq=False)
class InflowModel:
    """Arrays are weeks of the year by plants, in m3/s."""

    mean: np.ndarray
    carry: np.ndarray
    shock_mean: np.ndarray
    shock_shape: np.ndarray
    """Infinite where the shock does not vary."""
    mixing: np.ndarray
    """Turns independent normal draws into the correlated ones that rank the plants' shocks."""

    def shocks(self, week: int, normals: np.ndarray) -> np.ndarray:
        """From independent standard normal draws, with plants on the last axis."""
        shape = np.minimum(self.shock_shape[week], 1e12)
        return special.gammaincinv(shape, special.ndtr(normals @ self.mixing)) / shape * self.shock_mean[week]

    def openings(self, week: int, count: int, random: np.random.Generator) -> np.ndarray:
        """`count` equally likely shocks for each plant, with the true mean and, if so few can, the true spread."""
        plants = self.mean.shape[1]
        normals = random.standard_normal((count, plants))
        if count > 2 * plants:  # so that the sample has the model's correlation, not a chance one
            normals = normals - normals.mean(axis=0)
            normals = normals @ np.linalg.inv(np.linalg.cholesky(normals.T @ normals)).T
        ranks = np.argsort(np.argsort(normals @ self.mixing, axis=0), axis=0)
        return np.take_along_axis(_strata(self.shock_shape[week], count), ranks, axis=0) * self.shock_mean[week]


def fit_inflows(history: np.ndarray) -> InflowModel:
    """`history` is consecutive years by 52 weeks by plants, with NaN where there is no record."""
    history = np.maximum(history, 0)
    mean, spread = np.nanmean(history, axis=0), np.nanstd(history, axis=0)
    spread[spread < 1e-9 * mean] = 0
    with np.errstate(divide="ignore", invalid="ignore"):
        standard = np.where(spread > 0, (history - mean) / spread, history * 0).reshape(-1, history.shape[2])
        lagged = np.vstack([standard[:1] * np.nan, standard[1:] * standard[:-1]]).reshape(history.shape)
        weekly = np.nansum(lagged, axis=0) / np.maximum((~np.isnan(lagged)).sum(axis=0), 1)
        smooth = np.mean([np.roll(weekly, shift, 0) for shift in range(-SMOOTHING_WEEKS, SMOOTHING_WEEKS + 1)], axis=0)
        persistence = np.clip(smooth, 0, 0.99) ** [
            _dry_spell_power(*own) for own in zip(standard.T, smooth.T, strict=True)
        ]
        mean_before, spread_before = np.roll(mean, 1, axis=0), np.roll(spread, 1, axis=0)
        carry = np.minimum(persistence * spread / spread_before, MOST_CARRIED * mean / mean_before)
        carry = np.where(spread_before > 0, carry, 0)
        shock_mean, variance = mean - carry * mean_before, spread**2 - (carry * spread_before) ** 2
        shape = np.where(variance > 0, shock_mean**2 / variance, np.inf)
    return InflowModel(mean, carry, shock_mean, shape, _mixing(standard, persistence.mean(axis=0), shape))


def _dry_spell_power(standard: np.ndarray, lag_correlation: np.ndarray) -> float:
    sums, usual = np.convolve(standard, np.ones(DRY_SPELL_WEEKS), "valid"), lag_correlation.mean()
    sums, lags = sums[~np.isnan(sums)], np.arange(1, DRY_SPELL_WEEKS)

    def shortfall(persistence: float) -> float:
        return float(DRY_SPELL_WEEKS + 2 * ((DRY_SPELL_WEEKS - lags) * persistence**lags).sum() - (sums**2).mean())

    if len(sums) < 5 * WEEKS or not 0.05 < usual < 0.99 or shortfall(usual) >= 0:
        return 1.0
    return float(np.log(optimize.brentq(shortfall, usual, 0.99) if shortfall(0.99) > 0 else 0.99) / np.log(usual))


def _mixing(standard: np.ndarray, persistence: np.ndarray, shape: np.ndarray) -> np.ndarray:
    """The normal correlation that gives the inflows the record's: skewed shocks need a stronger one than their own."""
    known = ~np.isnan(standard) * 1.0
    filled = np.nan_to_num(standard)
    fresh = np.sqrt(1 - persistence**2)
    wanted = filled.T @ filled / np.maximum(known.T @ known, 1) * (1 - np.outer(persistence, persistence))
    wanted /= np.outer(fresh, fresh)
    # In Hermite polynomials, the correlation of two functions of normals is a power series in the normals' own.
    points, weights = np.polynomial.hermite_e.hermegauss(40)
    orders, typical = np.arange(1, 16), np.minimum(np.median(shape, axis=0), 1e6)
    shocks = special.gammainccinv(typical, special.ndtr(-np.clip(points, -8, 8))[:, None])
    terms = (special.eval_hermitenorm(orders[:, None], points) * weights) @ shocks
    terms /= np.sqrt(special.factorial(orders))[:, None]
    terms /= np.linalg.norm(terms, axis=0)
    grid = np.linspace(-0.99, 0.999, 200)
    curves = np.maximum.accumulate(np.einsum("gk,ka,kb->abg", grid[:, None] ** orders, terms, terms), axis=2)
    normal = grid[np.minimum((curves < wanted[:, :, None]).sum(axis=2), len(grid) - 1)]
    np.fill_diagonal(normal, 1)
    values, vectors = np.linalg.eigh(normal)
    root = (vectors * np.sqrt(np.maximum(values, 1e-6))) @ vectors.T
    return root / np.linalg.norm(root, axis=0)


def _strata(shape: np.ndarray, count: int) -> np.ndarray:
    """The mean of a gamma variable of mean 1 in each of `count` slices, stretched to the variance that slicing
    loses."""
    finite = np.minimum(shape, 1e10)
    edges = special.gammaincinv(finite, np.linspace(0, 1, count + 1)[:, None])
    means = np.maximum(np.diff(special.gammainc(finite + 1, edges), axis=0) * count, 1e-300)
    low, high = np.ones(len(shape)), np.full(len(shape), 2.0)
    for _ in range(20):
        power = (low + high) / 2
        stretched = means**power / (means**power).mean(axis=0)
        is_narrow = stretched.var(axis=0) < 1 / finite
        low, high = np.where(is_narrow, power, low), np.where(is_narrow, high, power)
    return np.where(np.isinf(shape), 1.0, stretched)
