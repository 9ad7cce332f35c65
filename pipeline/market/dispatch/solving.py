"""Solving a dispatch. The model starts lean, and gains each costly rule when a solution breaks it."""

from dataclasses import replace

import numpy as np

from pipeline.market.dispatch.commitment import Effort, Search
from pipeline.market.dispatch.heads import at_storage, has_settled
from pipeline.market.dispatch.model.formulation import Formulation
from pipeline.market.dispatch.model.reserve import penalty_below_load
from pipeline.market.hydro.machines import machines_in_service
from pipeline.market.hydro.ponds import levels_that_fit
from pipeline.market.hydro.releases import may_breach_flows, owed_storage, spill_rules
from pipeline.market.network.factors import node_factors
from pipeline.market.problem import NOISE, Problem, Refinements, Schedule
from pipeline.market.system.arrays import numbers
from pipeline.solvers.highs.running import InfeasibleError

MOST_ROUNDS = 12
"""Two or three are usual. Whatever still stands after these is left for the audit to refuse."""
FREE_ROUNDS = 4
"""Heads that have not settled after these swing between schedules of nearly equal cost, and are pinned to one."""


def dispatch(problem: Problem, factors: np.ndarray, effort: Effort, first_guess: np.ndarray | None = None) -> Schedule:
    """The least-cost schedule that keeps every rule. `first_guess` is a commitment that it must at least equal."""
    if problem.standing is not None:
        problem = at_storage(problem, problem.standing.storage_hm3)
    elif problem.system.hydro.heads and problem.system.thermal.is_committed.any():
        problem = at_storage(problem, relaxed_dispatch(problem, factors, effort).storage_hm3)
    for _ in range(MOST_ROUNDS):
        problem, schedule = _at_its_heads(problem, factors, effort, first_guess)
        refined = _refined(problem, factors, effort, schedule)
        if refined is None:
            break
        problem, first_guess = refined, schedule.is_on
    return schedule


def _at_its_heads(
    problem: Problem, factors: np.ndarray, effort: Effort, first_guess: np.ndarray | None
) -> tuple[Problem, Schedule]:
    """While the heads settle the commitment stays, unless that would shed load."""

    def search(own: Problem, guess: np.ndarray | None) -> Schedule:
        return Search(Formulation(own, factors, has_network=True, failures=effort.failures), effort).run(guess)

    schedule = search(problem, first_guess)
    for passed in range(MOST_ROUNDS):
        if has_settled(problem, schedule):
            break
        problem = at_storage(problem, schedule.storage_hm3)
        pins = schedule.end_storage_hm3 if passed >= FREE_ROUNDS else None
        pinned = replace(problem, refinements=replace(problem.refinements, pinned_hm3=pins))
        found = search(replace(pinned, commitment=schedule.is_on * 1.0), None)
        sheds, shed_before = (own.unserved_mw.sum(axis=1) > NOISE for own in (found, schedule))
        if (sheds & ~shed_before).any():
            schedule = search(pinned, schedule.is_on)
        else:
            schedule = replace(found, gap=schedule.gap, is_optimal=schedule.is_optimal)
    return problem, schedule


def dispatch_in_any_case(
    problem: Problem, factors: np.ndarray, effort: Effort, first_guess: np.ndarray | None = None
) -> Schedule:
    """For a state that operation has left: a fault, or less demand than foreseen, can leave units with no way to keep
    their minimum runs and ramps."""
    try:
        return dispatch(problem, factors, replace(effort, failures=None), first_guess)
    except InfeasibleError:
        return dispatch(in_emergency(problem), factors, effort, first_guess)


def with_excuses(problem: Problem) -> Problem:
    """With the breaches of flow limits that nothing can avoid. A mere penalty would put them where they earn most."""
    if not may_breach_flows(problem):
        return problem
    formulation = Formulation(in_emergency(problem), np.ones(problem.demand_mw.shape), has_network=False)
    flow, spill, unlost = formulation.unavoidable_breaches()
    return replace(problem, excused_m3s=flow, excused_spill_m3s=spill, loss_m3s=problem.loss_m3s - unlost)


def in_emergency(problem: Problem) -> Problem:
    return replace(problem, refinements=replace(problem.refinements, is_emergency=True))


def relaxed_dispatch(problem: Problem, factors: np.ndarray, effort: Effort) -> Schedule:
    """The linear dispatch, for comparisons: a unit that is still to be decided may be partly on."""
    limits = tuple(replace(limit, is_priced=True) for limit in problem.water.limits)
    problem = in_emergency(replace(problem, water=replace(problem.water, limits=limits)))
    for _ in range(MOST_ROUNDS):
        schedule = Formulation(problem, factors, has_network=True, failures=effort.failures).schedule()
        if (penalty := penalty_below_load(problem, factors, schedule)) is None:
            break
        problem = replace(problem, refinements=replace(problem.refinements, reserve_penalty=penalty))
    return schedule


def plain_factors(problem: Problem, effort: Effort) -> np.ndarray:
    """As supplied, or from one first network dispatch at plain costs."""
    grid, factors = problem.system.grid, np.ones(problem.demand_mw.shape)
    given = factors * np.nan if problem.given_factors is None else problem.given_factors
    if (grid.r_pu.any() or grid.loss_share.any()) and np.isnan(given).any():
        first = relaxed_dispatch(problem, factors, effort)
        factors = node_factors(grid, problem.topologies, first.injection_mw(problem), first.dc_mw, first.marginal_cost)
    return np.where(np.isnan(given), factors, given)


def least_objective(problem: Problem, factors: np.ndarray) -> float:
    """No schedule costs less."""
    return Formulation(in_emergency(problem), factors, has_network=True).solve_linear()


def _refined(problem: Problem, factors: np.ndarray, effort: Effort, schedule: Schedule) -> Problem | None:
    """The problem with the rules that `schedule` breaks; None if it breaks none. Those that say how much water is
    released come first, since the others are drawn from the releases."""
    water, old = problem.water, problem.refinements
    unpriced = [one for one in water.limits if one.is_imposed and not one.is_priced]
    unmet = [one.plants for one in unpriced if one.is_broken(schedule.hydro_mw)]
    bids_for_water = old.week_end_hm3 is None and _runs_dry_after_the_week(problem, schedule)
    if unmet or bids_for_water:
        limits = tuple(replace(one, is_priced=True) if one.plants in unmet else one for one in water.limits)
        week_end = _left_by_the_week(problem, factors, effort) if bids_for_water else old.week_end_hm3
        new = replace(old, week_end_hm3=week_end, spill=None)
        return replace(problem, water=replace(water, limits=limits), refinements=new)
    changes = _new_rules(problem, schedule, old)
    if (penalty := penalty_below_load(problem, factors, schedule)) is not None:
        changes["reserve_penalty"] = penalty
    return replace(problem, refinements=replace(old, **changes)) if changes else None


def _new_rules(problem: Problem, schedule: Schedule, old: Refinements) -> dict:
    changes: dict[str, object] = {}
    if not old.has_pump_modes and _pumps_and_generates(problem, schedule):
        changes["has_pump_modes"] = True
    if not old.has_dc_directions and _sends_both_ways(problem, schedule):
        changes["has_dc_directions"] = True
    if not old.has_whole_machines and _runs_below_a_minimum(problem, schedule):
        changes["has_whole_machines"] = True
    if (rules := spill_rules(problem, schedule)) is not None:
        changes["spill"] = rules
    elif levels := levels_that_fit(problem, schedule):
        changes["pond_levels"] = old.pond_levels | levels
    return changes


def _runs_dry_after_the_week(problem: Problem, schedule: Schedule) -> bool:
    hydro = problem.system.hydro
    is_dry = schedule.end_storage_hm3 <= hydro.min_storage_hm3 + 1e-6
    return bool((hydro.is_reservoir & is_dry[problem.edge :].any(axis=0) & ~is_dry[problem.edge - 1]).any())


def _left_by_the_week(problem: Problem, factors: np.ndarray, effort: Effort) -> np.ndarray:
    """What the week alone would leave; or more, if the days that follow owe it downstream."""
    week = replace(problem.until(problem.edge), refinements=Refinements())
    alone = relaxed_dispatch(week, factors[: problem.edge], effort)
    return np.maximum(alone.end_storage_hm3[-1], owed_storage(problem))


def _pumps_and_generates(problem: Problem, schedule: Schedule) -> bool:
    efficiency, output = numbers(problem.system.stores.rows, "efficiency"), schedule.store_mw
    change = np.diff(schedule.stored_mwh, axis=0, prepend=problem.state.stored_mwh[None])
    return bool((np.abs(change + np.where(output < 0, efficiency, 1) * output) > NOISE).any())


def _sends_both_ways(problem: Problem, schedule: Schedule) -> bool:
    """To be rid of power: more is then lost than the flows explain."""
    grid = problem.system.grid
    lost = np.abs(schedule.dc_mw) @ grid.loss_share[grid.is_dc]
    return bool(grid.loss_share.any() and (schedule.injection_mw(problem).sum(axis=1) > lost + NOISE).any())


def _runs_below_a_minimum(problem: Problem, schedule: Schedule) -> bool:
    hydro, offered = problem.system.hydro, schedule.hydro_mw + schedule.hydro_reserve_mw
    machines = machines_in_service(offered, hydro.capacity_mw / hydro.machines, hydro.min_machines)
    return bool((schedule.hydro_mw < machines * problem.limits.machine_min_mw - NOISE).any())
