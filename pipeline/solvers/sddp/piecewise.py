"""A stage problem with its parallel columns merged, which is the form that the simplex takes.

The units and deficit steps of one block differ only in cost and size. Together they are one variable with a convex,
piecewise-linear cost, so a fleet of any size costs the simplex one column for each block.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from pipeline.libraries import sparse

SPARE_POINTS = np.array([0, 0, 0, np.inf])
"""They end every list of breakpoints: the range of an artificial variable, and that of a cut's slack."""


class Form(NamedTuple):
    """The matrix by columns and by rows, and the costs on each side of each breakpoint."""

    starts: np.ndarray
    rows: np.ndarray
    values: np.ndarray
    row_starts: np.ndarray
    row_variables: np.ndarray
    row_values: np.ndarray
    first: np.ndarray
    """By variables: its first breakpoint."""
    above: np.ndarray
    below: np.ndarray


class Limits(NamedTuple):
    """One row for each *case*, which is a set of bounds and right-hand sides."""

    points: np.ndarray
    spent: np.ndarray
    """The cost of a variable at each of its breakpoints."""
    rhs: np.ndarray


class Piecewise(NamedTuple):
    """Each column of the problem is one segment of a variable. Arrays are by columns."""

    form: Form
    variable: np.ndarray
    size: np.ndarray
    """How much of its variable one unit of the column is."""
    point: np.ndarray
    """The breakpoint at which its segment begins."""
    cost: np.ndarray
    lower: np.ndarray

    @classmethod
    def of(cls, matrix: sparse.csc_array, cost: np.ndarray, lower: np.ndarray, kept: int) -> Piecewise:
        """The first `kept` columns stay as they are."""
        variable, size, leaders = _parallel_columns(matrix, kept)
        order = np.lexsort((cost / size, variable))
        point = np.empty(len(cost), dtype=int)
        point[order] = np.arange(len(cost)) + variable[order]
        count = len(cost) + len(leaders)
        above = np.append(np.full(count, np.inf), [0, np.inf, 0, np.inf])
        below = np.full(len(above), -np.inf)
        above[point] = below[point + 1] = cost / size
        first = point[order][np.searchsorted(variable[order], np.arange(len(leaders)))]
        merged = matrix[:, leaders]
        merged.data = merged.data / size[leaders].repeat(np.diff(merged.indptr))
        form = Form(*_compressed(merged), *_compressed(merged.tocsr()), first.astype(np.uint32), above, below)
        return cls(form, variable, size, point, cost, lower)

    def limits(self, upper: np.ndarray, rhs: np.ndarray) -> Limits:
        """`upper` is cases by columns."""
        rank = self.point - self.form.first[self.variable].astype(int)
        steps = np.zeros((2, len(upper), len(self.form.first), rank.max() + 2))
        steps[0, :, :, 0] = np.bincount(self.variable, self.lower * self.size)
        steps[1, :, :, 0] = np.bincount(self.variable, self.lower * self.cost)
        width = upper - self.lower
        steps[0][:, self.variable, rank + 1] = width * self.size
        steps[1][:, self.variable, rank + 1] = np.where(np.isinf(width), 0, width) * self.cost
        is_point = np.arange(rank.max() + 2) <= np.bincount(self.variable)[:, None]
        points, spent = steps.cumsum(axis=3)[:, :, is_point]
        spare = np.tile(SPARE_POINTS, (len(upper), 1))
        parts = (np.hstack([points, spare]), np.hstack([spent, np.zeros(spare.shape)]), rhs)
        return Limits(*map(np.ascontiguousarray, parts))

    def columns(self, variables: np.ndarray, points: np.ndarray, upper: np.ndarray) -> np.ndarray:
        """The columns' values, from the variables'. Each argument has a row for each problem."""
        filled = (variables[:, self.variable] - points[:, self.point]) / self.size
        return self.lower + np.clip(filled, 0, upper - self.lower)


def _parallel_columns(matrix: sparse.csc_array, kept: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each column's variable and size, and each variable's first column. Columns that are positive multiples of each
    other have the same two random projections, once they are scaled to one length."""
    count = matrix.shape[1]
    column = np.arange(count).repeat(np.diff(matrix.indptr))
    size = np.bincount(column, np.abs(matrix.data), count)
    size[:kept], size[size == 0] = 1, 1
    directions = np.random.default_rng(0).random((2, matrix.shape[0]))
    one, other = (np.bincount(column, matrix.data * own[matrix.indices], count) / size for own in directions)
    key = np.round(one, 12) + 1j * np.round(other, 12)
    key[:kept] = np.arange(kept) - kept - 2.0  # projections lie between -1 and 1, so these sort first
    _, leaders, variable = np.unique(key, return_index=True, return_inverse=True)
    return variable, size, leaders


def _compressed(matrix: sparse.csc_array | sparse.csr_array) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    return matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), matrix.data
