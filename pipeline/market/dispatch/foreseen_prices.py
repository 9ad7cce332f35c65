"""The price rules on a schedule. To a forecast every restriction is programmed, and begins within its horizon."""

import numpy as np

from pipeline.market.dispatch.fuels import unit_offers
from pipeline.market.dispatch.heads import available_mw
from pipeline.market.pricing.market_price import market_prices
from pipeline.market.pricing.nodal import Market, Reference, price_hours
from pipeline.market.pricing.operation import LINKED, HydroOperation, ThermalOperation
from pipeline.market.pricing.waste import Waste, unused, wasted_water
from pipeline.market.problem import Problem, Schedule
from pipeline.market.system.arrays import RUNNING_MW


def waste_of(problem: Problem, schedule: Schedule) -> Waste:
    spilled_mw = schedule.spill_m3s * problem.system.hydro.yield_at(schedule.storage_hm3)
    water = wasted_water(spilled_mw, schedule.hydro_mw + schedule.hydro_reserve_mw, available_mw(problem, schedule))
    return Waste(water, unused(problem.renewable_mw, schedule.renewable_mw))


def ideal_prices(problem: Problem, factors: np.ndarray, ideal: Schedule, comh: float) -> np.ndarray:
    linked = np.full((len(factors), len(problem.system.grid.areas)), LINKED)
    return node_prices(problem, factors, ideal, linked, np.full(ideal.is_on.shape, ""), comh, factors * np.nan)


def node_prices(
    problem: Problem,
    factors: np.ndarray,
    schedule: Schedule,
    markets: np.ndarray,
    forced_by: np.ndarray,
    comh: float,
    unrestricted: np.ndarray,
    *,
    is_chronological: bool = True,
) -> np.ndarray:
    """`unrestricted` gives PNR where there is no earlier linked hour, or where the rows are blocks and not hours."""
    system, limits, area_of = problem.system, problem.limits, problem.system.grid.area_of
    offers = unit_offers(problem, schedule)
    thermal = ThermalOperation(schedule.thermal_mw, offers.available_mw, offers.cost_per_mwh, forced_by)
    hydro = HydroOperation(
        *(schedule.hydro_mw, available_mw(problem, schedule), schedule.storage_hm3, schedule.outflow_m3s),
        *(limits.max_storage_hm3, limits.min_outflow_m3s, limits.max_outflow_m3s),
        problem.water.value,
        np.full(schedule.hydro_mw.shape, "", dtype=object),
    )
    is_linked, waste = markets == LINKED, waste_of(problem, schedule)
    price = market_prices(system, thermal, factors, is_linked[:, area_of], lambda: hydro, lambda: waste, comh).price
    hours = np.arange(len(markets))[:, None]
    last_linked = np.maximum.accumulate(np.where(is_linked & is_chronological, hours, -1))[:, area_of]
    is_full = hydro.is_full(system.hydro)

    def reference(hour: int, node: int, nodal: np.ndarray) -> Reference:
        before = last_linked[hour, node]
        return Reference(nodal[before, node] if before >= 0 else unrestricted[hour, node], "forecast")

    market = Market(
        *(system, comh, factors, price, markets, np.where(is_linked, "", "programmed")),
        *(lambda: thermal, lambda: hydro, lambda: waste, lambda: problem.demand_mw),
        lambda hour, plant: is_full[last_linked[hour, system.hydro.node[plant]] + 1, plant],
        reference,
        lambda hour, nodes: system.deficit_cost[0] if schedule.unserved_mw[hour, nodes].sum() > RUNNING_MW else None,
    )
    return price_hours(market, every_plant=False).nodal
