"""Storage projected from its last reading (CVA.2.7)."""

import numpy as np

from pipeline.market.system.plants import HM3_PER_M3S_HOUR, Hydro


def project_storage(
    hydro: Hydro, reading_hm3: np.ndarray, inflow_m3s: np.ndarray, outflow_m3s: np.ndarray, hours: np.ndarray
) -> np.ndarray:
    net = inflow_m3s + outflow_m3s @ hydro.feeds - outflow_m3s
    return np.clip(reading_hm3 + net * hours * HM3_PER_M3S_HOUR, hydro.min_storage_hm3, hydro.max_storage_hm3)
