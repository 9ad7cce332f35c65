"""The policy's model of weekly inflows: periodic, and linear in its state, as SDDP needs. Counted from a floor,

    flow[w] = carry[w] × flow[w − 1] + factor × (shock_mean[w] + recall[w] × (memory − its mean))

The memory is a fading mean of the flows so far. With no recall this is CVA.2.6.4.2.4's autoregression of order 1. The
factor is gamma with mean 1, so no flow is below the floor. A skewed river gets rare large shocks and long recessions
between them, which is what its dry spells are. Each week keeps its mean and its spread.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pipeline.libraries import special
from pipeline.market.forecasting.inflow_memory import fit_persistence, fit_reliance
from pipeline.solvers.sddp.problem import MEMORY_FADE

WEEKS = 52
SMOOTHING_WEEKS = 2
"""To each side: a week's own lag correlation is too noisy to use alone."""
MOST_CARRIED = 0.97
"""Of a week's mean. The rest comes from its shock."""
PAIRINGS = 24
"""Ways of pairing the plants' openings, of which the best is kept."""
POOL = 2048
"""Tabulated joint draws of each week's factors."""
SETTLING_YEARS = 8
"""After which a model has forgotten where it began."""


class RiverState(NamedTuple):
    """What the model knows as a week ends, in m3/s. Plants are the last axis."""

    inflow: np.ndarray
    wetness: np.ndarray
    """The memory less its mean."""


@dataclass(frozen=True, eq=False)
class InflowModel:
    """Arrays are weeks of the year by plants, in m3/s."""

    mean: np.ndarray
    floor: np.ndarray
    """By plant: zero, or the record's lowest inflow if that is negative."""
    carry: np.ndarray
    recall: np.ndarray
    shock_mean: np.ndarray
    shock_shape: np.ndarray
    """Infinite where the shock does not vary."""
    mixing: np.ndarray
    """Turns independent normal draws into the correlated ones that rank the plants' shocks."""
    weights: np.ndarray
    """By plant: what a m3/s counts for in the total."""
    _slices: dict[tuple[int, int], tuple[np.ndarray, np.ndarray]] = field(default_factory=dict)

    def usual_state(self, week: int) -> RiverState:
        """As `week` begins."""
        return RiverState(self.mean[week - 1], np.zeros(len(self.floor)))

    def next_inflow(self, week: int, state: RiverState, factors: np.ndarray | float = 1.0) -> np.ndarray:
        """With no `factors`, the expected one."""
        shock = factors * (self.shock_mean[week] + self.recall[week] * state.wetness)
        return self.floor + self.carry[week] * (state.inflow - self.floor) + shock

    def after(self, week: int, state: RiverState, inflow: np.ndarray) -> RiverState:
        return RiverState(inflow, state.wetness + MEMORY_FADE * (inflow - self.mean[week] - state.wetness))

    def factors(self, week: int, normals: np.ndarray) -> np.ndarray:
        """From independent standard normal draws, with plants on the last axis."""
        shape = np.minimum(self.shock_shape[week], 1e12)
        return special.gammaincinv(shape, special.ndtr(normals @ self.mixing)) / shape

    def openings(self, week: int, count: int, random: np.random.Generator) -> np.ndarray:
        """`count` equally likely factors for each plant, with the true mean and, if so few can, the true spread.
        Of several pairings between plants, this is the one whose weighted total is distributed most like the true."""
        plants = len(self.floor)
        normals = random.standard_normal((PAIRINGS, count, plants))
        if count > 2 * plants:  # so that the sample has the model's correlation, not a chance one
            normals = normals - normals.mean(axis=1, keepdims=True)
            normals = normals @ np.linalg.inv(np.linalg.cholesky(normals.swapaxes(1, 2) @ normals)).swapaxes(1, 2)
        own, total = self._sliced(week, count)
        pairings = np.empty(normals.shape)
        np.put_along_axis(pairings, np.argsort(normals @ self.mixing, axis=1), own, axis=1)
        totals = np.sort(pairings @ (self.shock_mean[week] * self.weights), axis=1)
        return pairings[((totals - total) ** 2).sum(axis=1).argmin()]

    def records(self, years: int, count: int, random: np.random.Generator) -> np.ndarray:
        """Consecutive weeks by `count` records by plants. This is `next_inflow`, made fast for long records."""
        fixed = self.shock_mean - self.recall * _mean_memory(self.mean - self.floor)
        carry, recall, fixed = (values.astype(np.float32) for values in (self.carry, self.recall, fixed))
        flows = np.empty(((SETTLING_YEARS + years) * WEEKS, count, len(self.floor)), dtype=np.float32)
        flow = np.tile((self.mean - self.floor).mean(axis=0), (count, 1)).astype(np.float32)
        memory, has_memory = flow.copy(), self.recall.any()
        for step, drawn in enumerate(random.integers(POOL, size=flows.shape[:2], dtype=np.int16)):
            week = step % WEEKS
            level = fixed[week] + recall[week] * memory if has_memory else fixed[week]
            flows[step] = flow = carry[week] * flow + level * self._pool[week].take(drawn, axis=0)
            if has_memory:
                memory += MEMORY_FADE * (flow - memory)
        flows += self.floor.astype(np.float32)
        return flows[SETTLING_YEARS * WEEKS :]

    @cached_property
    def _pool(self) -> np.ndarray:
        """Weeks by `POOL` by plants. The gamma's quantiles are slow, so their cube roots are interpolated."""
        nodes, shape = np.linspace(-3.6, 3.6, 37), np.minimum(self.shock_shape, 1e12)[:, None]
        roots = np.cbrt(special.gammaincinv(shape, special.ndtr(nodes)[:, None]) / shape)
        scores = special.ndtri((np.arange(POOL) + 0.5) / POOL)
        between = np.column_stack([np.interp(scores, nodes, node) for node in np.eye(len(nodes))])
        pool, random = np.empty((WEEKS, POOL, len(self.floor)), dtype=np.float32), np.random.default_rng(0)
        for week in range(WEEKS):
            quantiles = np.maximum(between @ roots[week], 1e-9) ** 3
            order = np.argsort(random.standard_normal(quantiles.shape) @ self.mixing, axis=0)
            np.put_along_axis(pool[week], order, quantiles / quantiles.mean(axis=0), axis=0)
        return pool

    def _sliced(self, week: int, count: int) -> tuple[np.ndarray, np.ndarray]:
        """Each plant's factors, and the shocks' weighted total, in `count` equally likely slices from the driest."""
        if (week, count) not in self._slices:
            totals = np.sort(self._pool[week] @ (self.shock_mean[week] * self.weights))
            # `slice_means` gives these too, but rounds otherwise, and the last bit chooses among equal pairings.
            sums = np.interp(np.linspace(0, POOL, count + 1), np.arange(POOL + 1), np.append(0, totals.cumsum()))
            means = np.diff(sums) * count / POOL
            stretched = totals.mean() + (means - totals.mean()) * totals.std() / max(means.std(), 1e-9)
            self._slices[week, count] = _strata(self.shock_shape[week], count), stretched
        return self._slices[week, count]


def floor_of(history: np.ndarray) -> np.ndarray:
    return np.minimum(np.nanmin(history, axis=(0, 1)), 0)


def fit_inflows(history: np.ndarray, weights: np.ndarray | None = None, *, has_memory: bool = False) -> InflowModel:
    """`history` is consecutive years by 52 weeks by plants, with NaN where there is no record."""
    floor = floor_of(history)
    history = history - floor
    mean, spread = np.nanmean(history, axis=0), np.nanstd(history, axis=0)
    spread[spread < 1e-9 * mean] = 0
    mean_before, spread_before = np.roll(mean, 1, axis=0), np.roll(spread, 1, axis=0)
    reliance = np.array([fit_reliance(own) if has_memory else 0.0 for own in history.transpose(2, 0, 1)])
    with np.errstate(divide="ignore", invalid="ignore"):
        standard = np.where(spread > 0, (history - mean) / spread, history * 0).reshape(-1, history.shape[2])
        persistence = _persistence(standard, reliance)
        carry = np.minimum(persistence * spread / spread_before, MOST_CARRIED * mean / mean_before)
        carry = np.where(spread_before > 0, carry, 0)
        shock_mean = mean - carry * mean_before
        recall = np.where(spread > 0, reliance * shock_mean / _mean_memory(mean), 0)
        shape = _shock_shape(spread, carry, recall, shock_mean)
    mixing = _mixing(standard, persistence.mean(axis=0), shape)
    weights = np.ones(len(floor)) if weights is None else weights
    return InflowModel(mean + floor, floor, carry, recall, shock_mean, shape, mixing, weights)


def _persistence(standard: np.ndarray, reliance: np.ndarray) -> np.ndarray:
    """By week and plant, with the seasons of the record's lag correlation."""
    lagged = np.vstack([standard[:1] * np.nan, standard[1:] * standard[:-1]]).reshape(-1, WEEKS, standard.shape[1])
    weekly = np.nansum(lagged, axis=0) / np.maximum((~np.isnan(lagged)).sum(axis=0), 1)
    smooth = np.mean([np.roll(weekly, shift, 0) for shift in range(-SMOOTHING_WEEKS, SMOOTHING_WEEKS + 1)], axis=0)
    usual = smooth.mean(axis=0)
    wanted = [fit_persistence(*own) for own in zip(standard.T, usual, reliance, strict=True)]
    power = np.where((usual > 0.05) & (usual < 0.99), np.log(np.maximum(wanted, 1e-6)) / np.log(usual), 1)
    return np.clip(smooth, 0, 0.99) ** power


def _mean_memory(mean: np.ndarray) -> np.ndarray:
    """As each week begins."""
    ages = (np.arange(WEEKS)[:, None] - 1 - np.arange(WEEKS)) % WEEKS
    weights = (1 - MEMORY_FADE) ** ages
    return weights @ mean / weights.sum(axis=1, keepdims=True)


def _shock_shape(spread: np.ndarray, carry: np.ndarray, recall: np.ndarray, shock_mean: np.ndarray) -> np.ndarray:
    """The factor supplies the part of each week's variance that the state does not."""
    shape, fade, kept = np.empty(spread.shape), MEMORY_FADE, 1 - MEMORY_FADE
    of_memory = covariance = np.zeros(spread.shape[1])
    for week in np.tile(np.arange(WEEKS), SETTLING_YEARS if recall.any() else 1):
        from_memory = recall[week] ** 2 * of_memory
        known = (carry[week] * spread[week - 1]) ** 2 + 2 * carry[week] * recall[week] * covariance + from_memory
        unknown = spread[week] ** 2 - known
        shape[week] = np.where(unknown > 0, (shock_mean[week] ** 2 + from_memory) / unknown, np.inf)
        ahead = carry[week] * covariance + recall[week] * of_memory
        covariance = kept * ahead + fade * spread[week] ** 2
        of_memory = kept**2 * of_memory + 2 * kept * fade * ahead + (fade * spread[week]) ** 2
    return shape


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
