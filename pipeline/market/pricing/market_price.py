"""PM, the price at the market node (Res. 61/92 §2.3.4.2 a)."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pipeline.market.pricing.operation import HydroOperation, ThermalOperation
from pipeline.market.pricing.waste import Waste
from pipeline.market.system.catalogue import System

RULE = "Res. 61/92 §2.3.4.2 a"
WASTE = "No thermal unit sets PM, and water, wind or sun goes to waste: PM is COMH"
NO_THERMAL = "No thermal unit sets PM: it is the highest water value in use above a minimum flow, and at least COMH"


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
    hydro: Callable[[], HydroOperation],
    waste: Callable[[], Waste],
    comh: float,
) -> MarketPrices:
    """The highest CMM among units that generate in linked areas and are neither excluded nor forced.

    `is_linked` is hours by nodes. `hydro` and `waste` are asked for only if some hour has no such unit.
    """
    units, plants = system.thermal, system.hydro
    counts = thermal.sets_prices & ~units.is_excluded & is_linked[:, units.node]
    costs = np.where(counts, market_cost(thermal.cost_per_mwh, factors[:, units.node]), -np.inf)
    price, set_by = _highest(costs, units.names, -np.inf)
    has_none, assumption = ~counts.any(axis=1), np.full(len(price), None, dtype=object)
    if has_none.any():
        water, wasted = hydro(), waste()
        wastes = ((wasted.hydro_mw > 0) & is_linked[:, plants.node]).any(axis=1)
        wastes |= ((wasted.renewable_mw > 0) & is_linked[:, system.renewables.node]).any(axis=1)
        in_use = water.is_unobliged(plants) & is_linked[:, plants.node] & ~wastes[:, None]
        values = np.where(in_use, water.water_value, -np.inf)
        price[has_none], set_by[has_none] = (found[has_none] for found in _highest(values, plants.names, comh))
        assumption[has_none] = np.where(wastes, WASTE, NO_THERMAL)[has_none]
    return MarketPrices(price, set_by, assumption)


def _highest(values: np.ndarray, names: np.ndarray, comh: float) -> tuple[np.ndarray, np.ndarray]:
    values = np.column_stack([np.full(len(values), comh), values])
    return values.max(axis=1), np.array(["COMH", *names], dtype=object)[values.argmax(axis=1)]
