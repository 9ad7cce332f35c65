"""Water costs, local prices and node prices, hour after hour: an hour's PNR can be an earlier hour's price."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

import numpy as np

from pipeline.market.pricing.local_price import LocalPrice, Offer, centre_factor, local_price
from pipeline.market.pricing.operation import LINKED, HydroOperation, ThermalOperation
from pipeline.market.pricing.waste import Waste
from pipeline.market.pricing.water_cost import PlantHour, condition, water_cost
from pipeline.market.system.catalogue import System


class Reference(NamedTuple):
    """The price against which a plant's water is costed."""

    price: float
    source: str
    assumption: str | None = None


class WaterCost(NamedTuple):
    condition: str
    cost: float
    reference: Reference | None


@dataclass(frozen=True, eq=False)
class Market:
    """The inputs of the rules. What only some hours need is a function, so that its tables may be absent."""

    system: System
    comh: float
    factors: np.ndarray
    market_price: np.ndarray
    local_market: np.ndarray
    """Hours by areas."""
    restriction: np.ndarray
    """Hours by areas: programmed, forced or empty."""
    thermal: Callable[[], ThermalOperation]
    hydro: Callable[[], HydroOperation]
    waste: Callable[[], Waste]
    demand: Callable[[], np.ndarray]
    was_full: Callable[[int, int], bool]
    """Given an hour and a decoupled plant."""
    representative_price: Callable[[int, int, np.ndarray], Reference]
    """PNR, given an hour, a decoupled node, and the node prices of the hours before."""
    deficit_cost: Callable[[int, np.ndarray], float | None]
    """Given an hour and the nodes of a local market."""
    supplied_water_cost: np.ndarray | None = None
    supplied_local_price: np.ndarray | None = None


@dataclass(eq=False)
class Prices:
    nodal: np.ndarray
    water: dict[tuple[int, int], WaterCost] = field(default_factory=dict)
    """By hour and plant."""
    local: dict[tuple[int, int], tuple[LocalPrice, float]] = field(default_factory=dict)
    """By hour and area, with the local market's centre factor."""


def price_hours(market: Market, *, every_plant: bool = True) -> Prices:
    """A linked node's price is PM × FN. A decoupled node's is PL × its local factor."""
    grid, hydro = market.system.grid, market.system.hydro
    prices = Prices(market.market_price[:, None] * market.factors)
    is_full = cache(lambda: market.hydro().is_full(hydro))
    for hour, groups in enumerate(market.local_market):
        if market.supplied_water_cost is None:
            for plant in np.flatnonzero(every_plant | (groups[grid.area_of[hydro.node]] != LINKED)).tolist():
                prices.water[hour, plant] = _water_cost(market, prices.nodal, hour, plant, is_full()[hour, plant])
        for group in np.unique(groups[groups != LINKED]):
            nodes = groups[grid.area_of] == group
            centre = centre_factor(market.factors[hour, nodes], market.demand()[hour, nodes])
            local_factors = market.factors[hour] / centre
            supplied = market.supplied_local_price
            found = _local_price(market, prices, hour, nodes, local_factors) if supplied is None else None
            for area in np.flatnonzero(groups == group).tolist():
                own = found or LocalPrice(supplied[hour, area], None, "supplied", [])  # type: ignore[index]
                prices.local[hour, area] = (own, centre)
                prices.nodal[hour, grid.area_of == area] = own.price * local_factors[grid.area_of == area]
    return prices


def _water_cost(market: Market, nodal: np.ndarray, hour: int, plant: int, is_full: bool) -> WaterCost:
    operation, node = market.hydro(), market.system.hydro.node[plant]
    restriction = market.restriction[hour, market.system.grid.area_of[node]]
    asked: list[Reference] = []

    def reference() -> float:
        if not asked:
            linked = Reference(nodal[hour, node], "node price")
            asked.append(market.representative_price(hour, node, nodal) if restriction else linked)
        return asked[0].price

    facts = PlantHour(
        operation.generation_mw[hour, plant],
        operation.outflow_m3s[hour, plant],
        operation.min_outflow_m3s[hour, plant],
        operation.max_outflow_m3s[hour, plant],
        operation.water_value[plant] * market.factors[hour, node],
        is_full,
        restriction,
        bool(restriction) and not operation.declared[hour, plant] and market.was_full(hour, plant),
        operation.declared[hour, plant],
    )
    state = condition(facts, reference)
    cost = water_cost(state, reference, facts.node_water_value, market.comh)
    return WaterCost(state, cost, asked[0] if asked else None)


def _local_price(market: Market, prices: Prices, hour: int, nodes: np.ndarray, factors: np.ndarray) -> LocalPrice:
    units, plants, operation = market.system.thermal, market.system.hydro, market.thermal()
    thermal = [
        Offer(
            units.names[unit],
            operation.cost_per_mwh[hour, unit] / factors[units.node[unit]],
            operation.generation_mw[hour, unit],
            operation.available_mw[hour, unit],
            bool(operation.forced_by[hour, unit]),
        )
        for unit in np.flatnonzero(nodes[units.node])
    ]
    supplied = market.supplied_water_cost
    hydro = [
        Offer(
            plants.names[plant],
            (prices.water[hour, plant].cost if supplied is None else supplied[hour, plant])
            / factors[plants.node[plant]],
            market.hydro().generation_mw[hour, plant],
            is_wasting=market.waste().hydro_mw[hour, plant] > 0,
        )
        for plant in np.flatnonzero(nodes[plants.node]).tolist()
    ]
    renewables = market.system.renewables
    curtailed = [
        Offer(renewables.names[plant], market.comh / factors[renewables.node[plant]], 0, is_curtailed=True)
        for plant in np.flatnonzero(nodes[renewables.node]).tolist()
        if market.waste().renewable_mw[hour, plant] > 0
    ]
    return local_price(thermal, hydro + curtailed, lambda: market.deficit_cost(hour, nodes))
