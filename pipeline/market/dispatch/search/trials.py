"""One model on which commitments are tried: the best so far, and the bound under them all."""

import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pipeline.libraries import highspy
from pipeline.market.dispatch.model.formulation import Formulation
from pipeline.market.dispatch.search.planes import Planes
from pipeline.market.dispatch.search.units import Optimum
from pipeline.market.problem import WEEK_HOURS
from pipeline.solvers.highs.model import values_of
from pipeline.solvers.highs.running import run_linear
from pipeline.solvers.highs.solver import Outcome, RefusalError

SAME = 1e-10
"""Objectives that differ by less than this share are equal."""
FIRST_SCHEDULE_OPTIONS = (
    "mip_heuristic_run_feasibility_jump",
    "mip_find_analytic_centre",
    "mip_heuristic_run_root_reduced_cost",
)
"""Once there is a schedule, these take longer than they save."""
ANY_NODES = 2**31 - 1
"""The most that HiGHS can count."""
NO_COLUMNS = np.zeros(0, dtype=np.int32)


class NoCommitmentError(Exception):
    """The relaxation has a solution, and no commitment has."""


class Stop(NamedTuple):
    """When a branch and bound ends."""

    gap: float
    """A share of the whole objective."""
    nodes: int = ANY_NODES
    when_done: bool = True
    """Also at the first schedule that is within the search's gap of the bound."""


class Trials:
    def __init__(
        self, formulation: Formulation, gap: float, time_limit_s: float, progress: Callable[[str], None] | None = None
    ) -> None:
        self._progress = progress
        self._formulation, self._highs, self._gap = formulation, formulation.highs, gap
        self._deadline = time.monotonic() + time_limit_s
        on, problem = formulation.thermal.on, formulation.problem
        self._lower, self._upper = formulation.model.bounds()
        self.must, self.may = values_of(self._lower, on), values_of(self._upper, on)
        self.is_free = self.must < self.may
        self._others = np.array([column for own in formulation.model.integers for column in own[own >= 0]], dtype=int)
        self._columns, self._is_integer = np.append(on[self.is_free], self._others).astype(np.int32), False
        self.week_share = min(max(problem.edge, WEEK_HOURS) / len(problem.times), 1)
        """The gap is measured against no more than a week's part of the cost."""
        self.allowed = gap * self.week_share
        """The gap as a share of the whole objective."""
        self.planes, self.bound = Planes(on), -np.inf
        self.best: Optimum | None = None
        self.starts_afresh = False
        """Among many units, presolve removes those that are off, which saves more than the last basis does."""

    @property
    def has_choices(self) -> bool:
        return len(self._columns) > 0

    @property
    def has_time(self) -> bool:
        return time.monotonic() < self._deadline

    @property
    def gap(self) -> float:
        if self.best is None:
            return np.inf
        return max(self.best.objective - self.bound, 0) / max(abs(self.best.objective) * self.week_share, 1)

    @property
    def is_within_gap(self) -> bool:
        return self.gap <= self._gap + 1e-9

    @property
    def is_done(self) -> bool:
        return self.is_within_gap or (self.best is not None and not self.has_time)

    def restrict(
        self, lower: np.ndarray, upper: np.ndarray, others: np.ndarray | None = None, *, is_integer: bool = False
    ) -> None:
        least, most = (self._lower[self._others], self._upper[self._others]) if others is None else (others, others)
        count = len(self._columns)
        self._highs.changeColsBounds(
            count, self._columns, np.append(lower[self.is_free], least), np.append(upper[self.is_free], most)
        )
        if is_integer != self._is_integer:
            self._highs.changeColsIntegrality(count, self._columns, np.full(count, is_integer, dtype=np.uint8))
            self._is_integer = is_integer

    def complete(self, is_on: np.ndarray, stop: Stop) -> None:
        """Try a commitment, with the best values of the other whole numbers."""
        if len(self._others):
            self.branch(is_on, is_on, stop)
        else:
            self.attempt(is_on, np.zeros(0))

    def attempt(self, is_on: np.ndarray, others: np.ndarray, *, wins_ties: bool = False) -> bool:
        """Keep a commitment if it is the best so far. Whether the network needed limits that the model lacked."""
        self.restrict(is_on, is_on, others)
        if self.starts_afresh:
            self._highs.clearSolver()
            self._highs.setOptionValue("presolve", "on")
        has_grown = False
        while run_linear(self._highs):
            solved = self._highs.getSolution()
            values = solved.col_value, solved.col_dual, solved.row_dual
            found = Optimum(self._highs.getObjectiveValue(), is_on, others, *map(np.array, values))
            self.planes.add(found)
            if not self._formulation.limit_lines(found.solution):
                margin = SAME * abs(found.objective) * (1 if wins_ties else -1)
                if self.best is None or found.objective <= self.best.objective + margin:
                    self.best = found
                break
            has_grown = True
        self._highs.setOptionValue("presolve", "off")
        self._tell_of_the_gap()
        return has_grown

    def _tell_of_the_gap(self) -> None:
        if self._progress and np.isfinite(self.gap):
            self._progress(f"Unit commitment: the gap is {self.gap:.2%}, and the target is {self._gap:.2%}")

    def branch(self, lower: np.ndarray, upper: np.ndarray, stop: Stop, held: np.ndarray = NO_COLUMNS) -> bool:
        """Branch and bound within some limits, with the columns `held` as in the best schedule. With the limits `must`
        and `may` it raises the bound. Whether another round could do better."""
        highs, is_whole, held = self._highs, lower is self.must, held.astype(np.int32)
        self.restrict(lower, upper, is_integer=True)
        if self.best is not None:
            highs.changeColsBounds(len(held), held, self.best.solution[held], self.best.solution[held])
            start = highspy.HighsSolution()
            start.col_value = self.best.solution
            highs.setSolution(start)
        outcome = self._run(stop, time_share=1 if is_whole else 0.5)
        if is_whole and outcome is Outcome.FAILED:  # a search among some of the choices can be done without
            raise RefusalError("search for a commitment")
        info, solution = highs.getInfo(), self._formulation.solution()
        has_solution = outcome is not Outcome.FAILED and info.primal_solution_status == highspy.kSolutionStatusFeasible
        if is_whole and np.isfinite(info.mip_dual_bound):
            self.bound = max(self.bound, info.mip_dual_bound)
        highs.changeColsBounds(len(held), held, self._lower[held], self._upper[held])
        if is_whole and outcome is Outcome.INFEASIBLE and self.best is None:
            raise NoCommitmentError
        if not has_solution:
            return False
        is_on = values_of(solution, self._formulation.thermal.on) > 0.5
        return self.attempt(is_on, np.round(solution[self._others])) and outcome is Outcome.OPTIMAL

    def _run(self, stop: Stop, time_share: float) -> Outcome:
        self._tell_of_the_gap()
        target = self.bound + self.allowed * abs(self.bound) if stop.when_done else -np.inf
        usual = {"presolve": "off", "time_limit": np.inf, "objective_target": -np.inf}
        options = {
            "presolve": "on",
            "time_limit": time_share * max(self._deadline - time.monotonic(), 0.0),
            "objective_target": target,
            "mip_rel_gap": stop.gap,
            "mip_max_nodes": stop.nodes,
            **dict.fromkeys(FIRST_SCHEDULE_OPTIONS, self.best is None),
        }
        for name, value in options.items():
            self._highs.setOptionValue(name, value)
        outcome = self._highs.run(has_whole_numbers=True)
        for name, value in usual.items():
            self._highs.setOptionValue(name, value)
        return outcome
