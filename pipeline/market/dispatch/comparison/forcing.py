"""The units that run for a reason other than merit: for their area (Anexo 26 §2), or for their starts and stops
(Res. 61/92 §3.2.3.2)."""

from dataclasses import dataclass

import numpy as np

from pipeline.market.dispatch.comparison.dispatches import Dispatches
from pipeline.market.dispatch.comparison.merit import Merit
from pipeline.market.dispatch.foreseen_prices import waste_of
from pipeline.market.dispatch.fuels import unit_offers
from pipeline.market.pricing.forced import (
    AREA_RESERVE,
    MUST_RUN,
    above,
    has_other_offer,
    is_above_price,
    is_at_must_run,
)
from pipeline.market.pricing.operation import AT_LIMIT, LINKED
from pipeline.market.problem import NOISE, Problem, Schedule
from pipeline.market.system.arrays import DIFFERENT_MW


@dataclass(frozen=True, eq=False)
class Forcing:
    """Hours by thermal units."""

    forced_by: np.ndarray
    """area, start_stop or empty."""
    held_by: np.ndarray
    """For one that its area forces: its must-run, its area's reserve, or the lines that hold it on."""


def forced_units(
    problem: Problem, factors: np.ndarray, programmed: Schedule, found: Dispatches, markets: np.ndarray
) -> Forcing:
    """`markets` is hours by areas: ours, or those of supplied restrictions."""
    system, shape, waste = problem.system, programmed.thermal_mw.shape, waste_of(problem, programmed)
    forcing = Forcing(np.full(shape, "", dtype=object), np.full(shape, "", dtype=object))
    has_others = has_other_offer(
        system,
        markets,
        programmed.thermal_mw,
        unit_offers(problem, programmed).available_mw,
        programmed.hydro_mw,
        waste,
    )
    for hour in range(shape[0]):
        own = _Hour(problem, hour, factors[hour], programmed, found, markets[hour])
        reasons = {unit: reason for unit in own.suspects() if (reason := own.reason(unit))}
        is_held, operated = np.isin(np.arange(shape[1]), list(reasons)), own.programmed
        costs = (operated.marginal, operated.whole)
        is_forced = is_above_price(system.thermal, is_held, operated.runs, *costs, own.market, has_others[hour])
        for unit in np.flatnonzero(is_forced).tolist():
            forcing.forced_by[hour, unit], forcing.held_by[hour, unit] = reasons[unit]
    return forcing


class _Hour:
    """A unit is judged in the first of the three dispatches that uses it."""

    def __init__(
        self,
        problem: Problem,
        hour: int,
        factors: np.ndarray,
        programmed: Schedule,
        found: Dispatches,
        markets: np.ndarray,
    ) -> None:
        self._problem, self._hour, self._found = problem, hour, found
        self._grid, self._units = problem.system.grid, problem.system.thermal
        self._ideal = Merit(problem, hour, factors, found.ideal, found.ideal.margins, markets)
        self._constrained = Merit(problem, hour, factors, found.constrained, found.margins, markets)
        self.programmed = Merit(problem, hour, factors, programmed, programmed.margins, markets)
        self._markets, self.market = markets, markets[self._grid.area_of[self._units.node]]
        self._is_missing = self._constrained.is_on & ~self.programmed.is_on
        """The constrained dispatch has it on, and the programme cannot, or does not pay its start."""
        self._is_obliged = is_at_must_run(self._units, problem.limits.must_run_mw[hour], self.programmed.output)
        self._spared_mw = found.constrained.unserved_mw[hour] - programmed.unserved_mw[hour]

    def suspects(self) -> list[int]:
        """The running units that the ideal dispatch does not need for the linked areas, from the dearest down."""
        is_needed = self._ideal.runs & (self.market == LINKED)
        suspects = np.flatnonzero(self.programmed.runs & ~is_needed).tolist()
        return sorted(suspects, key=lambda unit: -self.programmed.whole[unit])

    def reason(self, unit: int) -> tuple[str, str] | None:
        return self._in_constrained(unit) if self._constrained.runs[unit] else self._only_programmed(unit)

    def _in_constrained(self, unit: int) -> tuple[str, str] | None:
        merit = self._constrained
        if not self._is_dear(unit, merit, merit):
            return None
        if self._is_obliged[unit]:
            return "area", MUST_RUN
        if merit.is_on_for_area_reserve(unit):
            return "area", AREA_RESERVE
        if merit.is_lifted(unit):
            return self._for_area(unit, merit) if merit.is_spare_on_one_bus(unit, may_start=True) else None
        # A limit that technical minima alone bring to bear leaves no trace in the marginal costs.
        return self._for_area(unit, merit) if self.market[unit] == LINKED and merit.is_spare_at_hand(unit) else None

    def _only_programmed(self, unit: int) -> tuple[str, str] | None:
        merit, free, area = self.programmed, self._constrained, self._grid.area_of[self._units.node]
        missing = np.flatnonzero(self._is_missing & (area == area[unit])).tolist()
        stands_in_a_pocket = free.is_lifted(unit) and any(free.is_lifted(other) for other in missing)
        for costs, is_called in ((merit, merit.is_lifted(unit)), (free, stands_in_a_pocket)):
            if is_called and self._is_dear(unit, merit, costs):
                # In a local market it may stand in for units that are off, and then it sets the price.
                is_spare = merit.is_spare_on_one_bus(unit, may_start=self.market[unit] == LINKED)
                return self._for_area(unit, costs) if is_spare else None
        if not above(merit.whole[unit], merit.node_cost[unit]):
            return None
        return ("start_stop", "") if not self._may_stand_in(unit) or merit.is_spare_at_hand(unit) else None

    def _may_stand_in(self, unit: int) -> bool:
        """The constrained dispatch does without it only through units that are off now, or by shedding more load."""
        market = self.market[unit]
        is_missing = self._is_missing & ((self.market == market) | (market == LINKED))
        spared_mw = self._spared_mw[self._markets[self._grid.area_of] == market].sum()
        return bool(is_missing.any() or spared_mw > DIFFERENT_MW)

    def _is_dear(self, unit: int, own: Merit, market: Merit) -> bool:
        """It costs more than its market's last MWh, and, if linked, than all that the ideal dispatch needs."""
        counts = self._ideal.runs & ~self._units.is_excluded & (self.market[unit] == LINKED)
        pairs = ((own.marginal, self._ideal.marginal), (own.whole, self._ideal.whole))
        return any(above(cost[unit], ideal[counts].max(initial=market.fair_cost[unit])) for cost, ideal in pairs)

    def _for_area(self, unit: int, merit: Merit) -> tuple[str, str]:
        lines = merit.congestion.lifting_lines(self._units.node[unit])
        if not len(lines):
            flows = self._found.ideal.loading_mw(self._problem)[self._hour]
            lines = np.flatnonzero(
                (flows > self._problem.line_limit_mw[self._hour] * (1 + AT_LIMIT) + NOISE).any(axis=0)
            )
        return "area", ", ".join(self._grid.paths[lines])
