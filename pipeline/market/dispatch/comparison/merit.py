"""One hour of one dispatch: whether a unit is in its market's merit order, and whether that market could spare it."""

from functools import cached_property

import numpy as np

from pipeline.market.dispatch.comparison.congestion import Congestion
from pipeline.market.dispatch.comparison.decoupling import congestion_at, tolerance
from pipeline.market.dispatch.foreseen_prices import waste_of
from pipeline.market.dispatch.fuels import unit_offers
from pipeline.market.dispatch.heads import available_mw
from pipeline.market.pricing.forced import Spare, above, referred_costs
from pipeline.market.pricing.operation import LINKED, is_stocked
from pipeline.market.problem import Margins, Problem, Schedule
from pipeline.market.system.arrays import DIFFERENT_MW, RUNNING_MW


class Merit:
    """Costs are referred to the market. `whole` is a unit's marginal cost, or its mean cost where that is higher."""

    def __init__(
        self,
        problem: Problem,
        hour: int,
        factors: np.ndarray,
        schedule: Schedule,
        margins: Margins,
        markets: np.ndarray,
    ) -> None:
        """`factors` is by nodes, and `markets` by areas."""
        self._problem, self._hour, self._schedule, self._margins = problem, hour, schedule, margins
        self._markets, self._units = markets, problem.system.thermal
        self.output = schedule.thermal_mw[hour]
        self.runs, self.is_on = self.output > RUNNING_MW, schedule.is_on[hour] | ~self._units.is_committed
        self._offers, self._factors = unit_offers(problem, schedule), factors[self._units.node]
        own_cost = self._offers.cost_per_mwh[hour]
        self.marginal, self.whole = referred_costs(self._units, own_cost, self.output, self._factors)
        system = problem.system
        self._nodes = np.concatenate([self._units.node, system.hydro.node, system.renewables.node])
        self._market_of = markets[system.grid.area_of[self._nodes]]

    @cached_property
    def congestion(self) -> Congestion:
        return congestion_at(self._problem, self._margins, self._hour)

    @cached_property
    def market_cost(self) -> np.ndarray:
        """By generators, thermal units first: the marginal cost of its market."""
        return self.congestion.market_costs(self._markets)[self._nodes]

    @cached_property
    def node_cost(self) -> np.ndarray:
        """And that of its node."""
        return self._margins.cost[self._hour, self._nodes]

    @cached_property
    def fair_cost(self) -> np.ndarray:
        """What a generator may cost and still be in merit. In a local market that imports, that is up to its node's
        cost without pockets: the limits that call on it there are those that decouple the market. But one that wastes
        free energy, outside any pocket, needs nothing dearer than the linked areas have."""
        if (self._markets == LINKED).all():
            return self.market_cost
        linked_cost, open_cost = self.congestion.market_cost, self.congestion.open_cost[self._nodes]
        imports, waste = above(self.market_cost, linked_cost), waste_of(self._problem, self._schedule)
        wasted = np.hstack([self.output * 0, waste.hydro_mw[self._hour], waste.renewable_mw[self._hour]])
        wastes = np.isin(self._market_of, self._market_of[(wasted > 0) & ~above(open_cost, self.node_cost)])
        importing = np.where(wastes, linked_cost, np.maximum(self.market_cost, open_cost))
        return np.where(imports, importing, self.market_cost)

    def is_lifted(self, unit: int) -> bool:
        """A limit makes power dearer at its node than in its market: by enough to call on it, or to matter."""
        cost, fair = self.node_cost[unit], self.fair_cost[unit]
        is_called = not above(self.marginal[unit], cost)
        return bool(above(cost, fair) and (is_called or cost - fair > tolerance(fair)))

    def is_on_for_area_reserve(self, unit: int) -> bool:
        """Its area's requirement needs the reserve that it holds, and its output is no use at its cost."""
        system, area = self._problem.system, self._problem.system.grid.area_of[self._units.node[unit]]
        own = self._schedule.thermal_reserve_mw[self._hour, unit]
        if own <= DIFFERENT_MW or not (required := self._problem.area_reserve_mw[self._hour, area]):
            return False
        others = self._schedule.area_reserve_mw(system)[self._hour, area] - own
        return bool(others < required - DIFFERENT_MW and above(self.whole[unit], self.node_cost[unit]))

    def is_spare_at_hand(self, unit: int) -> bool:
        """Whether plants of its market that are on, and not shut in by a limit, could take its output and reserve."""
        usable = (self._market_of == self._market_of[unit]) & self._with_others(self.is_on)
        usable &= ~above(self.market_cost, self.node_cost)
        system, reserve = self._problem.system, self._schedule.thermal_reserve_mw[self._hour, unit]
        gives = np.pad(np.append(self._units.gives_reserve, system.hydro.gives_reserve), (0, len(system.renewables)))
        return self._spare.replace(unit, self.output[unit], self.whole[unit], usable, reserve, gives)

    def is_spare_on_one_bus(self, unit: int, *, may_start: bool) -> bool:
        """Whether, but for the limits inside its market, a cheaper plant that runs would give more, or others would
        give all of its output."""
        usable = self._market_of == self._market_of[unit]
        if not above(self.market_cost[unit], self.congestion.market_cost):
            usable |= self._market_of == LINKED  # it could export less
        if self._spare.has_cheaper(self.marginal[unit], usable & self._with_others(self.runs)):
            return True
        if not may_start:
            usable &= self._with_others(self.is_on)
        return self._spare.replace(unit, self.output[unit], self.whole[unit], usable)

    def _with_others(self, is_on: np.ndarray) -> np.ndarray:
        return np.pad(is_on, (0, len(self._nodes) - len(is_on)), constant_values=True)

    @cached_property
    def _spare(self) -> Spare:
        problem, schedule, hour = self._problem, self._schedule, self._hour
        hydro, fuel_cost = problem.system.hydro, self._offers.next_cost_per_mwh[hour] / self._factors
        has_water = is_stocked(hydro, schedule.end_storage_hm3[hour]) | (schedule.spill_m3s[hour] > RUNNING_MW)
        curtailed = problem.renewable_mw[hour] - schedule.renewable_mw[hour]
        power = [
            self._offers.available_mw[hour] - self.output - schedule.thermal_reserve_mw[hour],
            (available_mw(problem, schedule)[hour] - schedule.hydro_mw[hour] - schedule.hydro_reserve_mw[hour])
            * has_water,
            curtailed,
        ]
        # Water that a plant holds back is worth at least the power that it does not give.
        water_cost = np.maximum(problem.water.value * hydro.is_reservoir, self._margins.cost[hour, hydro.node])
        return Spare(np.concatenate(power), np.concatenate([fuel_cost, water_cost, curtailed * 0]))
