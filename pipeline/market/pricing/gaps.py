"""Why a node's regulated price is far from its marginal cost.

Referred to the market, the difference has two parts: the price less the marginal cost at the node of the plant that
sets it, and what congestion adds between that node and this one.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pipeline.market.network.topology import NO_OUTAGE, Limit, Topology
from pipeline.market.pricing.forced import above
from pipeline.market.pricing.nodal import Market
from pipeline.market.pricing.operation import AT_LIMIT, CONGESTION_SHARE, LINKED
from pipeline.market.system.arrays import DIFFERENT_MW

MINOR_PART = 0.25
"""A part of the difference that is below this share of it is not named."""


class Reason(NamedTuple):
    cause: str
    text: str


class Binding(NamedTuple):
    limit: Limit
    shadow_price: float
    is_pocket: bool
    has_room: bool
    """It binds only with the reserve called on."""


@dataclass(frozen=True, eq=False)
class Dispatched:
    """What our dispatch knows beyond its operation. Arrays have a row for each hour, and costs are at the market."""

    marginal_cost: np.ndarray
    area_cost: np.ndarray
    """By nodes: that of its area in the constrained dispatch."""
    unserved_mw: np.ndarray
    binding: list[list[Binding]]
    topologies: list[Topology]
    thermal_reserve_mw: np.ndarray
    hydro_room_mw: np.ndarray
    lacks_reserve: np.ndarray
    has_own_restrictions: bool
    mixes_fuels: np.ndarray
    """By thermal units: one more MWh comes from its cheapest fuel, and it counts at a dearer one."""
    spent_supplies: list[int]
    """The fuels that the day burns up to their limit."""


def is_far(price: np.ndarray, cost: np.ndarray, least_price: np.ndarray, share: float) -> np.ndarray:
    """Free energy is priced at `least_price`, which is no gap."""
    costs = np.array([cost, np.where((cost > -1e-6) & (cost < least_price), least_price, cost)])
    return (np.abs(price - costs) > share * np.maximum(np.abs(price), np.abs(costs)) + 1e-6).all(axis=0)


class Gaps:
    def __init__(self, market: Market, dispatched: Dispatched, nodal: np.ndarray, set_by: np.ndarray) -> None:
        """`set_by` is hours by nodes."""
        self._market, self._dispatched, self._system, self._grid = market, dispatched, market.system, market.system.grid
        self._price, self._cost, self._set_by = nodal / market.factors, dispatched.marginal_cost, set_by
        self._markets = market.local_market[:, self._grid.area_of]
        fleets = (self._system.renewables, self._system.hydro, self._system.thermal)
        self._node_of = {name: node for fleet in fleets for name, node in zip(fleet.names, fleet.node, strict=True)}

    def reason(self, hour: int, node: int) -> Reason:
        """The greater part first."""
        origin, cost = self._origin(hour, node), self._cost[hour]
        own, grid = abs(self._price[hour, node] - cost[origin]), abs(cost[origin] - cost[node])
        reasons = [self._of_the_price(hour, node, origin)] if own >= MINOR_PART * (own + grid) else []
        if grid > MINOR_PART * (own + grid):
            reasons.insert(len(reasons) * (own > grid), self._of_the_grid(hour, node, origin))
        if self._dispatched.unserved_mw[hour, node] > DIFFERENT_MW and self._price[hour, node] < cost[node]:
            reasons.insert(0, SHED)
        texts = list(dict.fromkeys(one.text for one in reasons))
        if not self._market.demand()[hour, node] and not any(node in own.node for own in self._system.fleets.values()):
            texts.append("The node has no load and no plant, so no money depends on its price.")
        return Reason(reasons[0].cause, " ".join(texts))

    def _origin(self, hour: int, node: int) -> int:
        """Where the price comes from."""
        if (name := self._set_by[hour, node]) in self._node_of:
            return int(self._node_of[name])
        if self._markets[hour, node] != LINKED:
            return node
        nodes = self._market.waste().nodes(self._system, hour)
        return int(next(iter(nodes[self._markets[hour, nodes] == LINKED]), self._grid.market))

    def _of_the_grid(self, hour: int, node: int, origin: int) -> Reason:
        dispatched, grid = self._dispatched, self._grid
        topology, area = dispatched.topologies[hour], grid.areas[grid.area_of[node]]
        if topology.island[node] != topology.island[origin]:
            return Reason("congestion", f"An outage parts it from {grid.nodes[origin]}, whose price it takes.")
        if not dispatched.binding[hour]:
            return Reason("congestion", f"The losses of a DC line part its cost from that of {grid.nodes[origin]}.")
        across = topology.shift[:, node] - topology.shift[:, origin]
        line = max(dispatched.binding[hour], key=lambda one: abs(one.shadow_price * topology.under(one.limit, across)))
        market_cost = dispatched.area_cost[hour, grid.market]
        if line.is_pocket:
            why = "it cuts off a pocket, which has no price of its own"
        elif self._markets[hour, node] != LINKED:
            why = f"it moves costs unevenly within {area}, which has one local price"
        elif grid.area_of[node] == grid.area_of[grid.market]:
            why = f"{area} holds the market node, so it never decouples"
        elif not dispatched.has_own_restrictions:
            why = f"the supplied restrictions leave {area} linked"
        elif abs(dispatched.area_cost[hour, node] - market_cost) > CONGESTION_SHARE * abs(market_cost):
            why = f"{area} stays linked, because that does not move its own dispatch"
        else:
            why = f"{area} stays linked, because with free starts and stops its mean cost moves by under 1 %"
        return Reason("congestion", f"{self._limit(line)}, and {why}.")

    def _limit(self, binding: Binding) -> str:
        (path, outage), names = binding.limit, self._grid.paths
        if outage != NO_OUTAGE:
            return f"{names[path]} would be at its limit if {names[outage]} were lost"
        return f"{names[path]} is at its limit" + (" once the reserve is called on" if binding.has_room else "")

    def _of_the_price(self, hour: int, node: int, origin: int) -> Reason:
        name, units, is_linked = self._set_by[hour, node], self._system.thermal, self._markets[hour, node] == LINKED
        is_cheap, steps = self._price[hour, node] < self._cost[hour, origin], self._system.deficit_cost
        is_shed = self._dispatched.unserved_mw[hour].sum() > DIFFERENT_MW
        if is_cheap and is_shed and not above(steps[0], self._cost[hour, origin]):
            return SHED
        if name not in self._node_of and name != "COMH":
            is_supplied = is_linked or self._market.supplied_local_price is not None
            text = "The price is supplied." if is_supplied else "Nothing that sets prices generates in the area."
            return Reason("price_rule", text)
        if name not in units.names:
            if is_linked:
                return Reason("price_rule", f"No thermal unit sets PM, so it is taken from {name}.")
            text = f"The price is the cost of {name} under Anexo 26 §3, not the value at which it is dispatched."
            return Reason("water", text)
        unit = int((units.names == name).argmax())
        output = self._market.thermal().generation_mw[hour, unit]
        if output <= 0:
            return Reason("price_rule", f"No thermal unit sets the price there, so it is the cost of the idle {name}.")
        return self._dearer_source(hour, node, name) if is_cheap else self._held_unit(hour, unit, output)

    def _held_unit(self, hour: int, unit: int, output: float) -> Reason:
        units = self._system.thermal
        sets = f"{units.names[unit]} sets the price, and one more MWh would come from a cheaper plant:"
        if self._dispatched.mixes_fuels[hour, unit]:
            return Reason(
                "dearest_fuel", f"{units.names[unit]} sets the price, and counts all day at its dearest fuel."
            )
        if self._dispatched.thermal_reserve_mw[hour, unit] > DIFFERENT_MW:
            return Reason("reserve", f"{sets} it is at its least output, and on for the load and the reserve.")
        if output <= units.min_mw[unit] * (1 + AT_LIMIT):
            return Reason("technical_minimum", f"{sets} the load needs it, and it is at its technical minimum.")
        return Reason("unit_at_a_limit", f"{sets} its ramp or its must-run holds it up.")

    def _dearer_source(self, hour: int, node: int, name: str) -> Reason:
        """What gives the last MWh, and may not set the price."""
        dearest, dispatched = f"{name} is the dearest unit that counts, and", self._dispatched
        if dispatched.lacks_reserve[hour] and dispatched.topologies[hour].island[node] == 0:
            return Reason("reserve", f"{dearest} reserve is short, so the last MWh costs the penalty for that.")
        if source := self._marginal_plant(hour, node):
            plant, at, kind = source
            if self._markets[hour, at] != self._markets[hour, node]:
                area = self._grid.areas[self._grid.area_of[at]]
                return Reason("other_market", f"{dearest} the last MWh comes from {plant} in {area}, another market.")
            if kind == "water":
                return Reason(kind, f"{dearest} the last MWh is dearer water from {plant}, which sets no price here.")
            return Reason("forced_or_excluded", f"{dearest} the last MWh comes from the {kind} {plant}.")
        fuels, output = self._system.thermal.fuels, self._market.thermal().generation_mw[hour]
        has_room = (output < self._system.thermal.capacity_mw - DIFFERENT_MW)[fuels.unit]
        if spent := [fuels.title(one) for one in dispatched.spent_supplies if fuels.draws[has_room, one].any()]:
            return Reason(
                "fuel_limit", f"{dearest} the day's {spent[0]} is spent: more here would leave less elsewhere."
            )
        if not dispatched.binding[hour]:
            text = f"{dearest} it is at a limit: of its power, its ramp or the reserve. The next MWh costs more."
            return Reason("unit_at_a_limit", text)
        if dispatched.unserved_mw[hour].sum() > DIFFERENT_MW:
            return SHED
        limit = self._limit(max(dispatched.binding[hour], key=lambda one: one.shadow_price))
        return Reason("congestion", f"{dearest} {limit}: on a mesh, one more MWh then moves several plants.")

    def _marginal_plant(self, hour: int, node: int) -> tuple[str, int, str] | None:
        """Of the plants that are free to move and dearer than the price, the one whose cost is nearest to the node's:
        its name, its node, and why it sets no price."""
        units, plants, cost = self._system.thermal, self._system.hydro, self._cost[hour]
        thermal, hydro = self._market.thermal(), self._market.hydro()
        cmm = thermal.cost_per_mwh[hour] / self._market.factors[hour, units.node]
        runs_freely = (thermal.generation_mw[hour] > DIFFERENT_MW) & np.isclose(cmm, cost[units.node], rtol=1e-5)
        has_room = self._dispatched.hydro_room_mw[hour] > DIFFERENT_MW
        flows_freely = plants.is_reservoir & hydro.is_unobliged(plants)[hour] & has_room
        found = [
            (units.names[unit], units.node[unit], "forced" if thermal.forced_by[hour, unit] else "excluded")
            for unit in np.flatnonzero(runs_freely)
        ]
        found += [(plants.names[plant], plants.node[plant], "water") for plant in np.flatnonzero(flows_freely)]
        island = self._dispatched.topologies[hour].island
        found = [
            one for one in found if island[one[1]] == island[node] and above(cost[one[1]], self._price[hour, node])
        ]
        return min(found, key=lambda one: abs(cost[one[1]] - cost[node]), default=None)


SHED = Reason("shed_load", "Load is shed, which does not raise the price: SPRF pays for scarcity.")
