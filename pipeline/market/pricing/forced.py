"""What our dispatch and measured operation share in finding forced units (Anexo 26 §2)."""

import numpy as np

from pipeline.market.pricing.operation import AT_LIMIT, LINKED
from pipeline.market.pricing.waste import Waste
from pipeline.market.system.arrays import DIFFERENT_MW, RUNNING_MW
from pipeline.market.system.catalogue import System
from pipeline.market.system.plants import Thermal

MUST_RUN = "must_run_mw"
AREA_RESERVE = "reserve_requirements"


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


def has_other_offer(
    system: System,
    markets: np.ndarray,
    thermal_mw: np.ndarray,
    available_mw: np.ndarray,
    hydro_mw: np.ndarray,
    waste: Waste,
) -> np.ndarray:
    """Hours by thermal units: its market has a price with no running unit, from water, waste or an idle unit."""
    is_idle = (thermal_mw <= RUNNING_MW) & (available_mw > RUNNING_MW)
    offers = np.hstack([is_idle, hydro_mw + waste.hydro_mw > RUNNING_MW, waste.renewable_mw > 0])
    nodes = np.concatenate([system.thermal.node, system.hydro.node, system.renewables.node])
    market = markets[:, system.grid.area_of[nodes]]
    own = market[:, : len(system.thermal)]
    return (own == LINKED) | np.array([np.isin(own[hour], market[hour, offers[hour]]) for hour in range(len(own))])


def is_above_price(
    units: Thermal,
    is_held: np.ndarray,
    runs: np.ndarray,
    cmm: np.ndarray,
    whole: np.ndarray,
    market: np.ndarray,
    has_others: np.ndarray,
) -> np.ndarray:
    """Those of the units held on in an hour that cost more than the dearest other unit of their market. The rest are
    paid the price. Where nothing else could give a local market a price, the cheapest of them sets it."""
    counts = runs & ~is_held & ~(units.is_excluded & (market == LINKED))
    found = is_held.copy()
    for unit in sorted(np.flatnonzero(is_held).tolist(), key=lambda unit: cmm[unit]):
        others = cmm[counts & (market == market[unit])]
        if len(others) or has_others[unit]:
            found[unit] = above(whole[unit], others.max(initial=-np.inf))
        else:
            found[unit], counts[unit] = False, True
    return found


class Spare:
    """One hour's unused power, by generators: thermal units first. What replaces one unit cannot replace another."""

    def __init__(self, power_mw: np.ndarray, cost: np.ndarray) -> None:
        self._power, self._cost = np.maximum(power_mw, 0), cost

    def has_cheaper(self, cost: float, is_usable: np.ndarray) -> bool:
        return bool(self._power[is_usable & above(cost, self._cost)].sum() > DIFFERENT_MW)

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
        for needed, own in ((reserve_mw, is_usable & gives_reserve), (output_mw, is_cheaper)):
            if left[own].sum() < needed - DIFFERENT_MW:
                return False
            left[own] *= max(1 - needed / max(left[own].sum(), RUNNING_MW), 0)
        self._power = left
        return True
