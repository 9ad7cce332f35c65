"""The problem that a solver holds, as arrays."""

from __future__ import annotations

import numpy as np

from pipeline.libraries import highspy, sparse
from pipeline.solvers.highs.solver import Solver
from pipeline.solvers.highs.squares import Region


def matrix_of(lp: highspy.HighsLp) -> sparse.csc_array:
    """It must be stored by columns."""
    stored = lp.a_matrix_
    return sparse.csc_array((stored.value_, stored.index_, stored.start_), shape=(lp.num_row_, lp.num_col_))


def region_of(highs: Solver) -> Region:
    highs.ensureColwise()
    lp = highs.getLp()
    return Region(matrix_of(lp).tocsr(), *map(np.array, (lp.col_lower_, lp.col_upper_, lp.row_lower_, lp.row_upper_)))
