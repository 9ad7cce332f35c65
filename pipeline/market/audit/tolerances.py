"""How far a row may be from a law before it breaks it."""

from dataclasses import dataclass

import numpy as np

from pipeline.market.system.plants import Hydro

NOISE = 1e-3
"""A solver's noise, in MW, m3/s or MWh."""
NOISE_HM3 = 1e-5
NOISE_SHARE = 1e-9
METER_SHARE = 0.001
"""A meter's error, as a share of the limit; for storage, of the useful volume."""
LOSS_SHARE = 0.10
"""By how much metered generation may differ from metered demand, and a real flow from the lossless one."""
GAUGE_SHARE = 0.10
"""The error of a gauged flow, and of a flow worked out from output at a constant head."""
HEAD_SHARE = 0.0002
"""By how much a yield or a power may differ from its head curve."""
AT_LIMIT_SHARE = 0.001
"""What "at a limit" means; for storage it is a share of the useful volume."""


@dataclass(frozen=True)
class Tolerance:
    meter_share: float = 0.0
    loss_share: float = 0.0
    gauge_share: float = 0.0

    def margin(self, limit: np.ndarray | float) -> np.ndarray:
        return NOISE + (NOISE_SHARE + self.meter_share) * np.abs(limit)

    def margin_hm3(self, hydro: Hydro) -> np.ndarray:
        return NOISE_HM3 + NOISE_SHARE * hydro.max_storage_hm3 + self.meter_share * hydro.useful_hm3

    def above(self, value: np.ndarray, limit: np.ndarray | float) -> np.ndarray:
        """False where either is unknown, as in `below`."""
        return value > limit + self.margin(limit)

    def below(self, value: np.ndarray, limit: np.ndarray | float) -> np.ndarray:
        return value < limit - self.margin(limit)


SOLVED = Tolerance()
METERED = Tolerance(METER_SHARE, LOSS_SHARE, GAUGE_SHARE)
