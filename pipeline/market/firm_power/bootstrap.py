"""How much a firm power owes to the chronicles that happened to be drawn. This goes beyond P008."""

import numpy as np
import pandas as pd

from pipeline.market.firm_power.ranking import Ranking

FIRST_DEPTH = 2
"""Times the cut's index. A resample's cut lies lower when it draws few of the dry chronicles."""
CELLS_AT_A_TIME = 4_000_000


def resampled_firm_power(ranking: Ranking, samples: int, seed: int) -> tuple[pd.DataFrame, np.ndarray]:
    """The month's levels, and each participant's firm power in each resample of whole chronicles.

    Each resample is ranked again, so the uncertainty of the cut counts too. The same seed draws the same resamples
    in any project with as many chronicles, which pairs a scenario with its base.
    """
    count = len(ranking.chronicles)
    draws = np.random.default_rng(seed).multinomial(count, np.full(count, 1 / count), size=samples).astype(np.int32)
    rank = ranking.index * (FIRST_DEPTH if samples else 1)
    while True:
        levels = ranking.levels(ranking.cmg_at(rank) if samples else ranking.cut)
        own = np.searchsorted(ranking.chronicles, levels["chronicle"].to_numpy())
        if (draws @ np.bincount(own, levels["_hours"], count) >= ranking.index).all():
            break
        rank *= 3
    cmg, hours, powers = levels["cmg"].to_numpy(), levels["_hours"].to_numpy(), levels.iloc[:, 3:].to_numpy()
    results = np.empty((samples, powers.shape[1]))
    step = max(1, CELLS_AT_A_TIME // len(levels))
    for first in range(0, samples, step):
        times_drawn = draws[first : first + step, own]
        cut = cmg[((times_drawn * hours).cumsum(axis=1) >= ranking.index).argmax(axis=1)]
        used = int(np.searchsorted(-cmg, -cut.min(), side="right"))
        inside = times_drawn[:, :used] * (cmg[:used] >= cut[:, None])
        weights = inside * cmg[:used]
        is_wet = weights @ hours[:used] == 0
        weights[is_wet] = inside[is_wet]
        results[first : first + step] = weights @ powers[:used] / (weights @ hours[:used])[:, None]
    return levels, results


def unseen_share(chronicles: int, critical_share: float) -> float:
    """The part of the critical hours that droughts worse than any drawn may be expected to hold. One more chronicle is
    the driest with a chance of about 1 / `chronicles`, and all its hours could be critical."""
    return min(1.0, 1 / (chronicles * critical_share))


def interval(resamples: np.ndarray, confidence: float) -> np.ndarray:
    """The percentile interval: two rows, low and high."""
    return np.quantile(resamples, [(1 - confidence) / 2, (1 + confidence) / 2], axis=0)
