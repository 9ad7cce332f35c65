"""Solving a dispatch, with its unit commitment where units are still to be decided."""

import time
from dataclasses import dataclass
from pathlib import Path

import highspy
import numpy as np

from pipeline.dispatch.formulation import Formulation
from pipeline.dispatch.problem import Problem, Schedule
from pipeline.errors import SolverError
from pipeline.solver.model import values_of
from pipeline.solver.running import INFEASIBLE, OPTIMAL, InfeasibleError, run_linear

NEARLY_FULL = 0.95
INTEGRAL = 1e-6


@dataclass(frozen=True)
class Effort:
    gap: float = 0.0005
    time_limit_s: float = 600.0
    failures: Path | None = None
    """Where to write a problem that cannot be solved."""


def relaxed_dispatch(problem: Problem, factors: np.ndarray, effort: Effort, *, has_network: bool = True) -> Schedule:
    """The linear dispatch: a unit that is still to be decided may be partly on."""
    formulation = Formulation(problem, factors, has_network=has_network, failures=effort.failures)
    formulation.solve_linear()
    return formulation.schedule()


def dispatch(problem: Problem, factors: np.ndarray, effort: Effort) -> Schedule:
    """The least-cost schedule. Its duals are those of the linear problem left once the commitment is fixed."""
    return _Search(Formulation(problem, factors, has_network=True, failures=effort.failures), effort).run()


class _Search:
    """The relaxation bounds the cost. Its rounding, then a search among the units that it leaves fractional, often
    comes within the gap of that bound, and the full branch and bound is spared."""

    def __init__(self, formulation: Formulation, effort: Effort) -> None:
        self._formulation, self._highs, self._effort = formulation, formulation.highs, effort
        self._deadline = time.monotonic() + effort.time_limit_s
        on = formulation.thermal.on
        lower, upper = formulation.model.bounds()
        self._must, self._may = values_of(lower, on), values_of(upper, on)
        self._is_free = self._must < self._may
        self._columns = on[self._is_free].astype(np.int32)
        self._bound = -np.inf
        self._best: tuple[float, np.ndarray, np.ndarray] | None = None

    def run(self) -> Schedule:
        formulation = self._formulation
        self._bound = formulation.solve_linear()
        if not len(self._columns):
            return formulation.schedule()
        relaxed = values_of(formulation.solution(), formulation.thermal.on)
        formulation.limit_lines(NEARLY_FULL)
        for threshold in (0.5, INTEGRAL):
            if not self._is_done():
                self._try(self._repaired(relaxed > threshold))
        is_settled = (np.abs(relaxed - np.round(relaxed)) < INTEGRAL).all(axis=0)
        if not self._is_done() and (is_settled & self._is_free.any(axis=0)).any():
            self._branch(*(np.where(is_settled, np.round(relaxed), limit) for limit in (self._must, self._may)))
        while not self._is_done() and self._branch(self._must, self._may):
            pass
        if self._best is None:
            raise SolverError(
                f"The commitment from {formulation.problem.times[0]:%Y-%m-%d} found no schedule within "
                f"{self._effort.time_limit_s:g} s. Raise dispatch.time_limit_s in market.toml."
            )
        self._restrict(self._best[1], self._best[1])
        formulation.solve_linear()
        return formulation.schedule(self._gap(), is_optimal=self._gap() <= self._effort.gap + 1e-9)

    def _gap(self) -> float:
        return np.inf if self._best is None else max(self._best[0] - self._bound, 0) / max(abs(self._best[0]), 1)

    def _is_done(self) -> bool:
        return self._gap() <= self._effort.gap + 1e-9 or (self._best is not None and time.monotonic() > self._deadline)

    def _restrict(self, lower: np.ndarray, upper: np.ndarray, *, is_integer: bool = False) -> None:
        count = len(self._columns)
        self._highs.changeColsBounds(count, self._columns, lower[self._is_free] * 1.0, upper[self._is_free] * 1.0)
        self._highs.changeColsIntegrality(count, self._columns, np.full(count, is_integer, dtype=np.uint8))

    def _try(self, is_on: np.ndarray) -> bool:
        """Keep a commitment if it is the best so far. Whether the network needed limits that the model lacked."""
        self._restrict(is_on, is_on)
        has_grown = False
        while run_linear(self._highs):
            if not self._formulation.limit_lines(1.0):
                if self._best is None or self._highs.getObjectiveValue() < self._best[0]:
                    self._best = (self._highs.getObjectiveValue(), is_on, self._formulation.solution())
                break
            has_grown = True
        return has_grown

    def _branch(self, lower: np.ndarray, upper: np.ndarray) -> bool:
        """Branch and bound within some limits. Whether another round could do better."""
        highs, is_whole = self._highs, lower is self._must
        self._restrict(lower, upper, is_integer=True)
        highs.setOptionValue("mip_rel_gap", self._effort.gap * (1 if is_whole else 0.5))
        left = max(self._deadline - time.monotonic(), 0.0)
        highs.setOptionValue("time_limit", left if is_whole else left / 2)
        # Any schedule within the gap of the relaxation's bound will do.
        highs.setOptionValue("objective_target", self._bound + self._effort.gap * abs(self._bound))
        if self._best is not None:
            start = highspy.HighsSolution()
            start.col_value = self._best[2]
            highs.setSolution(start)
        highs.run()
        status, info = highs.getModelStatus(), highs.getInfo()
        highs.setOptionValue("time_limit", np.inf)
        highs.setOptionValue("objective_target", -np.inf)
        if is_whole and status in INFEASIBLE and self._best is None:
            raise self._contradiction()
        if is_whole and np.isfinite(info.mip_dual_bound):
            self._bound = max(self._bound, info.mip_dual_bound)
        if info.primal_solution_status != highspy.kSolutionStatusFeasible:
            return False
        is_on = values_of(self._formulation.solution(), self._formulation.thermal.on) > 0.5
        return self._try(is_on) and status == OPTIMAL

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
        """Keep each unit on through stops that are too short, and until its runs are long enough."""
        problem = self._formulation.problem
        units, may = problem.system.thermal, self._may > 0
        is_on = (is_on | (self._must > 0)) & may
        for unit in np.flatnonzero(self._is_free.any(axis=0)):
            own, before = is_on[:, unit], problem.state.hours_in_state[unit]
            was_on = own[0] if np.isnan(before) else before > 0
            for hour in range(len(own)):
                if own[hour] and not was_on:
                    own[hour : hour + units.min_up_hours[unit]] = may[hour : hour + units.min_up_hours[unit], unit]
                elif was_on and not own[hour]:
                    stop = slice(hour, hour + units.min_down_hours[unit])
                    if may[stop, unit].all() and own[stop].any():
                        own[hour] = True
                    else:
                        own[stop] = False
                was_on = own[hour]
        return is_on
