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
from pipeline.errors import SolverError
from pipeline.solver.model import values_of
from pipeline.solver.running import INFEASIBLE, OPTIMAL, InfeasibleError, run_linear

INTEGRAL = 1e-6
SAME = 1e-10
"""Objectives that differ by less than this share are equal."""
AROUND_HOURS = 24
"""To each side of unserved load: the hours in which the commitment is searched again."""


@dataclass(frozen=True)
class Effort:
    gap: float = 0.0005
    time_limit_s: float = 600.0
    failures: Path | None = None
    """Where to write a problem that cannot be solved."""


@dataclass(frozen=True, eq=False)
class _Found:
    objective: float
    is_on: np.ndarray
    others: np.ndarray
    solution: np.ndarray
    slopes: np.ndarray
    """To turn a unit on for an hour adds at least this to the objective."""


class Search:
    """The relaxation bounds the cost. Its rounding, then a search among the units that it leaves fractional, often
    comes within the gap of that bound, and the full branch and bound is spared."""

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
        self._bound = -np.inf
        self._best: _Found | None = None

    def run(self, first_guess: np.ndarray | None = None) -> Schedule:
        """The least-cost schedule. Its duals are those of the linear problem left once the whole numbers are fixed."""
        formulation = self._formulation
        if not len(self._columns):
            return formulation.schedule()
        self._bound = formulation.solve_linear()
        relaxation = formulation.solution()
        relaxed = values_of(relaxation, formulation.thermal.on)
        formulation.limit_lines(relaxation, NEARLY_FULL)
        for guess in (first_guess, relaxed > 0.5, relaxed > INTEGRAL):
            if guess is not None and not self._is_done():
                self._complete(self._repaired(guess))
        is_settled = (np.abs(relaxed - np.round(relaxed)) < INTEGRAL).all(axis=0)
        if not self._is_done() and (is_settled & self._is_free.any(axis=0)).any():
            lower, upper = (np.where(is_settled, np.round(relaxed), limit) for limit in (self._must, self._may))
            self._branch(lower, upper)
        while not self._is_done() and self._branch(self._must, self._may):
            pass
        if self._best is None:
            raise SolverError(
                f"The commitment from {formulation.problem.times[0]:%Y-%m-%d} found no schedule within "
                f"{self._effort.time_limit_s:g} s. Raise dispatch.time_limit_s in market.toml."
            )
        is_optimal = self._gap() <= self._effort.gap + 1e-9 or time.monotonic() < self._deadline
        self._serve_load(self._best, relaxation)
        while self._slide(self._best):
            pass
        is_on = by_name(formulation.problem, formulation.factors, self._best.is_on, self._must, self._may)
        self._restrict(is_on, is_on, self._best.others)
        return replace(formulation.schedule(), gap=self._gap(), is_optimal=is_optimal)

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
        self._highs.changeColsIntegrality(count, self._columns, np.full(count, is_integer, dtype=np.uint8))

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
            slopes = values_of(np.array(self._highs.getSolution().col_dual), self._formulation.thermal.on)
            found = _Found(self._highs.getObjectiveValue(), is_on, others, self._formulation.solution(), slopes)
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
        highs.setOptionValue("mip_rel_gap", allowed * (1 if is_whole else 0.5) if gap is None else gap)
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

    def _serve_load(self, best: _Found, relaxation: np.ndarray) -> None:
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

    def _slide(self, first: _Found) -> bool:
        """Move each unit's starts and stops as the rule for ties prefers, if that is free. Whether any moved."""
        problem, best = self._formulation.problem, first
        for unit in np.flatnonzero(self._is_free[: problem.edge].any(axis=0)):
            for own in preferred_neighbours(best.is_on[:, unit], problem.state.hours_in_state[unit], problem.edge):
                is_on = best.is_on.copy()
                is_on[:, unit] = own
                if (self._repaired_unit(own, unit) == own).all() and self._may_equal(best, is_on):
                    self._try(is_on, best.others, wins_ties=True)
                    if self._best is not None and self._best is not best:
                        best = self._best
                        break
        return best is not first and time.monotonic() < self._deadline

    def _may_equal(self, best: _Found, is_on: np.ndarray) -> bool:
        """A quick test: the solver stops as soon as it knows that `is_on` costs more."""
        margin = SAME * abs(best.objective)
        if (best.slopes * (is_on * 1.0 - best.is_on)).sum() > margin:
            return False
        self._restrict(is_on, is_on, best.others)
        self._highs.setOptionValue("objective_bound", best.objective + 10 * margin)
        self._highs.run()
        self._highs.setOptionValue("objective_bound", np.inf)
        return self._highs.getModelStatus() == OPTIMAL and self._highs.getObjectiveValue() <= best.objective + margin

    def _contradiction(self) -> SolverError:
        """The relaxation has a solution and no commitment has: name the units that the relaxation relies on."""
        self._restrict(self._must, self._may)
        self._formulation.solve_linear()
        is_on = self._repaired(values_of(self._formulation.solution(), self._formulation.thermal.on) > INTEGRAL)
        names = ", ".join(self._formulation.problem.system.thermal.names[is_on.any(axis=0)][:12])
        return InfeasibleError(
            f"The commitment from {self._formulation.problem.times[0]:%Y-%m-%d} has no solution: the min_mw and the "
            f"minimum times of {names} cannot follow the demand within deficit_steps and the lines' limits."
        )

    def _repaired(self, is_on: np.ndarray) -> np.ndarray:
        is_on = (is_on | (self._must > 0)) & (self._may > 0)
        for unit in np.flatnonzero(self._is_free.any(axis=0)):
            is_on[:, unit] = self._repaired_unit(is_on[:, unit], unit)
        return is_on

    def _repaired_unit(self, is_on: np.ndarray, unit: np.intp) -> np.ndarray:
        """Keep it on through stops that are too short, and until its runs are long enough."""
        problem = self._formulation.problem
        units, may, before = problem.system.thermal, self._may[:, unit] > 0, problem.state.hours_in_state[unit]
        own = (is_on | (self._must[:, unit] > 0)) & may
        was_on = own[0] if np.isnan(before) else before > 0
        for hour in range(len(own)):
            if own[hour] and not was_on:
                own[hour : hour + units.min_up_hours[unit]] = may[hour : hour + units.min_up_hours[unit]]
            elif was_on and not own[hour]:
                stop = slice(hour, hour + units.min_down_hours[unit])
                if may[stop].all() and own[stop].any():
                    own[hour] = True
                else:
                    own[stop] = False
            was_on = own[hour]
        return own
