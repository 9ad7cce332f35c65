"""What a compensating dam must be able to regulate (Anexo 22 §5, §6)."""

import numpy as np
import pandas as pd

from pipeline.market.hydro.ponds import REGULATING_MARGIN as MARGIN
from pipeline.market.system.plants import HM3_PER_M3S_HOUR, Hydro


def regulating_volume(arriving_hm3: np.ndarray, weekly_mean_hm3: float, *, is_working: bool) -> float:
    """§5.2: the room that a weekly compensator needs before working days with 10 % more water than planned, or the
    stock that it needs before days of rest with 10 % less."""
    change = (
        (1 + MARGIN) * arriving_hm3 - weekly_mean_hm3 if is_working else weekly_mean_hm3 - (1 - MARGIN) * arriving_hm3
    )
    return float(max(np.cumsum(change).max(), 0))


def planned_arrivals(hydro: Hydro, packets: pd.DataFrame, storage_hm3: np.ndarray) -> pd.DataFrame:
    """Dates by plants, in hm3: what the packets above bring to each, less what it loses. A packet is released evenly
    over its day, at the head of `storage_hm3`, and the week before is taken to have ended as this one does."""
    outflow = np.repeat(packets.to_numpy() / 24 / hydro.yield_at(storage_hm3), 24, axis=0)
    earlier = outflow.take(np.arange(-hydro.longest_travel, 0), axis=0, mode="wrap")
    received = hydro.received(outflow, earlier).reshape(len(packets), 24, len(hydro)).mean(axis=1)
    lost = hydro.losses_on(np.array(packets.index, dtype="datetime64[D]"))
    return pd.DataFrame((received - lost) * 24 * HM3_PER_M3S_HOUR, packets.index)
