"""The units that run for a reason other than merit: for their area (Anexo 26 §2), or for their starts and stops
(Res. 61/92 §3.2.3.2)."""

from dataclasses import dataclass

import numpy as np

from pipeline.dispatch.comparison.congestion import Congestion
from pipeline.dispatch.comparison.decoupling import congestion_at, tolerance
from pipeline.dispatch.comparison.dispatches import Dispatches
from pipeline.dispatch.problem import Problem, Schedule
from pipeline.pricing.forced import MUST_RUN, Spare, above, is_above_price, is_at_must_run, referred_costs
from pipeline.pricing.operation import AT_LIMIT, LINKED
from pipeline.system.arrays import DIFFERENT_MW, RUNNING_MW


@dataclass(frozen=True, eq=False)
class Forcing:
    """Hours by thermal units."""

    forced_by: np.ndarray
    """area, start_stop or empty."""
    held_by: np.ndarray
    """For one that its area forces: its must-run, or the lines that hold it on."""


def forced_units(
    problem: Problem, factors: np.ndarray, programmed: Schedule, found: Dispatches, markets: np.ndarray
) -> Forcing:
    """`markets` is hours by areas: ours, or those of supplied restrictions."""
    units, shape = problem.system.thermal, programmed.thermal_mw.shape
    forcing = Forcing(np.full(shape, "", dtype=object), np.full(shape, "", dtype=object))
    for hour in range(shape[0]):
        own = _Hour(problem, hour, factors[hour], programmed, found, markets[hour])
        reasons = {unit: reason for unit in own.suspects() if (reason := own.reason(unit))}
        is_forced = np.isin(np.arange(len(units)), list(reasons))
        is_forced = is_above_price(units, is_forced, own.output, own.marginal, own.whole, own.market)
        for unit in np.flatnonzero(is_forced).tolist():
            forcing.forced_by[hour, unit], forcing.held_by[hour, unit] = reasons[unit]
    return forcing


class _Hour:
    """Costs are referred to the market. `whole` is a unit's marginal cost, or its mean cost where that is higher."""

    def __init__(
        self,
        problem: Problem,
        hour: int,
        factors: np.ndarray,
        programmed: Schedule,
        found: Dispatches,
        markets: np.ndarray,
    ) -> None:
        self._problem, self._hour, self._programmed, self._found = problem, hour, programmed, found
        self._markets, self._grid, units = markets, problem.system.grid, problem.system.thermal
        self._units, self.output = units, programmed.thermal_mw[hour]
        self.market = markets[self._grid.area_of[units.node]]

        def costs(schedule: Schedule) -> tuple[np.ndarray, np.ndarray]:
            output = schedule.thermal_mw[hour]
            marginal = units.marginal_cost(problem.limits.cost_per_mwh[hour], output)
            return referred_costs(units, marginal, output, factors[units.node])

        def uses(schedule: Schedule) -> np.ndarray:
            """The unit runs there, and as far up its cost curve."""
            return (schedule.thermal_mw[hour] > RUNNING_MW) & ~above(self.marginal, costs(schedule)[0])

        self.marginal, self.whole = costs(programmed)
        self._in_constrained = uses(found.constrained)
        self._is_needed = uses(found.ideal) & (self.market == LINKED)
        counts = (found.ideal.thermal_mw[hour] > RUNNING_MW) & ~units.is_excluded
        self._ideal_tops = [own[counts].max(initial=-np.inf) for own in costs(found.ideal)]
        self._is_missing = units.is_committed & found.constrained.is_on[hour] & ~programmed.is_on[hour]
        """The constrained dispatch has it on, and the programme cannot, or does not pay its start."""

    def suspects(self) -> list[int]:
        """The running units that the ideal dispatch does not need, from the dearest down."""
        suspects = np.flatnonzero((self.output > RUNNING_MW) & ~self._is_needed).tolist()
        if suspects:
            margins = (self._found.margins, self._programmed.margins)
            self._free, self._operated = (congestion_at(self._problem, own, self._hour) for own in margins)
            self._read_spare()
        return sorted(suspects, key=lambda unit: -self.whole[unit])

    def reason(self, unit: int) -> tuple[str, str] | None:
        node, hour = self._units.node[unit], self._hour
        congestion = self._free if self._in_constrained[unit] else self._operated
        is_dear = self._is_dear(unit, congestion)
        if is_dear and is_at_must_run(self._units, self._problem.limits.must_run_mw[hour], self.output)[unit]:
            return "area", MUST_RUN
        if is_dear and self._is_lifted(unit, congestion):
            return self._for_area(congestion, node) if self._is_spare_on_one_bus(unit) else None
        if self._in_constrained[unit]:
            return self._for_area(congestion, node) if is_dear and self._is_spare_at_hand(unit) else None
        is_near = self._grid.area_of[self._units.node] == self._grid.area_of[node]
        missing = np.flatnonzero(self._is_missing & is_near).tolist()
        stands_in = any(self._is_lifted(other, self._free) for other in missing)
        if stands_in and self._is_lifted(unit, self._free) and self._is_dear(unit, self._free):
            return self._for_area(self._free, node) if self._is_spare_on_one_bus(unit) else None
        if not above(self.whole[unit], self._operated.node_cost[node]):
            return None
        return ("start_stop", "") if not self._may_stand_in(unit) or self._is_spare_at_hand(unit) else None

    def _may_stand_in(self, unit: int) -> bool:
        """The constrained dispatch does without it only through units that are off now, or by shedding more load."""
        hour, market = self._hour, self.market[unit]
        shed = self._found.constrained.unserved_mw[hour] - self._programmed.unserved_mw[hour]
        is_missing = self._is_missing & ((self.market == market) | (market == LINKED))
        return bool(is_missing.any() or shed[self._markets[self._grid.area_of] == market].sum() > DIFFERENT_MW)

    def _for_area(self, congestion: Congestion, node: int) -> tuple[str, str]:
        lines = congestion.lifting_lines(node)
        if not len(lines):
            flows = self._found.ideal.flows(self._problem)[self._hour]
            lines = np.flatnonzero(np.abs(flows) > self._problem.line_limit_mw[self._hour] * (1 + AT_LIMIT))
        return "area", ", ".join(self._grid.lines[lines])

    def _is_dear(self, unit: int, congestion: Congestion) -> bool:
        """It costs more than its market's last MWh, and, if linked, than all that the ideal dispatch needs."""
        market_cost = congestion.market_costs(self._markets)[self._units.node[unit]]
        tops = self._ideal_tops if self.market[unit] == LINKED else [-np.inf, -np.inf]
        own = (self.marginal[unit], self.whole[unit])
        return any(above(cost, max(top, market_cost)) for cost, top in zip(own, tops, strict=True))

    def _is_lifted(self, unit: int, congestion: Congestion) -> bool:
        """A limit makes power dearer at its node than in its market: by enough to call on it, or to matter."""
        node = self._units.node[unit]
        cost, market_cost = congestion.node_cost[node], congestion.market_costs(self._markets)[node]
        is_called = not above(self.marginal[unit], cost)
        return bool(above(cost, market_cost) and (is_called or cost - market_cost > tolerance(market_cost)))

    def _read_spare(self) -> None:
        problem, schedule, hour = self._problem, self._programmed, self._hour
        system, limits, units = problem.system, problem.limits, self._units
        hydro, node_cost = system.hydro, self._operated.node_cost
        nodes = np.concatenate([units.node, hydro.node, system.renewables.node])
        is_stocked = schedule.end_storage_hm3[hour] > hydro.min_storage_hm3 + AT_LIMIT * hydro.useful_hm3
        has_water = (hydro.is_reservoir & is_stocked) | (schedule.spill_m3s[hour] > RUNNING_MW)
        power = [
            limits.thermal_mw[hour] - self.output - schedule.thermal_reserve_mw[hour],
            (limits.hydro_mw[hour] - schedule.hydro_mw[hour] - schedule.hydro_reserve_mw[hour]) * has_water,
            problem.renewable_mw[hour] - schedule.renewable_mw[hour],
        ]
        # Water that a plant holds back is worth at least the power that it does not give.
        water_cost = np.maximum(problem.water.value * hydro.is_reservoir, node_cost[hydro.node])
        offers = np.concatenate([self.marginal, water_cost, np.zeros(len(system.renewables))])
        self._spare = Spare(np.concatenate(power), offers)
        self._market_of = self._markets[self._grid.area_of[nodes]]
        self._is_bottled = above(self._operated.market_costs(self._markets), node_cost)[nodes]
        others = len(nodes) - len(units)
        self._is_on = np.append(schedule.is_on[hour] | ~units.is_committed, np.ones(others, dtype=bool))
        self._gives_reserve = np.pad(np.append(units.gives_reserve, hydro.gives_reserve), (0, len(system.renewables)))

    def _is_spare_at_hand(self, unit: int) -> bool:
        """Whether plants of its market that are on, and not shut in by a limit, could take its output and reserve."""
        usable = (self._market_of == self.market[unit]) & self._is_on & ~self._is_bottled
        reserve = self._programmed.thermal_reserve_mw[self._hour, unit]
        return self._spare.replace(unit, self.output[unit], self.whole[unit], usable, reserve, self._gives_reserve)

    def _is_spare_on_one_bus(self, unit: int) -> bool:
        """Whether its market could do without it, but for the limits inside that market."""
        usable = self._market_of == self.market[unit]
        if self.market[unit] != LINKED:
            if not above(self._free.market_costs(self._markets)[self._units.node[unit]], self._free.market_cost):
                usable |= self._market_of == LINKED  # it could export less
            if not self._in_constrained[unit]:  # it may stand in for units that are off, and then sets the price
                usable &= self._is_on
        return self._spare.replace(unit, self.output[unit], self.whole[unit], usable)
