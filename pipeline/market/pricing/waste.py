"""Water, wind and sun that could have given power, and did not."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pipeline.market.pricing.operation import AT_LIMIT
from pipeline.market.system.arrays import DIFFERENT_MW, long_rows
from pipeline.market.system.catalogue import System


@dataclass(frozen=True, eq=False)
class Waste:
    """Hours by plants."""

    hydro_mw: np.ndarray
    renewable_mw: np.ndarray

    def nodes(self, system: System, hour: int) -> np.ndarray:
        """Of the plants that waste some in an hour."""
        return np.append(
            system.hydro.node[self.hydro_mw[hour] > 0], system.renewables.node[self.renewable_mw[hour] > 0]
        )

    def rows(self, system: System, times: pd.DatetimeIndex) -> pd.DataFrame:
        kinds = np.repeat(["hydro", "renewable"], [len(system.hydro), len(system.renewables)])
        names = np.append(system.hydro.names, system.renewables.names)
        rows = long_rows(times, "plant", names, kind=kinds, curtailed_mw=np.hstack([self.hydro_mw, self.renewable_mw]))
        return rows[rows["curtailed_mw"] > 0]


def unused(available: np.ndarray, used: np.ndarray) -> np.ndarray:
    """Nothing where what is used is at its limit."""
    return np.where(available - used > np.maximum(AT_LIMIT * available, DIFFERENT_MW), available - used, 0)


def wasted_water(spilled_mw: np.ndarray, taken_mw: np.ndarray, available_mw: np.ndarray) -> np.ndarray:
    """The power of the spill that idle turbines could have taken. What passes a plant at its limit is no waste: no
    further demand could have used it. `taken_mw` is output and reserve."""
    return np.minimum(unused(taken_mw + spilled_mw, taken_mw), unused(available_mw, taken_mw))
