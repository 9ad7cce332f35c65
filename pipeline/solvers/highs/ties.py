"""Choosing among the optimal solutions of a linear problem by stated preferences, one after another.

The duals of an optimum say which columns and rows can still move at no cost. Each preference is minimised over those
moves, and leaves its own ties to the next. A sum of squares has one minimum, so it leaves none in its columns.
A column that can move at no cost needs finite bounds, or the least squares lose their precision.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pipeline.errors import SolverError
from pipeline.libraries import highspy
from pipeline.solvers.highs.arrays import matrix_of
from pipeline.solvers.highs.model import load
from pipeline.solvers.highs.running import run_linear
from pipeline.solvers.highs.solver import Solver
from pipeline.solvers.highs.squares import Region, least_squares

SAME_COST = 1e-6
"""A move that changes the objective by less than this, for each unit, is a tie."""
NO_ROOM = 1e-7
REDUCTIONS = 25


@dataclass(frozen=True)
class Preference:
    """The least Σ weight × value; or, with `centres`, the least Σ weight × (value − centre)²."""

    columns: np.ndarray
    weights: np.ndarray
    centres: np.ndarray | None = None


class Optima:
    """Every optimal solution of the linear problem that `highs` has just solved."""

    def __init__(self, highs: Solver) -> None:
        highs.ensureColwise()
        lp, found = highs.getLp(), highs.getSolution()
        matrix = matrix_of(lp)
        self.solution = np.array(found.col_value)
        self.has_every_preference = True
        """If one could not be worked out, `solution` is still optimal."""
        self._free = np.arange(lp.num_col_)
        limits = (lp.col_lower_, lp.col_upper_, lp.row_lower_, lp.row_upper_)
        self._moves = Region(matrix.tocsr(), *map(np.array, limits)).seen_from(self.solution)
        self._keep_optimal(found)

    def prefer(self, preferences: Sequence[Preference]) -> np.ndarray:
        for preference in preferences:
            weights = np.bincount(preference.columns, preference.weights, len(self.solution))[self._free]
            if not weights.any():
                continue
            if preference.centres is None:
                self._minimise(weights)
            else:
                centres = np.zeros(len(self.solution))
                centres[preference.columns] = preference.centres
                if (step := least_squares(self._moves, weights, (centres - self.solution)[self._free])) is None:
                    self.has_every_preference = False
                    continue
                self._move(step)
                self._hold(weights > 0, np.zeros(len(self._moves.row_lower), dtype=bool))
        return self.solution

    def _minimise(self, weights: np.ndarray) -> None:
        moves = self._moves
        highs = load(weights, moves.lower, moves.upper, moves.matrix.tocsc(), moves.row_lower, moves.row_upper)
        if not run_linear(highs):
            raise SolverError(f"The choice among schedules of equal cost ended as '{highs.status_text()}'.")
        self._move(np.array(highs.getSolution().col_value))
        self._keep_optimal(highs.getSolution())

    def _move(self, step: np.ndarray) -> None:
        self.solution[self._free] += step
        self._moves = self._moves.seen_from(step)

    def _keep_optimal(self, found: highspy.HighsSolution) -> None:
        self._hold(np.abs(found.col_dual) > SAME_COST, np.abs(found.row_dual) > SAME_COST)

    def _hold(self, columns: np.ndarray, rows: np.ndarray) -> None:
        """Forbid some moves, and drop all that can then no longer move."""
        moves = self._moves
        moves.lower[columns] = moves.upper[columns] = 0
        rows = rows | (moves.row_upper - moves.row_lower < NO_ROOM)
        moves.row_lower[rows] = moves.row_upper[rows] = 0
        for _ in range(REDUCTIONS):
            can_move = moves.upper - moves.lower > NO_ROOM
            self._free, size = self._free[can_move], moves.matrix.shape
            moves = _without_simple_rows(moves.of_columns(can_move))
            if moves.matrix.shape == size:
                break
        self._moves = moves


def _without_simple_rows(moves: Region) -> Region:
    """A row of one column is a bound. One that cannot bind is idle, and one with no room holds its columns still."""
    matrix, lower, upper = moves.matrix, moves.lower.copy(), moves.upper.copy()
    counts = np.diff(matrix.indptr)
    row = np.repeat(np.arange(len(counts)), counts)
    ends = np.sort(matrix.data * np.array([lower, upper])[:, matrix.indices], axis=0)
    least, most = (np.bincount(row, end, len(counts)) for end in ends)
    is_stuck = ((least > -NO_ROOM) & (moves.row_upper < NO_ROOM)) | ((most < NO_ROOM) & (moves.row_lower > -NO_ROOM))
    is_idle = (least >= moves.row_lower) & (most <= moves.row_upper)
    alone = (counts == 1)[row]
    bounds = np.sort(np.array([moves.row_lower, moves.row_upper])[:, row[alone]] / matrix.data[alone], axis=0)
    np.maximum.at(lower, matrix.indices[alone], bounds[0])
    np.minimum.at(upper, matrix.indices[alone], bounds[1])
    stuck = matrix.indices[(is_stuck & ~is_idle)[row]]
    lower[stuck] = upper[stuck] = 0
    kept = (counts > 1) & ~is_idle & ~is_stuck
    return Region(matrix[kept], lower, upper, moves.row_lower[kept], moves.row_upper[kept])
