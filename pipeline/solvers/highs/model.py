"""A linear model built from whole arrays of columns and rows at a time."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from pipeline.libraries import highspy, sparse
from pipeline.solvers.highs.solver import Solver

NONE = -1
"""In an array of columns or rows: there is none here."""
Term = tuple[ArrayLike, np.ndarray]
"""Coefficients, and the columns that they multiply."""
Label = Callable[..., str]
"""Says in words what the column or row at an index of its array stands for."""


class _Blocks:
    """Numbered columns or rows, which can be named again when something goes wrong."""

    def __init__(self) -> None:
        self.count = 0
        self.lower: list[np.ndarray] = []
        self.upper: list[np.ndarray] = []
        self._labels: list[tuple[np.ndarray, Label]] = []
        self._arrays: list[np.ndarray] = []

    def add(self, where: np.ndarray, lower: ArrayLike, upper: ArrayLike, label: Label | None) -> np.ndarray:
        index = np.full(where.shape, NONE)
        index[where] = self.count + np.arange(where.sum())
        self.count += int(where.sum())
        self.lower.append(np.broadcast_to(np.asarray(lower, dtype=float), where.shape)[where])
        self.upper.append(np.broadcast_to(np.asarray(upper, dtype=float), where.shape)[where])
        self._arrays.append(index)
        if label:
            self._labels.append((index, label))
        return index

    def first_indices(self, length: int) -> np.ndarray:
        """Where each lies along its array's first axis, if that has this length; else NONE."""
        places = np.full(self.count, NONE)
        for index in self._arrays:
            if len(index) == length:
                places[index[index >= 0]] = np.nonzero(index >= 0)[0]
        return places

    def describe(self, number: int) -> str | None:
        for index, label in self._labels:
            for position in np.argwhere(index == number):
                return label(*position)
        return None


class Model:
    def __init__(self) -> None:
        self.column_blocks, self.row_blocks = _Blocks(), _Blocks()
        self._costs: list[tuple[np.ndarray, np.ndarray]] = []
        self._entries: list[tuple[np.ndarray, np.ndarray, np.ndarray]] = []

    def columns(
        self,
        where: np.ndarray | tuple[int, ...],
        cost: ArrayLike = 0,
        lower: ArrayLike = 0,
        upper: ArrayLike = np.inf,
        label: Label | None = None,
    ) -> np.ndarray:
        """A column wherever the mask `where` is true, or everywhere in a shape."""
        index = self.column_blocks.add(_mask(where), lower, upper, label)
        self.charge(index, cost)
        return index

    def charge(self, columns: np.ndarray, cost: ArrayLike) -> None:
        columns, costs = np.broadcast_arrays(columns, np.asarray(cost, dtype=float))
        self._costs.append((columns[columns >= 0], costs[columns >= 0]))

    def rows(
        self,
        where: np.ndarray | tuple[int, ...],
        terms: Sequence[Term] = (),
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
        label: Label | None = None,
    ) -> np.ndarray:
        index = self.row_blocks.add(_mask(where), lower, upper, label)
        for coefficient, columns in terms:
            self.put(index, coefficient, columns)
        return index

    def put(self, rows: np.ndarray, coefficient: ArrayLike, columns: np.ndarray) -> None:
        """Add coefficient × column to rows. The three broadcast together, so that one row can sum many columns."""
        rows, values, columns = np.broadcast_arrays(rows, np.asarray(coefficient, dtype=float), columns)
        kept = (rows >= 0) & (columns >= 0) & (values != 0)
        self._entries.append((rows[kept], columns[kept], values[kept]))

    def matrix(self) -> sparse.csc_array:
        rows, columns, values = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        return sparse.csc_array((values, (rows, columns)), shape=(self.row_blocks.count, self.column_blocks.count))

    def costs(self) -> np.ndarray:
        columns, values = (np.concatenate(part) for part in zip(*self._costs, strict=True))
        return np.bincount(columns, values, self.column_blocks.count)

    def bounds(self) -> tuple[np.ndarray, np.ndarray]:
        return np.concatenate(self.column_blocks.lower), np.concatenate(self.column_blocks.upper)

    def row_bounds(self) -> tuple[np.ndarray, np.ndarray]:
        return np.concatenate(self.row_blocks.lower), np.concatenate(self.row_blocks.upper)

    def load(self) -> Solver:
        return load(self.costs(), *self.bounds(), self.matrix(), *self.row_bounds())


def load(
    costs: np.ndarray,
    lower: np.ndarray,
    upper: np.ndarray,
    matrix: sparse.csc_array,
    row_lower: np.ndarray,
    row_upper: np.ndarray,
) -> Solver:
    highs = Solver()
    starts, rows = matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32)
    continuous = np.zeros(len(costs), dtype=np.int32)
    by_column, minimise = int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize)
    highs.passModel(
        *(len(costs), len(row_lower), matrix.nnz, by_column, minimise, 0.0),
        *(costs, lower, upper, row_lower, row_upper, starts, rows, matrix.data, continuous),
    )
    return highs


def earlier(columns: np.ndarray, hours: int = 1) -> np.ndarray:
    """The same columns some hours before (or after, if negative); none beyond the horizon."""
    shifted = np.full(columns.shape, NONE)
    if abs(hours) < len(columns):
        if hours >= 0:
            shifted[hours:] = columns[: len(columns) - hours]
        else:
            shifted[:hours] = columns[-hours:]
    return shifted


def values_of(solution: np.ndarray, index: np.ndarray) -> np.ndarray:
    """Zero where there is no column."""
    return np.where(index >= 0, solution[index], 0.0)


def _mask(where: np.ndarray | tuple[int, ...]) -> np.ndarray:
    return np.ones(where, dtype=bool) if isinstance(where, tuple) else where
