"""The search for a dispatch's whole numbers: which units are on, and which machines and pumps."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from pipeline.errors import SolverError
from pipeline.libraries import highspy
from pipeline.market.dispatch.model.formulation import NEARLY_FULL, Formulation
from pipeline.market.dispatch.search.cuts import Cuts
from pipeline.market.dispatch.search.rounding import INTEGRAL, is_partial, repaired
from pipeline.market.dispatch.search.sliding import Sliding
from pipeline.market.dispatch.search.ties import by_name
from pipeline.market.dispatch.search.trials import NoCommitmentError, Stop, Trials
from pipeline.market.dispatch.search.units import Optimum, Units
from pipeline.market.problem import NOISE, Schedule
from pipeline.market.system.arrays import widened
from pipeline.solvers.highs.model import values_of
from pipeline.solvers.highs.running import InfeasibleError, run_linear

MOST_CUT_ROUNDS = 8
STALLED = 0.02
"""A round of cuts is the last if it raises the bound by less than this share of the gap."""
NEAR_GAP, WINDOW_GAP, FEW_NODES = 0.2, 0.05, 30
"""A search among some of the choices ends at such a share of the gap, or after so many branches."""
WINDOW_STEP, OVERLAP = 24, 6
"""In hours."""
APART_GAP, LEAST_GAP = 0.5, 1e-4
"""The relaxation is solved unit by unit to this share of the gap, or of the least gap."""
AROUND_HOURS = 24
"""To each side of unserved load: the hours in which the commitment is searched again."""


@dataclass(frozen=True)
class Effort:
    gap: float = 0.0005
    time_limit_s: float = 600.0
    failures: Path | None = None
    """Where to write a problem that cannot be solved."""
    progress: Callable[[str], None] | None = None
    """It hears of the gap as the search goes on."""


class Search:
    """The relaxation bounds the cost. Its rounding often comes within the gap of that bound. If not, cuts raise the
    bound, and the search goes through ever more of what the relaxation leaves fractional. The full branch and bound
    comes last."""

    def __init__(self, formulation: Formulation, effort: Effort) -> None:
        self._formulation, self._effort = formulation, effort
        self._trials = Trials(formulation, effort.gap, effort.time_limit_s, effort.progress)
        self._units, self._cuts = Units(formulation), Cuts(formulation)
        self._near = Stop(NEAR_GAP * self._trials.allowed, FEW_NODES)

    def run(self, first_guess: np.ndarray | None = None) -> Schedule:
        """The least-cost schedule. Its duals are those of the linear problem left once the whole numbers are fixed."""
        formulation, trials = self._formulation, self._trials
        if not trials.has_choices:
            return formulation.schedule()
        relaxation = self._search_apart(first_guess)
        is_large = relaxation is not None
        if relaxation is None or not trials.is_done:
            relaxation = self._search_together(first_guess)
        best = self._search_all()
        is_optimal = trials.is_within_gap or trials.has_time
        self._serve_load(best, relaxation)
        if self._cuts.withdraw():
            trials.attempt(self._best.is_on, self._best.others, wins_ties=True)
        Sliding(formulation.problem, trials, self._units, is_large=is_large).run()
        is_on = by_name(formulation.problem, formulation.factors, self._best.is_on, trials.must, trials.may)
        trials.restrict(is_on, is_on, self._best.others)
        return replace(formulation.schedule(), gap=trials.gap, is_optimal=is_optimal)

    @property
    def _best(self) -> Optimum:
        assert self._trials.best is not None
        return self._trials.best

    def _on(self, solution: np.ndarray) -> np.ndarray:
        return values_of(solution, self._formulation.thermal.on)

    def _search_apart(self, first_guess: np.ndarray | None) -> np.ndarray | None:
        """From the relaxation solved unit by unit, if they are many. Returns its solution."""
        trials = self._trials
        found = self._units.relax_apart(APART_GAP * max(trials.allowed, LEAST_GAP * trials.week_share))
        if found is None:
            return None
        trials.bound, trials.starts_afresh, relaxed = found.bound, True, self._on(found.solution)
        self._round(first_guess, self._on(found.settled) > INTEGRAL, relaxed > INTEGRAL)
        self._improve(is_partial(relaxed), self._units.columns_of(~is_partial(relaxed).max(axis=0)))
        self._search_near(relaxed)
        trials.starts_afresh = False
        return found.solution

    def _search_together(self, first_guess: np.ndarray | None) -> np.ndarray:
        """From the relaxation solved whole. Returns its solution."""
        formulation, trials = self._formulation, self._trials
        trials.restrict(trials.must, trials.may)
        trials.bound = max(trials.bound, formulation.solve_linear())
        relaxation = formulation.solution()
        formulation.limit_lines(relaxation, NEARLY_FULL)
        basis = formulation.highs.getBasis()
        self._round(first_guess, self._on(relaxation) > 0.5, self._on(relaxation) > INTEGRAL)
        if not trials.is_done:
            self._search_near(self._tighten(basis))
        return relaxation

    def _search_all(self) -> Optimum:
        trials = self._trials
        try:
            while not trials.is_done and trials.branch(trials.must, trials.may, Stop(trials.allowed)):
                pass
        except NoCommitmentError:
            raise self._contradiction() from None
        if trials.best is None:
            raise SolverError(
                f"The commitment from {self._formulation.problem.times[0]:%Y-%m-%d} found no schedule within "
                f"{self._effort.time_limit_s:g} s. Raise dispatch.time_limit_s in market.toml."
            )
        return trials.best

    def _round(self, *guesses: np.ndarray | None) -> None:
        trials = self._trials
        for guess in guesses:
            if guess is not None and not trials.is_done:
                trials.complete(repaired(self._formulation.problem, guess, trials.must, trials.may), self._near)

    def _tighten(self, basis: highspy.HighsBasis) -> np.ndarray:
        """The relaxation with cuts, from the basis that it had without them. Returns how far each unit is on."""
        formulation, trials, highs = self._formulation, self._trials, self._formulation.highs
        trials.restrict(trials.must, trials.may)
        basis.row_status += [highspy.HighsBasisStatus.kBasic] * (highs.getNumRow() - len(basis.row_status))
        highs.setBasis(basis)
        objective = formulation.solve_linear()
        for _ in range(MOST_CUT_ROUNDS):
            if trials.is_done or not self._cuts.add(formulation.solution()):
                break
            if not run_linear(highs):  # no commitment is possible, as the branch and bound will tell
                return trials.may / 2
            before, objective = objective, formulation.solve_linear()
            trials.bound = max(trials.bound, objective)
            if objective - before < STALLED * trials.allowed * abs(before):
                break
        return self._on(formulation.solution())

    def _search_near(self, relaxed: np.ndarray) -> None:
        """Among the hours in which a unit is partly on; then among all the hours of such units."""
        trials, hours = self._trials, np.arange(len(relaxed))
        in_doubt = np.broadcast_to(is_partial(relaxed).any(axis=0), relaxed.shape)
        is_long = len(hours) > 3 * WINDOW_STEP
        for is_open in [is_partial(relaxed)] if is_long else [is_partial(relaxed), in_doubt]:
            if not trials.is_done and is_open.any() and (trials.is_free & ~is_open).any():
                lower, upper = (np.where(is_open, limit, np.round(relaxed)) for limit in (trials.must, trials.may))
                trials.branch(lower, upper, self._near)
        if is_long and not trials.is_done:  # a day at a time, with the others as they are, is far quicker
            hour_of = self._formulation.model.column_blocks.first_indices(len(hours))
            for first in hours[::WINDOW_STEP]:
                is_inside = (hours >= first - OVERLAP) & (hours < first + WINDOW_STEP + OVERLAP)
                self._improve(in_doubt & is_inside[:, None], np.flatnonzero((hour_of >= 0) & ~is_inside[hour_of]))

    def _improve(self, is_open: np.ndarray, held: np.ndarray) -> None:
        """The best schedule, in some of its choices, with the columns `held` as they are."""
        trials = self._trials
        if trials.best is not None and not trials.is_done and is_open.any():
            lower, upper = (np.where(is_open, limit, trials.best.is_on) for limit in (trials.must, trials.may))
            trials.branch(lower, upper, Stop(WINDOW_GAP * trials.allowed, FEW_NODES), held)

    def _serve_load(self, best: Optimum, relaxation: np.ndarray) -> None:
        """The gap is room for a dearer schedule, not for unserved load. Around any that the relaxation avoids, search
        until a tenth of its cost would show."""
        formulation, trials = self._formulation, self._trials
        avoidable = values_of(formulation.costs * (best.solution - relaxation), formulation.shed).sum(axis=(1, 2))
        gap = 0.1 * avoidable.clip(0).sum() / max(abs(best.objective), 1)
        if avoidable.max() > NOISE and gap < trials.gap * trials.week_share:
            is_near = widened(avoidable > NOISE, AROUND_HOURS)[:, None]
            lower, upper = (np.where(is_near, limit, best.is_on) for limit in (trials.must, trials.may))
            while trials.branch(lower, upper, Stop(gap, when_done=False)):
                pass

    def _contradiction(self) -> SolverError:
        """Names the units on which the relaxation relies."""
        trials, problem = self._trials, self._formulation.problem
        trials.restrict(trials.must, trials.may)
        self._formulation.solve_linear()
        is_on = repaired(problem, self._on(self._formulation.solution()) > INTEGRAL, trials.must, trials.may)
        names = ", ".join(problem.system.thermal.names[is_on.any(axis=0)][:12])
        return InfeasibleError(
            f"The commitment from {problem.times[0]:%Y-%m-%d} has no solution: the min_mw and the "
            f"minimum times of {names} cannot follow the demand within deficit_steps and the lines' limits."
        )
