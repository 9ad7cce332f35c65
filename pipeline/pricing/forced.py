"""What our dispatch and measured operation share in finding forced units (Anexo 26 §2)."""

from collections.abc import Callable

import numpy as np

from pipeline.pricing.operation import AT_LIMIT, LINKED, HydroOperation, ThermalOperation
from pipeline.pricing.waste import Waste
from pipeline.system.arrays import DIFFERENT_MW, RUNNING_MW
from pipeline.system.catalogue import System
from pipeline.system.plants import Thermal

MUST_RUN = "must_run_mw"


def above(cost: np.ndarray | float, other: np.ndarray | float) -> np.ndarray:
    """By more than a solver's rounding."""
    return np.greater(cost, other + 1e-6 * (1 + np.abs(cost)))


def referred_costs(
    units: Thermal, marginal: np.ndarray, output: np.ndarray, factors: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each unit's CMM; and the higher of that and its mean operating cost, also referred to the market."""
    mean = units.operating_cost(marginal, output) / np.maximum(output, RUNNING_MW)
    return marginal / factors, np.maximum(marginal, mean) / factors


def is_at_must_run(units: Thermal, must_run_mw: np.ndarray, output: np.ndarray) -> np.ndarray:
    least = np.maximum(must_run_mw, units.min_mw)
    return (must_run_mw > 0) & (output > RUNNING_MW) & (output <= least * (1 + AT_LIMIT))


def is_above_price(
    units: Thermal, is_held: np.ndarray, output: np.ndarray, cmm: np.ndarray, whole: np.ndarray, market: np.ndarray
) -> np.ndarray:
    """Those of the units held on in an hour that cost more than the dearest other unit of their market. The rest are
    paid the price, and it does not depend on them."""
    counts = (output > RUNNING_MW) & ~is_held & ~(units.is_excluded & (market == LINKED))
    found = is_held.copy()
    for unit in np.flatnonzero(is_held):
        found[unit] = above(whole[unit], cmm[counts & (market == market[unit])].max(initial=-np.inf))
    return found


class Spare:
    """One hour's unused power, by generators: thermal units first. What replaces one unit cannot replace another."""

    def __init__(self, power_mw: np.ndarray, cost: np.ndarray) -> None:
        self._power, self._cost = np.maximum(power_mw, 0), cost

    def replace(
        self,
        unit: int,
        output_mw: float,
        cost: float,
        is_usable: np.ndarray | np.bool_,
        reserve_mw: float = 0.0,
        gives_reserve: np.ndarray | bool = False,
    ) -> bool:
        """Whether others can give a unit's output at no higher cost, and hold its reserve."""
        left = self._power.copy()
        left[unit] = 0
        is_cheaper = is_usable & ~above(self._cost, cost)
        for needed, own in ((output_mw, is_cheaper), (reserve_mw, is_cheaper | (is_usable & gives_reserve))):
            if left[own].sum() < needed - DIFFERENT_MW:
                return False
            left[own] *= max(1 - needed / max(left[own].sum(), RUNNING_MW), 0)
        self._power = left
        return True


def forced_by_must_run(
    system: System,
    thermal: ThermalOperation,
    is_held: np.ndarray,
    factors: np.ndarray,
    markets: np.ndarray,
    hydro: Callable[[], HydroOperation],
    waste: Callable[[], Waste],
) -> np.ndarray:
    """In measured operation, those of the units at their must-run that are above their node's price. One that no
    cheaper spare power could replace is not: the ideal dispatch needs it, and it sets that price. `markets` is hours by
    areas. The water is asked for only if thermal units alone do not settle it."""
    units, plants, area_of = system.thermal, system.hydro, system.grid.area_of
    cmm, whole = referred_costs(units, thermal.cost_per_mwh, thermal.generation_mw, factors[:, units.node])
    found = np.zeros(is_held.shape, dtype=bool)

    def replaced(hour: int, power: list[np.ndarray], costs: list[np.ndarray]) -> np.ndarray:
        spare, own = Spare(np.concatenate(power), np.concatenate(costs)), np.zeros(len(units), dtype=bool)
        for unit in sorted(np.flatnonzero(is_held[hour]).tolist(), key=lambda unit: -whole[hour, unit]):
            own[unit] = spare.replace(unit, thermal.generation_mw[hour, unit], whole[hour, unit], np.True_)
        return own

    for hour in np.flatnonzero(is_held.any(axis=1)).tolist():
        market, output = markets[hour, area_of[units.node]], thermal.generation_mw[hour]
        power, costs = [thermal.available_mw[hour] - output], [cmm[hour]]
        own = replaced(hour, power, costs)
        if (own != is_held[hour]).any():
            water, wasted = hydro(), np.append(waste().hydro_mw[hour], waste().renewable_mw[hour])
            has_water = plants.is_reservoir & (
                water.storage_hm3[hour] > plants.min_storage_hm3 + AT_LIMIT * plants.useful_hm3
            )
            stored = (plants.capacity_mw - water.generation_mw[hour] - waste().hydro_mw[hour]) * has_water
            own = replaced(hour, [*power, stored, wasted], [*costs, water.water_value, wasted * 0])
            wasting = markets[hour, area_of[np.append(plants.node, system.renewables.node)[wasted > 0]]]
            own |= is_held[hour] & np.isin(market, wasting[wasting != LINKED])
        is_out = own | (thermal.forced_by[hour] != "")
        found[hour] = own & is_above_price(units, is_out, output, cmm[hour], whole[hour], market)
    return found
