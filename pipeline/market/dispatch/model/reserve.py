"""Spinning reserve and hydro machines in a dispatch model (Anexo 22 §7). The network's part is in `network`."""

from typing import NamedTuple

import numpy as np

from pipeline.market.dispatch.model.frame import Frame, Tie
from pipeline.market.dispatch.model.hydro import HydroColumns, flow_limits, release_value
from pipeline.market.dispatch.model.thermal import ThermalColumns
from pipeline.market.network.factors import link_factors
from pipeline.market.problem import NOISE, Problem, Schedule
from pipeline.market.system.arrays import numbers
from pipeline.market.system.plants import HM3_PER_M3S_HOUR
from pipeline.solvers.highs.model import NONE

LEAST_LOAD = 0.01
"""Only a machine that generates is in service. With no technical minimum, it generates this share of what it offers."""


class ReserveColumns(NamedTuple):
    hydro: np.ndarray
    """PREG."""
    local: np.ndarray
    """By nodes: what serves only its area, and so needs no transport."""


def add_reserve(
    model: Frame,
    problem: Problem,
    thermal: ThermalColumns,
    water: HydroColumns,
    for_system: np.ndarray,
    for_area: np.ndarray,
) -> ReserveColumns:
    """The masks are hours by nodes: where reserve counts for each. It is given up before load is."""
    units, hydro, may_hold = problem.system.thermal, problem.system.hydro, for_system | for_area
    ramp = numbers(hydro.rows, "ramp_mw", np.inf)
    held = model.columns(may_hold[:, hydro.node] & hydro.gives_reserve, upper=ramp)
    model.rows(held >= 0, [(1, water.output), (1, held)], upper=problem.hydro_mw)
    for reserve, output in (
        (held, water.output),
        (np.where(units.is_committed, NONE, thermal.reserve), thermal.above_min),
    ):
        model.rows(reserve >= 0, [(LEAST_LOAD, reserve), (LEAST_LOAD - 1, output)], upper=0)
    _add_water(model, problem, water, held)
    grid, wanted, wanted_in = problem.system.grid, problem.reserve_mw > 0, problem.area_reserve_mw > 0
    penalty = np.full(len(wanted), model.penalties.reserve)
    if (lower := problem.refinements.reserve_penalty) is not None:  # a MW can fall short of two requirements
        penalty = np.minimum(lower / (1 + (wanted & wanted_in.any(axis=1))), penalty)
    nodes, capacity_mw = np.append(units.node, hydro.node), np.append(units.capacity_mw, hydro.capacity_mw)
    at_nodes = grid.by_node(capacity_mw, nodes)
    local = model.columns(for_area & (at_nodes > 0), upper=at_nodes)
    model.even(Tie.ROUTE, local, at_nodes)
    total = model.rows(wanted, [(1, model.slack(wanted, penalty))], problem.reserve_mw, problem.reserve_mw)[:, None]
    in_area = model.rows(wanted_in, [(1, model.slack(wanted_in, penalty[:, None]))], problem.area_reserve_mw)
    at_node = model.rows(local >= 0, [(-1, local)], 0, np.where(for_system, np.inf, 0))
    model.put(total, -1, local)
    reserve = np.hstack([thermal.reserve, held])
    for rows in (total, in_area[:, grid.area_of[nodes]], at_node[:, nodes]):
        model.put(rows, 1, reserve)
    model.even(Tie.SHARE, reserve, capacity_mw)
    if problem.refinements.has_whole_machines:
        _add_machines(model, problem, water.output, held)
    return ReserveColumns(held, local)


def penalty_below_load(problem: Problem, factors: np.ndarray, schedule: Schedule) -> np.ndarray | None:
    """For each hour in which `schedule` sheds load that its reserve could serve: a penalty at which the reserve gives
    way first. None if there is nothing new to learn."""
    system, first = problem.system, problem.system.deficit_cost[0]
    units, hydro, old = system.thermal, system.hydro, problem.refinements.reserve_penalty
    links = link_factors(problem.topologies, factors)
    fuel = (
        units.dearest_cost(problem.limits.cost_per_mwh, problem.limits.fuel_cost_per_mwh)
        / (factors / links)[:, units.node]
    )
    costs = np.hstack([fuel, np.broadcast_to(release_value(problem), schedule.hydro_mw.shape)])
    could_serve = np.hstack([schedule.thermal_reserve_mw, schedule.hydro_reserve_mw]) > NOISE
    could_serve &= (schedule.marginal_cost * links)[:, np.append(units.node, hydro.node)] >= first - NOISE
    could_serve &= (costs < first) & (schedule.unserved_mw.sum(axis=1, keepdims=True) > NOISE)
    penalty = np.where(could_serve, 0.99 * (first - costs), np.inf).min(axis=1, initial=np.inf)
    old = np.full(len(penalty), np.inf) if old is None else old
    return np.minimum(penalty, old) if (penalty < old).any() else None


def _add_water(model: Frame, problem: Problem, water: HydroColumns, held: np.ndarray) -> None:
    """The plant could generate its reserve for the hour, from its storage or its spill, within its outflow limit."""
    hydro, most = problem.system.hydro, flow_limits(problem)[1]
    flow, stock = 1 / problem.mw_per_m3s, (problem.state.storage_hm3 - hydro.min_storage_hm3) / HM3_PER_M3S_HOUR
    has_stock = (hydro.useful_hm3 > 0) & (stock > -1e-6)
    model.rows(
        held >= 0, [(flow, held), (-1, water.spill), (-1.0 * has_stock, water.stored)], upper=has_stock * stock.clip(0)
    )
    model.rows((held >= 0) & np.isfinite(most), [(flow, held), (flow, water.output), (-1, water.over)], upper=most)


def _add_machines(model: Frame, problem: Problem, output: np.ndarray, held: np.ndarray) -> None:
    """A plant that runs has at least `min_machines` in service, each above its technical minimum."""
    hydro, least_mw = problem.system.hydro, problem.limits.machine_min_mw
    counted = least_mw > 0
    machines, runs = model.columns(counted, upper=hydro.machines), model.columns(counted, upper=1)
    model.rows(counted, [(1, output), (-least_mw, machines)], lower=0)
    model.rows(counted, [(1, output), (1, held), (-hydro.capacity_mw / hydro.machines, machines)], upper=0)
    model.rows(counted, [(1, machines), (-hydro.min_machines, runs)], lower=0)
    model.rows(counted, [(1, machines), (-hydro.machines, runs)], upper=0)
    model.integers += [machines, runs]
