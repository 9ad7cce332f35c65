"""Solving one stage from many states: by HiGHS, or by the fast path with HiGHS behind it."""

from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from scipy import sparse

from pipeline.sddp.problem import Cuts, Study
from pipeline.sddp.stage_model import Scale, StageModel, build_stage
from pipeline.solver.model import load
from pipeline.solver.running import failure, run_linear

MOST_DENSE_ROWS = 160
"""Beyond this a dense inverse loses to HiGHS's sparse factors."""
STATES_AT_A_TIME = 5


@dataclass(frozen=True, eq=False)
class Answers:
    """States by openings, in the study's own units."""

    cost: np.ndarray
    """The stage's, and the discounted future's."""
    by_water: np.ndarray
    """The slope of the cost in each plant's water."""
    by_inflow: np.ndarray
    """Its slope in each plant's inflow, through the future cost alone."""
    solution: np.ndarray
    """Scaled; empty unless asked for."""
    duals: np.ndarray


@dataclass(frozen=True, eq=False)
class OwnData:
    """What takes the place of the model's for each state."""

    upper: np.ndarray
    rhs: np.ndarray
    yield_ratio: np.ndarray
    """By plants: what their water gives, over what the model counts."""


class StageSolver:
    def __init__(self, study: Study, index: int, scale: Scale, *, is_fast: bool, failures: Path | None) -> None:
        self.stage, self.scale = study.stages[index], scale
        self.model: StageModel = build_stage(study.system, self.stage, scale)
        self.left_to_highs = 0
        self._min_storage, self._failures = study.system.min_storage, failures
        self._title = f"{study.title}, at stage {index + 1},"
        self._plants = len(scale.volume)
        self._is_fast = is_fast and len(self.model.rhs) + self._plants + 2 <= MOST_DENSE_ROWS

    def solve(
        self,
        storage: np.ndarray,
        inflows: np.ndarray,
        future: Cuts,
        *,
        in_full: bool = False,
        pool: Executor | None = None,
        own: OwnData | None = None,
    ) -> Answers:
        """`storage` is states by plants, and `inflows` is states by openings by plants.

        Each state starts cold, so its answers do not depend on how the states are shared among workers.
        """
        scale, plants, (states, openings, _) = self.scale, self._plants, inflows.shape
        inflow = np.ascontiguousarray(inflows / scale.volume)
        water = inflow + (np.maximum(storage, self._min_storage) / scale.volume)[:, None, :]
        units = np.tile(scale.volume, 2) / scale.money
        cuts = (future.intercept / scale.money, np.ascontiguousarray((future.slopes * units).T))
        rows, columns = self.model.matrix.shape
        sizes = (2 * plants, columns * in_full, rows * in_full)
        outputs = (np.full((states, openings), np.nan), *(np.empty((states, openings, size)) for size in sizes))

        ratios = own.yield_ratio if own and (own.yield_ratio != 1).any() else None
        size = 1 if ratios is not None else STATES_AT_A_TIME if pool else states

        def work(first: int) -> int:
            part, ratio = slice(first, first + size), None if ratios is None else ratios[first]
            arrays = (water[part], inflow[part], *(output[part] for output in outputs))
            limits = (own.upper[part], own.rhs[part]) if own else (self.model.upper[None], self.model.rhs[None])
            if self._is_fast:
                self._fast(ratio, *limits, *cuts, *arrays)
            return self._by_highs(ratio, *limits, *cuts, *arrays)

        self.left_to_highs += sum((pool.map if pool else map)(work, range(0, states, size)))
        slopes = outputs[1] / units
        return Answers(outputs[0] * scale.money, slopes[..., :plants], slopes[..., plants:], *outputs[2:])

    @cached_property
    def _with_slots(self) -> tuple[np.ndarray, ...]:
        """The model in the form that the fast path takes."""
        model, slots = self.model, self._plants + 2
        rows, columns = model.matrix.shape
        held = sparse.coo_array(np.ones((slots, self._plants + 1)))
        held.resize((slots, columns))
        matrix = sparse.hstack([sparse.vstack([model.matrix, held]), sparse.eye_array(rows + slots)], format="csc")
        matrix.sort_indices()
        zeros = np.zeros(rows + slots)
        return (
            *(matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), matrix.data),
            *(np.append(model.cost, zeros), np.append(model.lower, zeros)),
            np.append(zeros[:rows], np.full(slots, np.inf)),
        )

    def _with_yields(
        self, starts: np.ndarray, rows: np.ndarray, values: np.ndarray, ratio: np.ndarray | None
    ) -> np.ndarray:
        """A copy of the values of a matrix by columns, with each plant's part in the balances scaled."""
        if ratio is None:
            return values.copy()
        by_column, is_balance = np.ones(len(starts) - 1), np.zeros(rows.max() + 1, dtype=bool)
        by_column[self.model.columns["hydro"]], is_balance[self.model.balance] = ratio, True
        return values * np.where(is_balance[rows], by_column.repeat(np.diff(starts).astype(int)), 1)

    def _fast(
        self, ratio: np.ndarray | None, upper: np.ndarray, rhs: np.ndarray, intercepts: np.ndarray, *arrays: np.ndarray
    ) -> None:
        from pipeline.sddp.simplex import solve_batch

        starts, rows, values, cost, lower, logical_upper = self._with_slots
        upper = np.hstack([upper, np.tile(logical_upper, (len(upper), 1))])
        rhs = np.hstack([rhs, np.zeros((len(rhs), self._plants + 2))])
        workspace = np.zeros((10, max(len(cost), len(intercepts)))), np.zeros((4, len(cost)), dtype=np.int64)
        inverse = np.zeros((len(logical_upper),) * 2)
        values = self._with_yields(starts, rows, values, ratio)
        solve_batch(starts, rows, values, cost, lower, upper, rhs, intercepts, *arrays, *workspace, inverse)

    def _by_highs(
        self,
        ratio: np.ndarray | None,
        uppers: np.ndarray,
        right_sides: np.ndarray,
        intercepts: np.ndarray,
        slopes: np.ndarray,
        water: np.ndarray,
        inflow: np.ndarray,
        *outputs: np.ndarray,
    ) -> int:
        """Solve what has no answer yet, with every cut as a row. Returns how many problems that was."""
        model, plants, (objective, gradient, solution, duals) = self.model, self._plants, outputs
        pending = np.isnan(objective)
        if not pending.any():
            return 0
        rows, columns = model.matrix.shape
        cuts = sparse.coo_array(np.column_stack([-slopes[:plants].T, np.ones(len(intercepts))]))
        cuts.resize((len(intercepts), columns))
        matrix = sparse.vstack([model.matrix, cuts], format="csc")
        matrix.data = self._with_yields(matrix.indptr, matrix.indices, matrix.data, ratio)
        unbounded = np.full(len(intercepts), np.inf)
        changing = np.append(np.arange(plants), rows + np.arange(len(intercepts))).astype(np.int32)
        for state in np.flatnonzero(pending.any(axis=1)):
            upper, rhs = uppers[state % len(uppers)], right_sides[state % len(right_sides)]
            highs = load(model.cost, model.lower, upper, matrix, np.append(rhs, intercepts), np.append(rhs, unbounded))
            for opening in np.flatnonzero(pending[state]):
                own, levels = water[state, opening], intercepts + inflow[state, opening] @ slopes[plants:]
                highs.changeRowsBounds(len(changing), changing, np.append(own, levels), np.append(own, unbounded))
                if not run_linear(highs):
                    raise failure(highs, None, self._title, self._failures)
                found = highs.getSolution()
                dual = np.array(found.row_dual)
                objective[state, opening] = highs.getObjectiveValue()
                gradient[state, opening] = np.append(dual[:plants], slopes[plants:] @ dual[rows:])
                solution[state, opening] = found.col_value[: solution.shape[2]]
                duals[state, opening] = dual[: duals.shape[2]]
        return int(pending.sum())
