"""One whole dispatch: node factors, the programmed and the ideal schedule, the decoupled areas and their prices."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from pipeline.dispatch.commitment import Effort, dispatch, relaxed_dispatch
from pipeline.dispatch.decoupling import Decoupling, find_decoupling, forced_units
from pipeline.dispatch.problem import Problem, Schedule, spliced
from pipeline.network.factors import node_factors
from pipeline.pricing.market_price import market_prices
from pipeline.pricing.nodal import Market, Reference, price_hours
from pipeline.pricing.operation import LINKED, HydroOperation, ThermalOperation
from pipeline.system.arrays import RUNNING_MW


@dataclass(frozen=True, eq=False)
class Outcome:
    factors: np.ndarray
    prices: np.ndarray
    """Node prices as this dispatch foresees them."""
    ideal_prices: np.ndarray
    programmed: Schedule
    """The one that is to be operated."""
    ideal: Schedule
    decoupling: Decoupling
    optimal: Schedule
    by_regulation: Schedule | None

    def then(self, hour: int, later: "Outcome") -> "Outcome":
        """This outcome up to `hour`, and a redispatch from there."""
        parts = {
            name: spliced(getattr(self, name), getattr(later, name), hour)
            for name in ("programmed", "ideal", "decoupling", "optimal", "by_regulation")
            if getattr(self, name) is not None and getattr(later, name) is not None
        }
        return replace(spliced(self, later, hour), **parts)


def plain_factors(problem: Problem, effort: Effort) -> np.ndarray:
    """From one first network dispatch at plain costs."""
    grid, ones = problem.system.grid, np.ones(problem.demand_mw.shape)
    if not grid.r_pu.any():
        return ones
    return node_factors(grid, problem.topologies, relaxed_dispatch(problem, ones, effort).injection_mw)


def run_dispatch(
    problem: Problem,
    effort: Effort,
    comh: float,
    *,
    factors: np.ndarray | None = None,
    peak_shaving: Callable[[Problem, np.ndarray], np.ndarray] | None = None,
    follows_regulation: bool = False,
) -> Outcome:
    """`peak_shaving` places hydro energy by the regulation's method, given the problem and its factors."""
    if factors is None:
        factors = plain_factors(problem, effort)
    optimal = programmed = dispatch(problem, factors, effort)
    committed = replace(problem, commitment=optimal.is_on * 1.0)
    has_network = not problem.system.grid.is_single_bus
    ideal = relaxed_dispatch(committed, factors, effort, has_network=False) if has_network else optimal
    decoupling = find_decoupling(problem, factors, optimal, ideal)
    by_regulation = None
    if peak_shaving:
        water = replace(problem.water, energy_mwh=None, target_mw=peak_shaving(problem, factors))
        by_regulation = relaxed_dispatch(replace(committed, water=water), factors, effort)
        if follows_regulation:
            # Its hydro output already allows for the transport limits, which would hide them from the comparison.
            programmed = replace(by_regulation, gap=optimal.gap, is_optimal=optimal.is_optimal)
            decoupling = replace(decoupling, forced_by=find_decoupling(problem, factors, programmed, ideal).forced_by)
    linked = np.full(decoupling.local_market.shape, LINKED)
    ideal_forced = forced_units(problem, factors, ideal, ideal, ideal.marginal_cost, linked)
    ideal_prices = _prices(problem, factors, ideal, linked, ideal_forced, comh, None)
    prices = _prices(problem, factors, programmed, decoupling.local_market, decoupling.forced_by, comh, ideal_prices)
    return Outcome(factors, prices, ideal_prices, programmed, ideal, decoupling, optimal, by_regulation)


def _prices(
    problem: Problem,
    factors: np.ndarray,
    schedule: Schedule,
    groups: np.ndarray,
    forced_by: np.ndarray,
    comh: float,
    ideal_prices: np.ndarray | None,
) -> np.ndarray:
    """The price rules on a schedule. To a forecast every restriction is programmed, and begins within its horizon."""
    system, limits, area_of = problem.system, problem.limits, problem.system.grid.area_of
    costs = system.thermal.marginal_cost(limits.cost_per_mwh, schedule.thermal_mw)
    thermal = ThermalOperation(schedule.thermal_mw, limits.thermal_mw, costs, forced_by)
    hydro = HydroOperation(
        *(schedule.hydro_mw, schedule.storage_hm3, schedule.outflow_m3s),
        *(limits.max_storage_hm3, limits.min_outflow_m3s, limits.max_outflow_m3s),
        problem.water.value,
        np.full(schedule.hydro_mw.shape, "", dtype=object),
    )
    is_linked = groups == LINKED
    price = market_prices(
        system, thermal, factors, is_linked[:, area_of], lambda: (hydro.generation_mw, hydro.water_value), comh
    ).price
    if ideal_prices is None:
        return price[:, None] * factors
    last_linked = np.maximum.accumulate(np.where(is_linked, np.arange(len(groups))[:, None], -1))[:, area_of]
    is_full = hydro.is_full(system.hydro)

    def reference(hour: int, node: int, nodal: np.ndarray) -> Reference:
        before = last_linked[hour, node]
        return Reference(nodal[before, node] if before >= 0 else ideal_prices[hour, node], "forecast")

    market = Market(
        *(system, comh, factors, price, groups, np.where(is_linked, "", "programmed")),
        *(lambda: thermal, lambda: hydro, lambda: problem.demand_mw),
        lambda hour, plant: is_full[last_linked[hour, system.hydro.node[plant]] + 1, plant],
        reference,
        lambda hour, nodes: system.deficit_cost[0] if schedule.unserved_mw[hour, nodes].sum() > RUNNING_MW else None,
    )
    return price_hours(market, every_plant=False).nodal
