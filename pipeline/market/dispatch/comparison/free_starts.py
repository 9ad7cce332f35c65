"""The commitment of a dispatch whose units start and stop at no cost. Only water ties its hours together, so they are
searched one at a time: a search of all at once would multiply their branches."""

import numpy as np

from pipeline.market.dispatch.model.formulation import Formulation
from pipeline.market.problem import NOISE, Margins, Schedule
from pipeline.solvers.highs.model import values_of
from pipeline.solvers.highs.running import run_linear
from pipeline.solvers.highs.solver import Outcome

SAME = 1e-9
"""Objectives that differ by less than this share are equal."""
MOST_BRANCHES = 100
"""In one hour. A count, unlike a time limit, gives the same answer on every machine."""


class FreeStarts:
    def __init__(self, formulation: Formulation) -> None:
        self._formulation, self._highs = formulation, formulation.highs
        self._units, self._on = formulation.problem.system.thermal, formulation.thermal.on
        self._must, self._may = (values_of(bounds, self._on) for bounds in formulation.model.bounds())

    def schedule(self, usual: np.ndarray) -> Schedule:
        """The least-cost schedule. It keeps the commitment `usual` in each hour in which no other is cheaper."""
        if (self._must < self._may).any():
            usual = np.clip(usual, self._must, self._may)
            self._formulation.solve_linear()
            chosen = np.array([self._decide(hour, own) for hour, own in enumerate(usual)])
            cost = self._solve(slice(None), chosen, chosen)
            if self._solve(slice(None), usual, usual) > cost:
                self._restrict(slice(None), chosen, chosen)
        return self._formulation.schedule()

    def margins(self, is_allowed: np.ndarray) -> Margins:
        """The marginal costs when some units may run at any output, so that no technical minimum hides a limit."""
        self._restrict(slice(None), self._must, np.clip(is_allowed, self._must, self._may))
        return self._formulation.margins()

    def _decide(self, hour: int, usual: np.ndarray) -> np.ndarray:
        """Branch and bound in one hour, which is then fixed. The later hours are still relaxed."""
        best, least = usual, self._solve(hour, usual, usual)
        waiting = [(self._must[hour], self._may[hour], -np.inf)]
        for _ in range(MOST_BRANCHES):
            cutoff = least - SAME * abs(least) if np.isfinite(least) else least
            waiting = [branch for branch in waiting if branch[2] < cutoff]
            if not waiting:
                break
            lower, upper, _ = waiting.pop()
            if (bound := self._solve(hour, lower, upper)) >= cutoff:
                continue
            is_on, is_partial = self._rounded(hour)
            if not is_partial.any():
                best, least = np.clip(is_on, lower, upper), bound
                continue
            is_chosen = np.arange(len(usual)) == is_partial.argmax()
            waiting += [(lower, np.where(is_chosen, 0, upper), bound), (np.where(is_chosen, 1, lower), upper, bound)]
        self._restrict(hour, best, best)
        return best

    def _rounded(self, hour: int) -> tuple[np.ndarray, np.ndarray]:
        """The units that the last solution uses, and those among them that it could not have wholly on for nothing."""
        columns, units, solution = self._formulation.thermal, self._units, self._formulation.solution()
        on, above, reserve = (
            values_of(solution, own[hour]) for own in (columns.on, columns.above_min, columns.reserve)
        )
        output = above + on * units.min_mw
        is_on = units.is_committed & (output + reserve > NOISE)
        return is_on, is_on & (on < 1 - 1e-7) & ((output < units.min_mw - NOISE) | (units.no_load_cost > 0))

    def _solve(self, hours: int | slice, lower: np.ndarray, upper: np.ndarray) -> float:
        """The objective within some bounds on the commitment; infinite if they leave no solution."""
        self._restrict(hours, lower, upper)
        while True:
            outcome = self._highs.run()
            if outcome is not Outcome.OPTIMAL and (outcome is Outcome.INFEASIBLE or not run_linear(self._highs)):
                return np.inf
            objective = float(self._highs.getObjectiveValue())
            if not self._formulation.limit_lines(self._formulation.solution()):
                return objective

    def _restrict(self, hours: int | slice, lower: np.ndarray, upper: np.ndarray) -> None:
        exists = self._on[hours] >= 0
        columns = self._on[hours][exists].astype(np.int32)
        self._highs.changeColsBounds(len(columns), columns, lower[exists] * 1.0, upper[exists] * 1.0)
