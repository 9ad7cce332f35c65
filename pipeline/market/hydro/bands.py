"""How far a day and a week may stray from the packets in force (Anexo 22 §5.1, §6)."""

import numpy as np

from pipeline.market.system.plants import Hydro

DAILY_BAND = 0.10
WEEKLY_BAND = 0.05


def daily_bands(hydro: Hydro) -> np.ndarray:
    """Seasonal and monthly plants may leave a day's packet by 10 %. So may a reservoir of no known class."""
    return DAILY_BAND * (hydro.is_reservoir & np.isin(hydro.plant_class, ["seasonal", "monthly", ""]))
