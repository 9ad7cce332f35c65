"""How much a firm power owes to the chronicles that happened to be drawn. This goes beyond P008."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from pipeline.market.firm_power.ranking import Ranking

FIRST_DEPTH = 2
"""Times the cut's index. A resample's cut lies lower when it draws few of the dry chronicles."""
CELLS_AT_A_TIME = 4_000_000
BAND_STEPS = 64


def resampled_firm_power(ranking: Ranking, samples: int, seed: int) -> tuple[pd.DataFrame, np.ndarray]:
    """The month's levels, and each participant's firm power in each resample of whole chronicles.

    Each resample is ranked again, so the uncertainty of the cut counts too. The same seed draws the same resamples
    in any project with as many chronicles, which pairs a scenario with its base.
    """
    draws = _draws(len(ranking.chronicles), samples, seed)
    if not samples:
        return ranking.levels(ranking.cut), np.empty((0, len(ranking.participants)))
    rank = ranking.index * FIRST_DEPTH
    while True:
        rows = ranking.levels(ranking.cmg_at(rank))
        levels = _Levels.of(rows, ranking.chronicles)
        if (draws @ levels.hours_by_chronicle(len(rows)) >= ranking.index).all():
            return rows, _resample(levels, draws, ranking.index)
        rank *= 3


@lru_cache(maxsize=1)
def _draws(chronicles: int, samples: int, seed: int) -> np.ndarray:
    """Resamples by chronicles: how many times each is drawn. Every month has the same."""
    chances = np.full(chronicles, 1 / chronicles)
    draws = np.random.default_rng(seed).multinomial(chronicles, chances, size=samples).astype(float)
    draws.flags.writeable = False
    return draws


class _Levels(NamedTuple):
    """One entry for each chronicle and CMG, in falling order of CMG."""

    owner: np.ndarray
    """The position of its chronicle."""
    cmg: np.ndarray
    hours: np.ndarray
    sums: np.ndarray
    """Its hours, then each participant's power added up over them."""
    chronicles: int

    @classmethod
    def of(cls, rows: pd.DataFrame, chronicles: np.ndarray) -> "_Levels":
        owner, sums = np.searchsorted(chronicles, rows["chronicle"].to_numpy()), rows.iloc[:, 2:].to_numpy(float)
        return cls(owner, rows["cmg"].to_numpy(), sums[:, 0], sums, len(chronicles))

    def hours_by_chronicle(self, end: int) -> np.ndarray:
        return np.bincount(self.owner[:end], self.hours[:end], self.chronicles)

    def sums_by_chronicle(self, weights: np.ndarray) -> np.ndarray:
        """Of as many of the first levels as there are `weights`."""
        end = len(weights)
        columns = [np.bincount(self.owner[:end], weights * column, self.chronicles) for column in self.sums[:end].T]
        return np.column_stack(columns)


def _resample(levels: _Levels, draws: np.ndarray, index: int) -> np.ndarray:
    """The levels above every resample's cut are in all of them, so those are added up by chronicle first. Only the
    narrow band in which the cuts lie is gone through for each resample."""
    band = _band_of_cuts(levels, draws, index)
    owner, cmg, hours, sums = levels.owner[band], levels.cmg[band], levels.hours[band], levels.sums[band]
    hours_above = levels.hours_by_chronicle(band.start)
    weighted_above = levels.sums_by_chronicle(levels.cmg[: band.start])
    results = []
    for some_draws in np.array_split(draws, math.ceil(len(draws) * len(cmg) / CELLS_AT_A_TIME)):
        times_drawn = some_draws[:, owner]
        reached = (some_draws @ hours_above)[:, None] + (times_drawn * hours).cumsum(axis=1)
        cut = cmg[(reached >= index).argmax(axis=1)]
        inside = times_drawn * (cmg >= cut[:, None])
        totals = some_draws @ weighted_above + (inside * cmg) @ sums
        if (is_wet := totals[:, 0] == 0).any():
            plain_above = levels.sums_by_chronicle(np.ones(band.start))
            totals[is_wet] = some_draws[is_wet] @ plain_above + inside[is_wet] @ sums
        results.append(totals[:, 1:] / totals[:, :1])
    return np.concatenate(results)


def _band_of_cuts(levels: _Levels, draws: np.ndarray, index: int) -> slice:
    """Levels before which no resample has `index` hours, and by whose end every one has them and their ties."""
    edges = np.linspace(0, len(levels.cmg), BAND_STEPS + 1).astype(int)
    has_reached = draws @ np.column_stack([levels.hours_by_chronicle(edge) for edge in edges]) >= index
    first, end = edges[~has_reached.any(axis=0)][-1], edges[has_reached.all(axis=0)][0]
    return slice(first, int(np.searchsorted(-levels.cmg, -levels.cmg[end - 1], side="right")))


def unseen_share(chronicles: int, critical_share: float) -> float:
    """The part of the critical hours that droughts worse than any drawn may be expected to hold. One more chronicle is
    the driest with a chance of about 1 / `chronicles`, and all its hours could be critical."""
    return min(1.0, 1 / (chronicles * critical_share))


def interval(resamples: np.ndarray, confidence: float) -> np.ndarray:
    """The percentile interval: two rows, low and high."""
    return np.quantile(resamples, [(1 - confidence) / 2, (1 + confidence) / 2], axis=0)
