"""The point of a polyhedron that is nearest to a centre, exact at its bounds."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from threading import Event
from typing import Self

import numpy as np

from pipeline.libraries import clarabel, piqp, sparse, sparse_linalg
from pipeline.solvers.threads import aside

NEAR = (1e-3, 1e-5, 1e-7)
"""How close to a bound a value must be to be put on it. The next is tried if the rows cannot then be met."""
EXACT = 1e-8
ACCEPTABLE = 1e-6
PULL, GIVE = 1e-6, 1e-9
"""Keep the equations of `_on_bounds` solvable where columns have no weight, or rows repeat each other."""


@dataclass(frozen=True, eq=False)
class Region:
    """lower ≤ x ≤ upper, and row_lower ≤ matrix × x ≤ row_upper."""

    matrix: sparse.csr_array
    lower: np.ndarray
    upper: np.ndarray
    row_lower: np.ndarray
    row_upper: np.ndarray

    def seen_from(self, point: np.ndarray) -> Region:
        """The moves from a point. Staying there is always among them, though it passes a limit by a rounding error."""
        rows, is_equation = self.matrix @ point, self.row_lower == self.row_upper
        return Region(
            self.matrix,
            np.minimum(self.lower - point, 0),
            np.maximum(self.upper - point, 0),
            np.where(is_equation, 0, np.minimum(self.row_lower - rows, 0)),
            np.where(is_equation, 0, np.maximum(self.row_upper - rows, 0)),
        )

    def of_columns(self, kept: np.ndarray) -> Self:
        return replace(self, matrix=self.matrix[:, kept], lower=self.lower[kept], upper=self.upper[kept])

    def of_rows(self, kept: np.ndarray) -> Self:
        return replace(self, matrix=self.matrix[kept], row_lower=self.row_lower[kept], row_upper=self.row_upper[kept])

    def excess(self, point: np.ndarray) -> float:
        rows = self.matrix @ point
        beyond = (self.lower - point, point - self.upper, self.row_lower - rows, rows - self.row_upper)
        return float(np.concatenate(beyond).max(initial=0))


def least_squares(region: Region, weights: np.ndarray, centres: np.ndarray) -> np.ndarray | None:
    """The least Σ weight × (x − centre)²; None if no solver finds it.

    An interior-point method stops a hair inside the bounds, and a hair of output would count as a unit that generates,
    so its answer only says which bounds hold. Each method stalls on a few problems whose rows nearly repeat each other,
    and seldom on the same ones.
    """
    weights = weights / np.median(weights[weights > 0])
    if not (weights * centres).any():
        return np.zeros(len(weights))
    for method in (_by_piqp, partial(_by_clarabel, tolerance=1e-13), partial(_by_clarabel, tolerance=1e-9)):
        if (rough := method(region, weights, centres)) is None:
            continue
        for near in NEAR:
            if (exact := _polished(region, weights, centres, rough, near)) is not None:
                return exact
        rough = np.clip(rough, region.lower, region.upper)
        if region.excess(rough) <= ACCEPTABLE:
            return rough
    return None


def _by_piqp(region: Region, weights: np.ndarray, centres: np.ndarray) -> np.ndarray | None:
    solver, is_equation = piqp.SparseSolver(), region.row_lower == region.row_upper
    solver.settings.eps_abs, solver.settings.eps_rel = 1e-9, 1e-12
    solver.settings.eps_duality_gap_abs, solver.settings.eps_duality_gap_rel = 1e-9, 1e-14
    solver.settings.max_iter = 100
    solver.setup(
        sparse.csc_matrix(sparse.diags_array(weights)),
        -weights * centres,
        sparse.csc_matrix(region.matrix[is_equation]),
        region.row_lower[is_equation],
        sparse.csc_matrix(region.matrix[~is_equation]),
        region.row_lower[~is_equation],
        region.row_upper[~is_equation],
        region.lower,
        region.upper,
    )
    solver.solve()
    info = solver.result.info
    has_converged = max(info.primal_res, info.dual_res, info.duality_gap / (1 + abs(info.primal_obj))) <= ACCEPTABLE
    return np.array(solver.result.x) if has_converged else None


def _by_clarabel(region: Region, weights: np.ndarray, centres: np.ndarray, tolerance: float) -> np.ndarray | None:
    matrix = sparse.vstack([region.matrix, sparse.eye_array(len(weights))], format="csr")
    lower, upper = np.append(region.row_lower, region.lower), np.append(region.row_upper, region.upper)
    is_equation = lower == upper
    has_upper, has_lower = ~is_equation & np.isfinite(upper), ~is_equation & np.isfinite(lower)
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    settings.tol_gap_abs = settings.tol_gap_rel = tolerance
    settings.tol_feas = 10 * tolerance
    solver = clarabel.DefaultSolver(
        sparse.csc_matrix(sparse.diags_array(weights)),
        -weights * centres,
        sparse.csc_matrix(sparse.vstack([matrix[is_equation], matrix[has_upper], -matrix[has_lower]])),
        np.concatenate([lower[is_equation], upper[has_upper], -lower[has_lower]]),
        [clarabel.ZeroConeT(int(is_equation.sum())), clarabel.NonnegativeConeT(int(has_upper.sum() + has_lower.sum()))],
        settings,
    )
    is_interrupted = Event()
    solver.set_termination_callback(lambda _: is_interrupted.is_set())
    found = aside(solver.solve, is_interrupted.set)
    return np.array(found.x) if found.status == clarabel.SolverStatus.Solved else None


def _polished(
    region: Region, weights: np.ndarray, centres: np.ndarray, point: np.ndarray, near: float
) -> np.ndarray | None:
    """Solve again with each bound that `point` nearly touches as an equation, and with any that this oversteps."""
    bounds, row_bounds = np.full(len(point), np.nan), np.full(len(region.row_lower), np.nan)
    for _ in range(10):
        bounds = _touched(bounds, point, region.lower, region.upper, near)
        row_bounds = _touched(row_bounds, region.matrix @ point, region.row_lower, region.row_upper, near)
        point = _on_bounds(region.matrix, weights, centres, point, bounds, row_bounds)
        if not np.nanmax(np.abs(region.matrix @ point - row_bounds), initial=0) <= 10 * EXACT:
            return None
        if region.excess(point) <= 10 * EXACT:
            return np.clip(point, region.lower, region.upper)
        near = -EXACT
    return None


def _touched(known: np.ndarray, values: np.ndarray, lower: np.ndarray, upper: np.ndarray, near: float) -> np.ndarray:
    """The bound on which each value is put; NaN for none."""
    nearest = np.where(values - lower <= upper - values, lower, upper)
    is_near = (np.minimum(values - lower, upper - values) <= near) | (lower == upper)
    return np.where(np.isnan(known) & is_near, nearest, known)


def _on_bounds(
    matrix: sparse.csr_array,
    weights: np.ndarray,
    centres: np.ndarray,
    point: np.ndarray,
    bounds: np.ndarray,
    row_bounds: np.ndarray,
) -> np.ndarray:
    """The method of multipliers, on one factorisation."""
    is_free, holds = np.isnan(bounds), ~np.isnan(row_bounds)
    point = np.where(is_free, point, bounds)
    if not is_free.any():
        return point
    rows, own = matrix[holds], weights[is_free]
    free, multipliers = rows[:, is_free], np.zeros(holds.sum())
    blocks = [[sparse.diags_array(own + PULL), free.T], [free, -GIVE * sparse.eye_array(holds.sum())]]
    factors = sparse_linalg.splu(sparse.block_array(blocks, format="csc"))
    for _ in range(20):
        slope = own * (centres - point)[is_free] - free.T @ multipliers
        step = factors.solve(np.concatenate([slope, row_bounds[holds] - rows @ point]))
        point[is_free] += step[: len(own)]
        multipliers += step[len(own) :]
        if np.abs(step[: len(own)]).max() < 1e-11:
            break
    return point
