"""A hydro plant's power in the models that do not follow its head."""

import numpy as np

from pipeline.market.system.plants import Hydro


def mean_head_mw(hydro: Hydro) -> np.ndarray:
    """The mean, over each plant's useful volume, of the most power that its head allows; infinite with no curve."""
    found = np.full(len(hydro), np.inf)
    for plant, curve in hydro.heads.items():
        found[plant] = curve.mean(curve.capacity_mw, hydro.min_storage_hm3[plant], hydro.max_storage_hm3[plant])
    return found
