"""The search for a dispatch's whole numbers: which units are on, and which machines and pumps."""

import time
from dataclasses import dataclass, replace
from pathlib import Path

import highspy
import numpy as np
from scipy.ndimage import maximum_filter1d

from pipeline.dispatch.commitment_ties import by_name, preferred_neighbours
from pipeline.dispatch.model.formulation import NEARLY_FULL, Formulation
from pipeline.dispatch.problem import NOISE, WEEK_HOURS, Schedule
from pipeline.dispatch.search.cuts import Cuts
from pipeline.dispatch.search.planes import Planes
from pipeline.dispatch.search.rounding import INTEGRAL, repaired, repaired_unit
from pipeline.dispatch.search.units import Optimum, Units
from pipeline.errors import SolverError
from pipeline.solver.model import values_of
from pipeline.solver.running import INFEASIBLE, OPTIMAL, InfeasibleError, run_linear

SAME = 1e-10
"""Objectives that differ by less than this share are equal."""
MOST_CUT_ROUNDS = 8
STALLED = 0.02
"""A round of cuts is the last if it raises the bound by less than this share of the gap."""
NEAR_GAP, NEAR_NODES = 0.2, 300
"""A search among some of the choices ends at this share of the gap, or after so many branches."""
APART_GAP, LEAST_GAP = 0.5, 1e-4
"""The relaxation is solved unit by unit to this share of the gap, or of the least gap."""
MOST_TRIES = 10
"""Of moves that may be ties, where the units are many."""
AROUND_HOURS = 24
"""To each side of unserved load: the hours in which the commitment is searched again."""


@dataclass(frozen=True)
class Effort:
    gap: float = 0.0005
    time_limit_s: float = 600.0
    failures: Path | None = None
    """Where to write a problem that cannot be solved."""


class Search:
    """The relaxation bounds the cost. Its rounding often comes within the gap of that bound. If not, cuts raise the
    bound, and the search goes through ever more of what the relaxation leaves fractional. The full branch and bound
    comes last."""

    def __init__(self, formulation: Formulation, effort: Effort) -> None:
        self._formulation, self._highs, self._effort = formulation, formulation.highs, effort
        self._deadline = time.monotonic() + effort.time_limit_s
        on, problem = formulation.thermal.on, formulation.problem
        lower, upper = formulation.model.bounds()
        self._must, self._may = values_of(lower, on), values_of(upper, on)
        self._is_free = self._must < self._may
        self._others = np.array([column for own in formulation.model.integers for column in own[own >= 0]], dtype=int)
        self._any_others = (lower[self._others], upper[self._others])
        self._columns = np.append(on[self._is_free], self._others).astype(np.int32)
        self._week_share = min(max(problem.edge, WEEK_HOURS) / len(problem.times), 1)
        """The gap is measured against no more than a week's part of the cost."""
        self._units, self._cuts = Units(formulation), Cuts(formulation)
        self._planes = Planes(on)
        self._is_integer, self._is_large, self._tries_left = False, False, np.inf
        self._bound = -np.inf
        self._best: Optimum | None = None

    def run(self, first_guess: np.ndarray | None = None) -> Schedule:
        """The least-cost schedule. Its duals are those of the linear problem left once the whole numbers are fixed."""
        formulation = self._formulation
        if not len(self._columns):
            return formulation.schedule()
        relaxation = self._search_apart(first_guess)
        if relaxation is None or not self._is_done():
            relaxation = self._search_together(first_guess)
        while not self._is_done() and self._branch(self._must, self._may):
            pass
        if self._best is None:
            raise SolverError(
                f"The commitment from {formulation.problem.times[0]:%Y-%m-%d} found no schedule within "
                f"{self._effort.time_limit_s:g} s. Raise dispatch.time_limit_s in market.toml."
            )
        is_optimal = self._gap() <= self._effort.gap + 1e-9 or time.monotonic() < self._deadline
        self._serve_load(self._best, relaxation)
        if self._cuts.withdraw():
            self._try(self._best.is_on, self._best.others, wins_ties=True)
        while self._slide(self._best):
            pass
        is_on = by_name(formulation.problem, formulation.factors, self._best.is_on, self._must, self._may)
        self._restrict(is_on, is_on, self._best.others)
        return replace(formulation.schedule(), gap=self._gap(), is_optimal=is_optimal)

    def _search_apart(self, first_guess: np.ndarray | None) -> np.ndarray | None:
        """From the relaxation solved unit by unit, if they are many. Returns its solution."""
        found = self._units.relax_apart(APART_GAP * max(self._effort.gap, LEAST_GAP) * self._week_share)
        if found is None:
            return None
        self._bound, relaxed = found.bound, values_of(found.solution, self._formulation.thermal.on)
        self._is_large, self._tries_left = True, MOST_TRIES
        self._highs.setOptionValue("presolve", "on")
        self._round(first_guess, values_of(found.settled, self._formulation.thermal.on) > INTEGRAL, relaxed > INTEGRAL)
        self._highs.setOptionValue("presolve", "off")
        self._search_near(relaxed)
        return found.solution

    def _search_together(self, first_guess: np.ndarray | None) -> np.ndarray:
        """From the relaxation solved whole. Returns its solution."""
        formulation = self._formulation
        self._restrict(self._must, self._may)
        self._bound = max(self._bound, formulation.solve_linear())
        relaxation = formulation.solution()
        formulation.limit_lines(relaxation, NEARLY_FULL)
        basis = self._highs.getBasis()
        relaxed = values_of(relaxation, formulation.thermal.on)
        self._round(first_guess, relaxed > 0.5, relaxed > INTEGRAL)
        if not self._is_done():
            self._search_near(self._tighten(basis))
        return relaxation

    def _round(self, *guesses: np.ndarray | None) -> None:
        problem = self._formulation.problem
        for guess in guesses:
            if guess is not None and not self._is_done():
                if self._is_large:  # presolve, which removes the units that are off, saves more than a basis does
                    self._highs.clearSolver()
                self._complete(repaired(problem, guess, self._must, self._may))

    def _gap(self) -> float:
        if self._best is None:
            return np.inf
        return max(self._best.objective - self._bound, 0) / max(abs(self._best.objective) * self._week_share, 1)

    def _is_done(self) -> bool:
        return self._gap() <= self._effort.gap + 1e-9 or (self._best is not None and time.monotonic() > self._deadline)

    def _restrict(
        self, lower: np.ndarray, upper: np.ndarray, others: np.ndarray | None = None, *, is_integer: bool = False
    ) -> None:
        least, most = self._any_others if others is None else (others, others)
        count = len(self._columns)
        self._highs.changeColsBounds(
            count, self._columns, np.append(lower[self._is_free], least), np.append(upper[self._is_free], most)
        )
        if is_integer != self._is_integer:
            self._highs.changeColsIntegrality(count, self._columns, np.full(count, is_integer, dtype=np.uint8))
            self._is_integer = is_integer

    def _tighten(self, basis: highspy.HighsBasis) -> np.ndarray:
        """The relaxation with cuts, from the basis that it had without them. Returns how far each unit is on."""
        formulation = self._formulation
        self._restrict(self._must, self._may)
        basis.row_status += [highspy.HighsBasisStatus.kBasic] * (self._highs.getNumRow() - len(basis.row_status))
        self._highs.setBasis(basis)
        self._bound = formulation.solve_linear()
        for _ in range(MOST_CUT_ROUNDS):
            if self._is_done() or not self._cuts.add(formulation.solution()):
                break
            if not run_linear(self._highs):  # no commitment is possible, as the branch and bound will tell
                return self._may / 2
            before, self._bound = self._bound, formulation.solve_linear()
            if self._bound - before < STALLED * self._effort.gap * self._week_share * abs(before):
                break
        return values_of(formulation.solution(), formulation.thermal.on)

    def _search_near(self, relaxed: np.ndarray) -> None:
        """Among the hours in which a unit is partly on; then among all the hours of such units."""
        is_partial = np.abs(relaxed - np.round(relaxed)) > INTEGRAL
        for is_open in (is_partial, np.broadcast_to(is_partial.any(axis=0), is_partial.shape)):
            if not self._is_done() and is_open.any() and (self._is_free & ~is_open).any():
                self._branch(*(np.where(is_open, limit, np.round(relaxed)) for limit in (self._must, self._may)))

    def _complete(self, is_on: np.ndarray) -> None:
        if len(self._others):
            self._branch(is_on, is_on)
        else:
            self._try(is_on, np.zeros(0))

    def _try(self, is_on: np.ndarray, others: np.ndarray, *, wins_ties: bool = False) -> bool:
        """Keep a commitment if it is the best so far. Whether the network needed limits that the model lacked."""
        self._restrict(is_on, is_on, others)
        has_grown = False
        while run_linear(self._highs):
            solved = self._highs.getSolution()
            values = solved.col_value, solved.col_dual, solved.row_dual
            found = Optimum(self._highs.getObjectiveValue(), is_on, others, *map(np.array, values))
            self._planes.add(found)
            if not self._formulation.limit_lines(found.solution):
                margin = SAME * abs(found.objective) * (1 if wins_ties else -1)
                if self._best is None or found.objective <= self._best.objective + margin:
                    self._best = found
                break
            has_grown = True
        return has_grown

    def _branch(self, lower: np.ndarray, upper: np.ndarray, gap: float | None = None) -> bool:
        """Branch and bound within some limits. Whether another round could do better."""
        highs, is_whole = self._highs, lower is self._must
        allowed = self._effort.gap * self._week_share
        self._restrict(lower, upper, is_integer=True)
        highs.setOptionValue("mip_rel_gap", allowed * (1 if is_whole else NEAR_GAP) if gap is None else gap)
        highs.setOptionValue("mip_max_nodes", highspy.kHighsIInf if is_whole or gap else NEAR_NODES)
        left = max(self._deadline - time.monotonic(), 0.0)
        highs.setOptionValue("time_limit", left if is_whole else left / 2)
        if gap is None:  # any schedule within the gap of the relaxation's bound will do
            highs.setOptionValue("objective_target", self._bound + allowed * abs(self._bound))
        if self._best is not None:
            start = highspy.HighsSolution()
            start.col_value = self._best.solution
            highs.setSolution(start)
        highs.setOptionValue("presolve", "on")
        highs.run()
        status, info = highs.getModelStatus(), highs.getInfo()
        highs.setOptionValue("presolve", "off")
        highs.setOptionValue("time_limit", np.inf)
        highs.setOptionValue("objective_target", -np.inf)
        if is_whole and status in INFEASIBLE and self._best is None:
            raise self._contradiction()
        if is_whole and np.isfinite(info.mip_dual_bound):
            self._bound = max(self._bound, info.mip_dual_bound)
        if info.primal_solution_status != highspy.kSolutionStatusFeasible:
            return False
        solution = self._formulation.solution()
        is_on = values_of(solution, self._formulation.thermal.on) > 0.5
        return self._try(is_on, np.round(solution[self._others])) and status == OPTIMAL

    def _serve_load(self, best: Optimum, relaxation: np.ndarray) -> None:
        """The gap is room for a dearer schedule, not for unserved load. Around any that the relaxation avoids, search
        until a tenth of its cost would show."""
        formulation = self._formulation
        avoidable = values_of(formulation.costs * (best.solution - relaxation), formulation.shed).sum(axis=(1, 2))
        gap = 0.1 * avoidable.clip(0).sum() / max(abs(best.objective), 1)
        if avoidable.max() > NOISE and gap < self._gap() * self._week_share:
            is_near = maximum_filter1d(avoidable > NOISE, 2 * AROUND_HOURS + 1)[:, None]
            lower, upper = (np.where(is_near, limit, best.is_on) for limit in (self._must, self._may))
            while self._branch(lower, upper, gap):
                pass

    def _slide(self, first: Optimum) -> bool:
        """Move each unit's starts and stops as the rule for ties prefers, if that is free. Whether any moved."""
        for unit in np.flatnonzero(self._is_free[: self._formulation.problem.edge].any(axis=0)).tolist():
            while self._slide_unit(unit) and time.monotonic() < self._deadline:
                pass
        return self._best is not first and time.monotonic() < self._deadline

    def _slide_unit(self, unit: int) -> bool:
        problem, best = self._formulation.problem, self._best
        assert best is not None
        must, may = self._must[:, unit] > 0, self._may[:, unit] > 0
        for own in preferred_neighbours(best.is_on[:, unit], problem.state.hours_in_state[unit], problem.edge):
            if (repaired_unit(problem, unit, own, must, may) == own).all() and self._may_equal(best, unit, own):
                is_on = best.is_on.copy()
                is_on[:, unit] = own
                self._try(is_on, best.others, wins_ties=True)
                if self._best is not best:
                    return True
        return False

    def _may_equal(self, best: Optimum, unit: int, own: np.ndarray) -> bool:
        """Two quick tests of whether a change to one unit may be free. Among many units, where a try is slow, one
        that the prices say would save something is no tie, and only so many others are tried."""
        margin = 10 * SAME * abs(best.objective)
        if not self._tries_left or self._planes.least_objective(best, unit, own) > best.objective + margin:
            return False
        rise = self._units.least_rise(unit, own, best)
        if rise > margin or (self._is_large and rise < -margin):
            return False
        self._tries_left -= 1
        return True

    def _contradiction(self) -> SolverError:
        """The relaxation has a solution and no commitment has: name the units that the relaxation relies on."""
        self._restrict(self._must, self._may)
        self._formulation.solve_linear()
        relied_on = values_of(self._formulation.solution(), self._formulation.thermal.on) > INTEGRAL
        is_on = repaired(self._formulation.problem, relied_on, self._must, self._may)
        names = ", ".join(self._formulation.problem.system.thermal.names[is_on.any(axis=0)][:12])
        return InfeasibleError(
            f"The commitment from {self._formulation.problem.times[0]:%Y-%m-%d} has no solution: the min_mw and the "
            f"minimum times of {names} cannot follow the demand within deficit_steps and the lines' limits."
        )
