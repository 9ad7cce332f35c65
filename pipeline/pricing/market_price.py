"""PM, the price at the market node (Res. 61/92 §2.3.4.2 a)."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pipeline.pricing.operation import ThermalOperation
from pipeline.system.arrays import RUNNING_MW
from pipeline.system.catalogue import System

RULE = "Res. 61/92 §2.3.4.2 a"
NO_THERMAL = "No thermal unit sets the price: the highest water value in use, and at least COMH"


class MarketPrices(NamedTuple):
    price: np.ndarray
    set_by: np.ndarray
    assumption: np.ndarray


def market_cost(cost_per_mwh: np.ndarray, node_factor: np.ndarray) -> np.ndarray:
    """CMM = CM / FN."""
    return cost_per_mwh / node_factor


def market_prices(
    system: System,
    thermal: ThermalOperation,
    factors: np.ndarray,
    is_linked: np.ndarray,
    hydro_offers: Callable[[], tuple[np.ndarray, np.ndarray]],
    comh: float,
) -> MarketPrices:
    """The highest CMM among units that generate in linked areas and are neither excluded nor forced.

    `is_linked` is hours by nodes. `hydro_offers` gives hydro output and water values; it is asked only if needed.
    """
    units, hydro = system.thermal, system.hydro
    counts = thermal.sets_prices & ~units.is_excluded & is_linked[:, units.node]
    costs = np.where(counts, market_cost(thermal.cost_per_mwh, factors[:, units.node]), -np.inf)
    price, set_by = _highest(costs, units.names, -np.inf)
    has_none = ~counts.any(axis=1)
    if has_none.any():
        generation, value = hydro_offers()
        values = np.where((generation > RUNNING_MW) & is_linked[:, hydro.node], value, -np.inf)
        price[has_none], set_by[has_none] = (found[has_none] for found in _highest(values, hydro.names, comh))
    return MarketPrices(price, set_by, np.where(has_none, NO_THERMAL, None))  # type: ignore[call-overload]


def _highest(values: np.ndarray, names: np.ndarray, comh: float) -> tuple[np.ndarray, np.ndarray]:
    values = np.column_stack([np.full(len(values), comh), values])
    return values.max(axis=1), np.array(["COMH", *names], dtype=object)[values.argmax(axis=1)]
