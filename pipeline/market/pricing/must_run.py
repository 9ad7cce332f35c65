"""Forced units in measured operation, where only a must-run can show them (Anexo 26 §2)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pipeline.market.pricing.forced import Spare, above, has_other_offer, is_above_price, referred_costs
from pipeline.market.pricing.operation import LINKED, HydroOperation, ThermalOperation, is_stocked
from pipeline.market.pricing.waste import Waste
from pipeline.market.system.arrays import RUNNING_MW
from pipeline.market.system.catalogue import System


@dataclass(frozen=True, eq=False)
class Measured:
    """Arrays have a row for each hour. The water is asked for only if thermal units alone do not settle the matter."""

    system: System
    thermal: ThermalOperation
    factors: np.ndarray
    markets: np.ndarray
    reserve_mw: np.ndarray
    hydro: Callable[[], HydroOperation]
    waste: Callable[[], Waste]


def forced_by_must_run(measured: Measured, is_held: np.ndarray) -> np.ndarray:
    """Those of the units at their must-run that are above their node's price. One that no cheaper spare power could
    replace is not: the ideal dispatch needs it, for energy or for reserve, and it sets that price."""
    system, thermal, units = measured.system, measured.thermal, measured.system.thermal
    cmm, whole = referred_costs(units, thermal.cost_per_mwh, thermal.generation_mw, measured.factors[:, units.node])
    market = measured.markets[:, system.grid.area_of[units.node]]
    found, has_others = np.zeros((2, *is_held.shape), dtype=bool)
    has_others |= market == LINKED
    if (is_held & ~has_others).any():
        outputs = (thermal.generation_mw, thermal.available_mw, measured.hydro().generation_mw)
        has_others = has_other_offer(system, measured.markets, *outputs, measured.waste())
    for hour in np.flatnonzero(is_held.any(axis=1)).tolist():
        own = _replaceable(measured, hour, is_held[hour], cmm[hour], whole[hour], with_water=False)
        if (own != is_held[hour]).any() or measured.reserve_mw[hour] > 0:
            own = _replaceable(measured, hour, is_held[hour], cmm[hour], whole[hour], with_water=True)
            own |= is_held[hour] & np.isin(market[hour], _wasting_markets(measured, hour))
        costs = (cmm[hour], whole[hour])
        found[hour] = is_above_price(units, own, thermal.sets_prices[hour], *costs, market[hour], has_others[hour])
    return found


def _replaceable(
    measured: Measured, hour: int, is_held: np.ndarray, cmm: np.ndarray, whole: np.ndarray, *, with_water: bool
) -> np.ndarray:
    """On one bus, from the dearest down."""
    units, plants, output = measured.system.thermal, measured.system.hydro, measured.thermal.generation_mw[hour]
    offers = [(measured.thermal.available_mw[hour] - output, cmm, units.gives_reserve, output > RUNNING_MW)]
    if with_water:
        water, spilled, curtailed = (
            measured.hydro(),
            measured.waste().hydro_mw[hour],
            measured.waste().renewable_mw[hour],
        )
        most = np.minimum(
            water.available_mw[hour], water.max_outflow_m3s[hour] * plants.yield_at(water.storage_hm3[hour])
        )
        stored = (most - water.generation_mw[hour] - spilled) * is_stocked(plants, water.storage_hm3[hour])
        is_running, never = water.generation_mw[hour] > RUNNING_MW, np.zeros(len(curtailed), dtype=bool)
        offers += [
            (stored, water.water_value, plants.gives_reserve, is_running),
            (spilled, spilled * 0, plants.gives_reserve, is_running),
            (curtailed, curtailed * 0, never, never),
        ]
    power, cost, gives, is_on = map(np.concatenate, zip(*offers, strict=True))
    spare, found = Spare(power, cost), np.zeros(len(units), dtype=bool)
    reserve = min(measured.reserve_mw[hour], power[gives & is_on].clip(0).sum())
    for unit in sorted(np.flatnonzero(is_held).tolist(), key=lambda unit: -whole[unit]):
        could_hold = gives & (is_on | ~above(cost, whole[unit]))
        found[unit] = spare.replace(unit, output[unit], whole[unit], np.True_, reserve * (not found.any()), could_hold)
    return found


def _wasting_markets(measured: Measured, hour: int) -> np.ndarray:
    """The local markets that waste water, wind or sun, and so need no unit that must run."""
    markets = measured.markets[hour, measured.system.grid.area_of[measured.waste().nodes(measured.system, hour)]]
    return markets[markets != LINKED]
