"""A renewable plant's history begins when it entered service."""

import numpy as np
import pandas as pd

from pipeline.data.periods import local_dates
from pipeline.data.readers.vocabulary import VALUE_WORDS, fold
from pipeline.market.system.plants import Plants

LEAST_COMMON_HOURS = 28 * 24
"""With fewer, a young plant is compared with older ones by capacity and not by output."""


def since_commissioning(output_mw: np.ndarray, times: pd.DatetimeIndex, plants: Plants) -> np.ndarray:
    """Hours by plants, with NaN before each entered service. The record of one that has not entered yet is an estimate,
    which counts from the first day on which it is not zero."""
    days = local_dates(times)
    is_history = plants.in_service(days)
    for plant in np.flatnonzero(~is_history.any(axis=0)):
        for first in days[output_mw[:, plant] > 0][:1]:
            is_history[:, plant] = days >= first
    return np.where(is_history, output_mw, np.nan)


def may_be_young(plants: Plants) -> np.ndarray:
    """Those with a date of entry, and those whose `profile` may be such a plant."""
    return plants.rows[["in_service_from", "profile"]].notna().any(axis=1).to_numpy()


def extended_back(output_mw: np.ndarray, plants: Plants) -> np.ndarray:
    """Before its own history, a young plant follows the older plants of its source, in the proportion
    that it has kept to them since. Hours in which none of them has a record stay NaN."""
    is_known, sources, extended = ~np.isnan(output_mw), _sources(plants), output_mw.copy()
    firsts = is_known.argmax(axis=0)
    for plant in np.flatnonzero(may_be_young(plants) & (firsts > 0)):
        older = (sources == sources[plant]) & (firsts < firsts[plant])
        recorded_mw = is_known[:, older] @ plants.capacity_mw[older]
        share = np.nansum(output_mw[:, older], axis=1) / np.where(recorded_mw > 0, recorded_mw, np.nan)
        common, size = is_known[:, plant] & ~np.isnan(share), plants.capacity_mw[plant]
        if common.sum() >= LEAST_COMMON_HOURS and share[common].sum() > 0:
            size = output_mw[common, plant].sum() / share[common].sum()
        extended[: firsts[plant], plant] = np.minimum(share[: firsts[plant]] * size, plants.capacity_mw[plant])
    return extended


def _sources(plants: Plants) -> np.ndarray:
    ours = {word: source for source in ("wind", "solar") for word in VALUE_WORDS[source]}
    return np.array([ours.get(fold(word), fold(word)) for word in plants.rows["source"]], dtype=object)
