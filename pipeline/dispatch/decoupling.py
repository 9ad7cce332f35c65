"""Which areas the network cuts off from the market, and which units it holds on (Res. 61/92; Anexo 26 §1.1, §2)."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from pipeline.dispatch.problem import Problem, Schedule
from pipeline.network.topology import Topology
from pipeline.pricing.operation import AT_LIMIT, LINKED
from pipeline.system.arrays import RUNNING_MW
from pipeline.system.grid import Grid, demand_weights

CONGESTION_SHARE = 0.01
"""How far congestion must move an area's marginal cost from the market's."""
LEAST_CONGESTION = 0.005
"""Money per MWh. Against a marginal cost near zero, any share would be met by the model's tie-breaks."""
DIFFERENT_MW = 1e-3
BEHIND = 0.01
"""A node is behind a line if this share of its injection crosses it."""


@dataclass(frozen=True, eq=False)
class Decoupling:
    local_market: np.ndarray
    """Hours by areas: the first area of its local market, or LINKED."""
    causes: np.ndarray
    """Hours by areas: the lines, as a tuple of positions, whose limits or outages decouple it."""
    is_pocket: np.ndarray
    """Hours by lines: its limit binds, or its outage cuts off nodes, only inside one area."""
    forced_by: np.ndarray
    """Hours by thermal units: area, start_stop or empty."""


def find_decoupling(problem: Problem, factors: np.ndarray, programmed: Schedule, ideal: Schedule) -> Decoupling:
    system, grid = problem.system, problem.system.grid
    hours = len(problem.times)
    market = np.full((hours, len(grid.areas)), LINKED)
    causes = np.empty(market.shape, dtype=object)
    is_pocket = np.zeros(programmed.line_dual.shape, dtype=bool)
    fair_cost = np.repeat(programmed.marginal_cost[:, [grid.market]], len(grid.nodes), axis=1)
    moved = np.abs(programmed.unserved_mw - ideal.unserved_mw)
    for name, plants in (("thermal", system.thermal), ("hydro", system.hydro), ("renewable", system.renewables)):
        moved += grid.by_node(np.abs(getattr(programmed, f"{name}_mw") - getattr(ideal, f"{name}_mw")), plants.node)
    moved += grid.by_node(np.abs(programmed.pumped_mw - ideal.pumped_mw), system.pumps.node)
    for hour, topology in enumerate(problem.topologies):
        if programmed.line_dual[hour].any() or topology.island.any():
            found = _Hour(grid, topology, problem.demand_mw[hour], programmed.line_dual[hour])
            market[hour] = found.local_markets(programmed.marginal_cost[hour, grid.market], moved[hour])
            causes[hour], is_pocket[hour] = found.causes, found.is_pocket
            is_apart = (market[hour] != LINKED)[grid.area_of]
            fair_cost[hour, is_apart] = found.cost_without_pockets(programmed.marginal_cost[hour])[is_apart]
    forced_by = forced_units(problem, factors, programmed, ideal, fair_cost, market)
    return Decoupling(market, causes, is_pocket, forced_by)


class _Hour:
    def __init__(self, grid: Grid, topology: Topology, demand: np.ndarray, dual: np.ndarray) -> None:
        self._grid, self._topology, self._dual = grid, topology, dual
        self._weights = np.zeros((len(grid.areas), len(grid.nodes)))
        self._island = np.zeros(len(grid.areas), dtype=int)
        """The island that holds most of each area's demand."""
        for area, own in enumerate(grid.area_of == np.arange(len(grid.areas))[:, None]):
            shares = np.bincount(topology.island[own], demand_weights(demand[own]))
            self._island[area] = 0 if own[grid.market] else shares.argmax()
            main = own & (topology.island == self._island[area])
            self._weights[area, main] = demand_weights(demand[main])
        self.is_pocket = np.zeros(len(dual), dtype=bool)
        for line in np.flatnonzero(np.abs(dual) > 1e-7).tolist():
            self.is_pocket[line] = self._cuts_off_a_pocket(line)
        self._is_stray = topology.island != self._island[grid.area_of]
        self._is_cut = topology.island[grid.ends[0]] != topology.island[grid.ends[1]]
        self.is_pocket |= self._is_cut & self._is_stray[grid.ends].any(axis=0)
        self.causes = np.empty(len(grid.areas), dtype=object)

    def local_markets(self, market_cost: float, moved_mw: np.ndarray) -> np.ndarray:
        grid, topology = self._grid, self._topology
        lines = np.flatnonzero((np.abs(self._dual) > 1e-7) & ~self.is_pocket)
        effect = (self._weights @ topology.shift[lines].T) * self._dual[lines]
        threshold = max(CONGESTION_SHARE * abs(market_cost), LEAST_CONGESTION)
        is_apart = (self._island > 0) | (np.abs(effect.sum(axis=1)) > threshold)
        is_apart[grid.area_of[grid.market]] = False
        sides = {}
        for area in np.flatnonzero(is_apart):
            sizes = np.abs(effect[area])
            binding = lines[(sizes > threshold) | ((sizes == sizes.max(initial=0)) & (self._island[area] == 0))]
            sides[area] = (self._island[area], *binding, *np.sign(effect[area, np.isin(lines, binding)]))
            is_shore = self._is_cut & (topology.island[grid.ends] == self._island[area]).any(axis=0)
            self.causes[area] = (*binding, *np.flatnonzero(is_shore & (self._island[area] > 0)))
        # Neighbours on the same side of the same limits are one market, unless one of those limits lies between them.
        pairs = grid.area_of[grid.ends]
        parted = {frozenset(pairs[:, line]) for line in lines}
        joined = [
            (one, other)
            for one, other in pairs[:, topology.in_service].T
            if is_apart[one] and is_apart[other] and frozenset((one, other)) not in parted
            if sides[one] == sides[other]
        ]
        edges = np.array(joined, dtype=int).reshape(-1, 2).T
        _, group = connected_components(coo_array((np.ones(len(joined)), tuple(edges)), shape=(len(is_apart),) * 2))
        differs = np.bincount(group[grid.area_of], moved_mw)[group] > DIFFERENT_MW
        first = np.unique(group, return_index=True)[1][group]
        return np.where(is_apart & (differs | (self._island > 0)), first, LINKED)

    def cost_without_pockets(self, marginal_cost: np.ndarray) -> np.ndarray:
        cost = marginal_cost - (self._dual * self.is_pocket) @ self._topology.shift
        return np.where(self._is_stray, (self._weights @ cost)[self._grid.area_of], cost)

    def _cuts_off_a_pocket(self, line: int) -> bool:
        """Whether all that is behind the line is in one area, and leaves some of that area's demand in front."""
        grid, shift = self._grid, self._topology.shift[line]
        sides = [np.abs(shift) > BEHIND]
        if island := self._topology.island[grid.ends[0, line]]:  # an island's reference may lie on either side
            sides.append(~sides[0] & (self._topology.island == island))
        for behind in sides:
            areas = np.unique(grid.area_of[behind])
            if len(areas) == 1 and (
                areas[0] == grid.area_of[grid.market] or self._weights[areas[0], behind].sum() < 1 - AT_LIMIT
            ):
                return True
        return False


def forced_units(
    problem: Problem, factors: np.ndarray, programmed: Schedule, ideal: Schedule, fair: np.ndarray, market: np.ndarray
) -> np.ndarray:
    """A unit that runs at a cost above its market's marginal cost is there for a reason other than merit."""
    system, limits, units = problem.system, problem.limits, problem.system.thermal
    output = programmed.thermal_mw
    cost = units.marginal_cost(limits.cost_per_mwh, output) / factors[:, units.node]
    is_dear = (output > RUNNING_MW) & (cost > fair[:, units.node] + 1e-6 * (1 + np.abs(cost)))
    is_wanted_there = programmed.marginal_cost[:, units.node] >= cost - 1e-6 * (1 + np.abs(cost))
    is_obliged = (limits.must_run_mw > 0) & (output <= np.maximum(limits.must_run_mw, units.min_mw) + DIFFERENT_MW)
    for_area = is_dear & (is_obliged | (is_wanted_there & (output > ideal.thermal_mw + DIFFERENT_MW)))
    forced_by = np.where(for_area, "area", "").astype(object)
    is_idling = is_dear & ~for_area & ~is_wanted_there
    # One at its minimum is forced only if cheaper spare power could replace it; otherwise the demand needs it.
    spare = np.hstack(
        [
            (limits.thermal_mw - output) * (programmed.is_on | ~units.is_committed),
            (limits.hydro_mw - programmed.hydro_mw) * _has_water(problem, programmed),
            problem.renewable_mw - programmed.renewable_mw,
        ]
    )
    nodes = np.concatenate([units.node, system.hydro.node, system.renewables.node])
    for hour in np.flatnonzero(is_idling.any(axis=1)):
        offers = np.concatenate([cost[hour], problem.water.value, np.zeros(len(system.renewables))])
        place, left = market[hour, system.grid.area_of[nodes]], spare[hour].copy()
        is_held_back = offers < programmed.marginal_cost[hour, nodes] - 1e-6  # its spare power is reserve, or water
        is_bottled = programmed.marginal_cost[hour, nodes] < fair[hour, nodes] - 1e-6
        left[is_held_back | is_bottled] = 0
        for unit in sorted(np.flatnonzero(is_idling[hour]), key=lambda unit: -cost[hour, unit]):
            left[unit] = 0
            usable = (offers < cost[hour, unit]) & (place == place[unit])
            if left[usable].sum() >= output[hour, unit] - DIFFERENT_MW:
                forced_by[hour, unit] = "start_stop"
                left[usable] *= max(1 - output[hour, unit] / left[usable].sum(), 0)
    return forced_by


def _has_water(problem: Problem, schedule: Schedule) -> np.ndarray:
    hydro = problem.system.hydro
    is_stocked = hydro.is_reservoir & (schedule.end_storage_hm3 > hydro.min_storage_hm3 + AT_LIMIT * hydro.useful_hm3)
    return is_stocked | (schedule.spill_m3s > RUNNING_MW)
