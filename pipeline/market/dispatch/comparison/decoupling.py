"""Which areas the network's limits cut off from the market (Res. 61/92 §2.3.4.2, §3.2.3.2; Anexo 26 §1.1)."""

from dataclasses import dataclass

import numpy as np

from pipeline.market.dispatch.comparison.congestion import Congestion
from pipeline.market.dispatch.comparison.dispatches import Dispatches
from pipeline.market.dispatch.fuels import unit_offers
from pipeline.market.pricing.operation import CONGESTION_SHARE, LINKED
from pipeline.market.problem import Margins, Problem, Schedule
from pipeline.market.system.arrays import DIFFERENT_MW, sum_by

LEAST_CONGESTION = 0.005
"""Money per MWh. Against a marginal cost near zero, any share would be met by the solver's rounding."""
DIFFERENT_COST = 0.1
"""Money in an hour."""


@dataclass(frozen=True, eq=False)
class Decoupling:
    local_market: np.ndarray
    """Hours by areas: the first area of its local market, or LINKED."""
    causes: np.ndarray
    """Hours by areas: the paths, as a tuple of positions, whose limits or outages decouple it."""
    is_pocket: np.ndarray
    """Hours by paths: in the constrained or the programmed dispatch, it only cuts off a part of one area."""
    area_cost: np.ndarray
    """Hours by areas: the marginal cost by which it was judged. The market node's area has that node's."""


def congestion_at(problem: Problem, margins: Margins, hour: int) -> Congestion:
    grid, topology = problem.system.grid, problem.topologies[hour]
    return Congestion(grid, topology, problem.demand_mw[hour], margins.cost[hour], margins.duals[hour])


def find_decoupling(problem: Problem, factors: np.ndarray, found: Dispatches, programmed: Schedule) -> Decoupling:
    """An area is decoupled when congestion moves both its marginal cost and its own dispatch. So is an island. The
    market node's area never is."""
    grid, margins = problem.system.grid, found.margins
    market = np.full((len(problem.times), len(grid.areas)), LINKED)
    causes, is_pocket = np.empty(market.shape, dtype=object), np.zeros((len(market), len(grid.paths)), dtype=bool)
    area_cost = np.repeat(margins.cost[:, [grid.market]], len(grid.areas), axis=1)
    differs = _differs(problem, factors, found.constrained, found.ideal)
    differs &= _is_moved(problem, factors, found.constrained, found) & _is_moved(problem, factors, programmed, found)
    is_congested = margins.is_congested | programmed.margins.is_congested
    for hour, topology in enumerate(problem.topologies):
        if not is_congested[hour] and not topology.island.any():
            continue
        own, operated = (congestion_at(problem, one, hour) for one in (margins, programmed.margins))
        threshold = tolerance(own.market_cost)
        is_apart = (own.island > 0) | (differs[hour] & (np.abs(own.area_cost - own.market_cost) > threshold))
        is_apart[grid.area_of[grid.market]] = False
        borders = grid.area_of[grid.ends[:, topology.in_service]].T
        borders = borders[is_apart[borders].all(axis=1) & (own.island[borders[:, 0]] == own.island[borders[:, 1]])]
        market[hour] = np.where(is_apart, _alike(borders, np.array([own.area_cost, operated.area_cost])), LINKED)
        is_pocket[hour], area_cost[hour] = own.is_pocket | operated.is_pocket, own.area_cost
        area_cost[hour, grid.area_of[grid.market]] = own.market_cost
        for area in np.flatnonzero(is_apart).tolist():
            causes[hour, area] = own.causes(area, threshold)
    return Decoupling(market, causes, is_pocket, area_cost)


def tolerance(cost: float) -> float:
    return max(CONGESTION_SHARE * abs(cost), LEAST_CONGESTION)


def _alike(borders: np.ndarray, costs: np.ndarray) -> np.ndarray:
    """For each area, the first of its group. Neighbours join, the most alike first, for as long as all the costs of a
    group stay within the tolerance of each other in every row of `costs`."""
    group = np.arange(costs.shape[1])
    for one, other in sorted(borders.tolist(), key=lambda pair: (np.ptp(costs[0, pair]), sorted(pair))):
        members = np.isin(group, group[[one, other]])
        if all(np.ptp(own) <= tolerance(np.abs(own).min()) for own in costs[:, members]):
            group[members] = members.argmax()
    return group


def _is_moved(problem: Problem, factors: np.ndarray, schedule: Schedule, found: Dispatches) -> np.ndarray:
    """Hours by areas: some plant's output, or the shed load, is not the ideal one. A committed unit does not count if
    it moves against both its merit and the congestion: its minimum or its starts move it, not a limit."""
    system, grid, units, cost = problem.system, problem.system.grid, problem.system.thermal, found.margins.cost
    sources = {kind: fleet.node for kind, fleet in system.fleets.items()} | {"unserved": np.arange(len(grid.nodes))}
    changes = {kind: getattr(schedule, f"{kind}_mw") - getattr(found.ideal, f"{kind}_mw") for kind in sources}
    direction, node_cost = np.sign(changes["thermal"]), cost[:, units.node]
    is_pushed = direction * (node_cost - cost[:, [grid.market]]) > LEAST_CONGESTION
    most = np.maximum(schedule.thermal_mw, found.ideal.thermal_mw)
    own_cost = unit_offers(problem, schedule).cost_per_mwh - units.premium(schedule.thermal_mw) + units.premium(most)
    own_cost += units.no_load_cost / np.maximum(problem.limits.thermal_mw, DIFFERENT_MW)
    is_in_merit = direction * (node_cost - own_cost / factors[:, units.node]) > -LEAST_CONGESTION
    changes["thermal"] *= is_pushed | is_in_merit | ~units.is_committed
    moved = (sum_by(np.abs(changes[kind]), grid.area_of[nodes], len(grid.areas)) for kind, nodes in sources.items())
    return np.sum(list(moved), axis=0) > DIFFERENT_MW


def _differs(problem: Problem, factors: np.ndarray, one: Schedule, other: Schedule) -> np.ndarray:
    """Hours by areas: it generates another amount, or at another cost. A swap between equal units changes neither."""
    system, grid = problem.system, problem.system.grid
    units, hydro = system.thermal, system.hydro

    def cost(schedule: Schedule) -> np.ndarray:
        marginal = units.marginal_cost(problem.limits.cost_per_mwh, schedule.thermal_mw)
        fuel = units.operating_cost(marginal, schedule.thermal_mw) / factors[:, units.node]
        water = schedule.hydro_mw * problem.stored_value
        shed = schedule.unserved_mw * system.deficit_cost[0]
        return grid.by_node(fuel, units.node) + grid.by_node(water, hydro.node) + shed

    power, money = (
        np.abs(sum_by(change, grid.area_of, len(grid.areas)))
        for change in (one.injection_mw(problem) - other.injection_mw(problem), cost(one) - cost(other))
    )
    return (power > DIFFERENT_MW) | (money > DIFFERENT_COST)
