"""What a schedule means: its ideal counterpart, the areas that it decouples, and its prices (Res. 61/92)."""

from dataclasses import dataclass, replace

import numpy as np

from pipeline.dispatch.commitment import Effort
from pipeline.dispatch.decoupling import DIFFERENT_MW, Decoupling, find_decoupling, forced_units
from pipeline.dispatch.hydro_rules.peak_shaving import hydro_targets
from pipeline.dispatch.problem import Problem, Refinements, Schedule, Water, of_hours, spliced
from pipeline.dispatch.programme import Programme
from pipeline.dispatch.solving import dispatch_in_any_case, relaxed_dispatch, with_excuses
from pipeline.pricing.market_price import market_prices
from pipeline.pricing.nodal import Market, Reference, price_hours
from pipeline.pricing.operation import LINKED, HydroOperation, ThermalOperation
from pipeline.system.arrays import RUNNING_MW

PARTS = ("programmed", "ideal", "decoupling", "optimal", "by_regulation")
LOOK_AHEAD_GAP = 0.01
"""Enough where the week's commitment is fixed, and only that of the look-ahead is sought."""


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

    def from_hour(self, hour: int) -> "Outcome":
        hours = slice(hour, None)
        parts = {name: of_hours(getattr(self, name), hours) for name in PARTS if getattr(self, name) is not None}
        return replace(of_hours(self, hours), **parts)

    def then(self, hour: int, later: "Outcome") -> "Outcome":
        """This outcome up to `hour`, and a redispatch from there."""
        parts = {
            name: spliced(getattr(self, name), getattr(later, name), hour)
            for name in PARTS
            if getattr(self, name) is not None and getattr(later, name) is not None
        }
        return replace(spliced(self, later, hour), **parts)


def assess(programme: Programme, hours: int, effort: Effort, comh: float, method: str | None = None) -> Outcome:
    """Of a programme's first hours. With a `method`, their hydro energy is also placed by the regulation's peak
    shaving, and that schedule is the one to operate if the method is `regulation`."""
    factors, optimal = programme.factors[:hours], of_hours(programme.schedule, slice(hours))
    problem = _on_their_own(programme.assumed, optimal)
    ideal = (
        optimal if problem.system.grid.is_single_bus else relaxed_dispatch(problem, factors, effort, has_network=False)
    )
    decoupling = find_decoupling(problem, factors, optimal, ideal)
    programmed, by_regulation = optimal, None
    if method and problem.system.hydro.is_reservoir.any():
        targets = hydro_targets(problem, factors, optimal.hydro_mw)
        if method == "regulation":
            programmed = by_regulation = _following(programme, targets, effort)
            # Its hydro output already allows for the transport limits, which would hide them from the comparison.
            decoupling = replace(decoupling, forced_by=find_decoupling(problem, factors, programmed, ideal).forced_by)
        else:
            shaved = replace(problem, water=replace(problem.water, target_mw=targets, floor_hm3=None))
            by_regulation = relaxed_dispatch(shaved, factors, effort)
    linked = np.full(decoupling.local_market.shape, LINKED)
    ideal_forced = forced_units(problem, factors, ideal, ideal, ideal.marginal_cost, linked)
    ideal_prices = _prices(problem, factors, ideal, linked, ideal_forced, comh, None)
    prices = _prices(problem, factors, programmed, decoupling.local_market, decoupling.forced_by, comh, ideal_prices)
    return Outcome(factors, prices, ideal_prices, programmed, ideal, decoupling, optimal, by_regulation)


def _on_their_own(problem: Problem, schedule: Schedule) -> Problem:
    """The hours of a schedule as a problem with its commitment and its water. Stores end where it leaves them, and so
    does a reservoir that it holds back from a dearer hour: that water is wanted later."""
    problem, end = problem.until(len(schedule.is_on)), schedule.end_storage_hm3[-1]
    hydro, value = problem.system.hydro, problem.water.value
    has_room = schedule.hydro_mw + schedule.hydro_reserve_mw < problem.limits.hydro_mw - DIFFERENT_MW
    is_scarce = hydro.is_reservoir & (has_room & (schedule.marginal_cost[:, hydro.node] > value + 1e-3)).any(axis=0)
    water = Water(
        value, closing_hm3=end, floor_hm3=np.where(is_scarce, end, np.nan), pumped_end_mwh=schedule.pumped_mwh[-1]
    )
    commitment, excused = schedule.is_on * 1.0, schedule.breaches_m3s(problem)
    return replace(
        problem,
        water=water,
        commitment=commitment,
        excused_m3s=excused,
        standing=schedule,
        opens_week=False,
        refinements=Refinements(),
    )


def _following(programme: Programme, targets_mw: np.ndarray, effort: Effort) -> Schedule:
    """The programme's first hours with hydro plants at hourly targets, decided knowing what follows."""
    problem, schedule, hours = programme.assumed, programme.schedule, len(targets_mw)
    after = ((0, len(problem.times) - hours), (0, 0))
    ahead = ((0, problem.look_ahead), (0, 0))
    water = replace(
        problem.water,
        target_mw=np.pad(targets_mw, after, constant_values=np.nan),
        limits=(),
        closing_hm3=schedule.end_storage_hm3[-1],
        held_m3s=np.where(problem.system.hydro.compensates != "", schedule.outflow_m3s[0], np.nan),
    )
    commitment = np.pad(programme.commitment, ahead, constant_values=np.nan)
    factors = np.pad(programme.factors, ahead, mode="wrap")
    problem = with_excuses(replace(problem, water=water, commitment=commitment, standing=schedule))
    found = dispatch_in_any_case(problem, factors, replace(effort, gap=max(effort.gap, LOOK_AHEAD_GAP)))
    return replace(of_hours(found, slice(hours)), gap=schedule.gap, is_optimal=schedule.is_optimal)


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
