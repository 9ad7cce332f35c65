"""Moves each unit's starts and stops as the rule for ties prefers, where that is free."""

import numpy as np

from pipeline.market.dispatch.search.rounding import repaired_unit
from pipeline.market.dispatch.search.ties import preferred_neighbours
from pipeline.market.dispatch.search.trials import SAME, Trials
from pipeline.market.dispatch.search.units import Optimum, Units
from pipeline.market.problem import Problem

MOST_TRIES = 10
"""Where the units are many, and so a try is slow."""


class Sliding:
    def __init__(self, problem: Problem, trials: Trials, units: Units, *, is_large: bool) -> None:
        self._problem, self._trials, self._units, self._is_large = problem, trials, units, is_large
        self._tries_left = MOST_TRIES if is_large else np.inf

    def run(self) -> None:
        trials, before = self._trials, None
        movable = np.flatnonzero(trials.is_free[: self._problem.edge].any(axis=0)).tolist()
        while before is None or (trials.best is not before and trials.has_time):
            before = trials.best
            for unit in movable:
                while self._tries_left and self._moves(unit) and trials.has_time:
                    pass

    def _moves(self, unit: int) -> bool:
        problem, trials, best = self._problem, self._trials, self._trials.best
        assert best is not None
        must, may = trials.must[:, unit] > 0, trials.may[:, unit] > 0
        for own in preferred_neighbours(best.is_on[:, unit], problem.state.hours_in_state[unit], problem.edge):
            is_lawful = (repaired_unit(problem, unit, own, must, may) == own).all()
            if self._tries_left and is_lawful and self._may_equal(best, unit, own):
                self._tries_left -= 1
                is_on = best.is_on.copy()
                is_on[:, unit] = own
                trials.attempt(is_on, best.others, wins_ties=True)
                if trials.best is not best:
                    return True
        return False

    def _may_equal(self, best: Optimum, unit: int, own: np.ndarray) -> bool:
        """Two quick tests. Among many units, a change that the prices say would save something is taken for no tie."""
        margin = 10 * SAME * abs(best.objective)
        if self._trials.planes.least_objective(best, unit, own) > best.objective + margin:
            return False
        rise = self._units.least_rise(unit, own, best)
        return rise <= margin and not (self._is_large and rise < -margin)
