"""Solving many problems of one stage: by HiGHS, or by the fast path with HiGHS behind it."""

from __future__ import annotations

from copy import copy
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pipeline.libraries import sparse
from pipeline.solvers.highs.model import load
from pipeline.solvers.highs.running import failure, run_linear
from pipeline.solvers.sddp.piecewise import Limits, Piecewise
from pipeline.solvers.sddp.problem import Cuts, Hydrothermal, Stage, Study
from pipeline.solvers.sddp.stage_model import Scale, StageModel, build_stage, shapes_its_model
from pipeline.solvers.threads import Threads, raise_if_given_up, result_of

MOST_DENSE_ROWS = 400
"""Beyond this a dense inverse loses to HiGHS's sparse factors."""
LEAST_SHARED = 4000
"""Problems times rows. Less work than this is done sooner than a thread wakes."""


class Batch(NamedTuple):
    """Problems in the order in which they are solved, in the study's own units."""

    water: np.ndarray
    """Storage and inflow together."""
    river: np.ndarray
    """The inflow and the memory that the stage hands on."""
    opening: np.ndarray | None
    """For what else differs between openings. With None, the stage's usual figures hold."""
    run: int
    """Each run of this many starts cold, so the answers do not depend on how the runs are shared among workers."""


class Answers(NamedTuple):
    """By problems."""

    cost: np.ndarray
    """The stage's, and the discounted future's."""
    by_water: np.ndarray
    """The slope of the cost in each plant's water."""
    by_river: np.ndarray
    """Its slope in the inflow and the memory, through the future cost alone."""
    solution: np.ndarray
    """Scaled. Only the final storages and the future cost, unless all is asked for."""
    duals: np.ndarray


@dataclass(frozen=True, eq=False)
class OwnData:
    """What takes the place of the model's for each problem."""

    upper: np.ndarray
    rhs: np.ndarray
    yield_ratio: np.ndarray | None = None
    """By plants: what their water gives, over what the model counts."""


class _Scaled(NamedTuple):
    """A batch in the model's units, with room for its answers. `upper` and `rhs` have a row for each case."""

    upper: np.ndarray
    rhs: np.ndarray
    cuts: tuple[np.ndarray, np.ndarray, np.ndarray]
    """Intercepts, slopes in storage, and slopes in the river."""
    problems: tuple[np.ndarray, ...]
    """Water, river and case."""
    answers: tuple[np.ndarray, ...]
    """Objective, slopes in the river, solution and duals."""

    def part(self, problems: slice) -> _Scaled:
        return self._replace(
            problems=tuple(one[problems] for one in self.problems), answers=tuple(one[problems] for one in self.answers)
        )


class StageSolver:
    def __init__(self, study: Study, index: int, scale: Scale, *, is_fast: bool, failures: Path | None) -> None:
        self.stage, self.scale = study.stages[index], scale
        self.model: StageModel = build_stage(study.system, self.stage, scale)
        self.left_to_highs = 0
        self._failures, self._title = failures, f"{study.title}, at stage {index + 1},"
        self._plants = len(scale.volume)
        self._is_fast = is_fast and len(self.model.rhs) + self._plants + 2 <= MOST_DENSE_ROWS

    def for_stage(self, system: Hydrothermal, stage: Stage) -> StageSolver:
        """For the same stage with other openings. It shares the model, if that does not depend on them."""
        other = copy(self)
        other.stage = stage
        if shapes_its_model(stage) or shapes_its_model(self.stage):
            other.model = build_stage(system, stage, self.scale)
            for derived in ("_pieces", "_usual_limits"):
                vars(other).pop(derived, None)
        return other

    def solve(
        self,
        batch: Batch,
        future: Cuts,
        *,
        in_full: bool = False,
        pool: Threads | None = None,
        own: OwnData | None = None,
    ) -> Answers:
        raise_if_given_up()
        scale, plants, count = self.scale, self._plants, len(batch.water)
        counts = np.count_nonzero(future.slopes[:, plants:], axis=0) > 0
        job = self._scaled(batch, future, counts, own, in_full)
        if own and own.yield_ratio is not None and (own.yield_ratio != 1).any():
            self._solve_with_yields(job, own.yield_ratio)
        else:
            if self._is_fast:
                is_usual = job.upper.base is self.model.upper
                limits = self._usual_limits if is_usual else self._pieces.limits(job.upper, job.rhs)
                self._share(job, limits, batch.run, pool)
            self._by_highs(job, self.model.matrix)
        objective, slopes, solution, duals = job.answers
        solution[:, plants] += future.floor / scale.money
        by_river = np.zeros((count, 2 * plants))
        by_river[:, counts] = slopes * (scale.money / np.tile(scale.volume, 2))[counts]
        cost = objective * scale.money + self.stage.discount * future.floor
        return Answers(cost, duals[:, :plants] * (scale.money / scale.volume), by_river, solution, duals)

    def _scaled(self, batch: Batch, future: Cuts, counts: np.ndarray, own: OwnData | None, in_full: bool) -> _Scaled:
        """`counts` marks the parts of the river's state on which some cut depends. The model's future cost is what
        lies above the cuts' floor."""
        model, scale, plants, count = self.model, self.scale, self._plants, len(batch.water)
        upper, rhs, case = model.upper[None], model.rhs[None], np.zeros(count, dtype=int)
        if own:
            upper, rhs, case = own.upper, own.rhs, np.arange(count)
        elif batch.opening is not None and len(model.varying):
            upper, case = model.uppers_by_opening(), batch.opening
            rhs = rhs.repeat(len(upper), axis=0)
        slopes = (future.slopes * (np.tile(scale.volume, 3) / scale.money)).T
        cuts = (future.intercept - future.floor) / scale.money, slopes[:plants], slopes[plants:][counts]
        river = batch.river[:, counts] / np.tile(scale.volume, 2)[counts]
        problems = batch.water / scale.volume, river, case.astype(np.uint32)
        rows, columns = model.matrix.shape if in_full else (plants, plants + 1)
        answers = np.full(count, np.nan), *(np.empty((count, size)) for size in (counts.sum(), columns, rows))
        laid_out = (tuple(map(np.ascontiguousarray, arrays)) for arrays in (cuts, problems))
        return _Scaled(upper, rhs, *laid_out, answers)  # type: ignore[arg-type, call-arg]

    @cached_property
    def _pieces(self) -> Piecewise:
        return Piecewise.of(self.model.matrix, self.model.cost, self.model.lower, self._plants + 1)

    @cached_property
    def _usual_limits(self) -> Limits:
        return self._pieces.limits(self.model.upper[None], self.model.rhs[None])

    def _share(self, job: _Scaled, limits: Limits, run: int, pool: Threads | None) -> None:
        count = len(job.answers[0])
        if not pool or pool.count == 1 or count * len(self.model.rhs) < LEAST_SHARED:
            _by_simplex(job, self._pieces, limits, run)
            return
        size = run * -(-count // (run * pool.count))
        first, *others = (job.part(slice(start, start + size)) for start in range(0, count, size))
        started = [pool.submit(_by_simplex, part, self._pieces, limits, run) for part in others]
        _by_simplex(first, self._pieces, limits, run)
        for one in started:
            result_of(one)

    def _solve_with_yields(self, job: _Scaled, ratios: np.ndarray) -> None:
        """Each problem has a matrix of its own, in which each plant's part in the balances is scaled."""
        model, pieces, hydro = self.model, self._pieces, self.model.columns["hydro"]
        form, limits = pieces.form, pieces.limits(job.upper, job.rhs)
        is_balance = np.isin(np.arange(len(model.rhs)), model.balance)
        variables = np.arange(len(form.first)).repeat(np.diff(form.starts).astype(int))
        in_balance = is_balance.repeat(np.diff(form.row_starts).astype(int))
        for problem, ratio in enumerate(ratios):
            part = job.part(slice(problem, problem + 1))
            if self._is_fast:
                factor = np.ones(len(form.first))
                factor[pieces.variable[hydro]] = ratio
                scaled = form._replace(
                    values=form.values * np.where(is_balance[form.rows], factor[variables], 1),
                    row_values=form.row_values * np.where(in_balance, factor[form.row_variables], 1),
                )
                _by_simplex(part, pieces._replace(form=scaled), limits, 1)
            if np.isnan(part.answers[0]).any():
                matrix, factor = model.matrix.copy(), np.ones(len(model.cost))
                factor[hydro] = ratio
                matrix.data *= np.where(is_balance[matrix.indices], factor.repeat(np.diff(matrix.indptr)), 1)
                self._by_highs(part, matrix)

    def _by_highs(self, job: _Scaled, matrix: sparse.csc_array) -> None:
        """Solve what has no answer yet, with every cut as a row."""
        (intercepts, by_storage, by_river), (water, river, cases) = job.cuts, job.problems
        objective, slopes, solution, duals = job.answers
        if not (pending := np.isnan(objective)).any():
            return
        model, (rows, columns) = self.model, matrix.shape
        cuts = sparse.coo_array(np.column_stack([-by_storage.T, np.ones(len(intercepts))]))
        cuts.resize((len(intercepts), columns))
        matrix, unbounded = sparse.vstack([matrix, cuts], format="csc"), np.full(len(intercepts), np.inf)
        changing = np.append(np.arange(self._plants), rows + np.arange(len(intercepts))).astype(np.int32)
        for case in np.unique(cases[pending]):
            sides = (np.append(job.rhs[case], bound) for bound in (intercepts, unbounded))
            highs = load(model.cost, model.lower, job.upper[case], matrix, *sides)
            for problem in np.flatnonzero(pending & (cases == case)):
                own, levels = water[problem], intercepts + river[problem] @ by_river
                highs.changeRowsBounds(len(changing), changing, np.append(own, levels), np.append(own, unbounded))
                if not run_linear(highs):
                    raise failure(highs, None, self._title, self._failures)
                found = highs.getSolution()
                dual = np.array(found.row_dual)
                objective[problem], slopes[problem] = highs.getObjectiveValue(), by_river @ dual[rows:]
                solution[problem], duals[problem] = found.col_value[: solution.shape[1]], dual[: duals.shape[1]]
        self.left_to_highs += int(pending.sum())


def _by_simplex(job: _Scaled, pieces: Piecewise, limits: Limits, run: int) -> None:
    from pipeline.solvers.sddp import simplex  # it loads Numba

    objective, slopes, solution, duals = job.answers
    is_full = solution.shape[1] == len(pieces.cost)
    variables = np.zeros((len(objective), len(pieces.form.first))) if is_full else solution
    pool, problems = simplex.Pool(*job.cuts), simplex.Problems(*job.problems)
    results = simplex.Results(objective, slopes, variables, duals)
    simplex.solve_all(pieces.form, limits, pool, problems, run, simplex.new_basis(pieces.form, pool), results)
    if is_full:
        solution[:] = pieces.columns(variables, limits.points[problems.case], job.upper[problems.case])
