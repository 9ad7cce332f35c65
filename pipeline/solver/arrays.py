"""The problem that a solver holds, as arrays."""

import highspy
import numpy as np
from scipy import sparse

from pipeline.solver.squares import Region


def region_of(highs: highspy.Highs) -> Region:
    highs.ensureColwise()
    lp = highs.getLp()
    stored = lp.a_matrix_
    matrix = sparse.csc_array((stored.value_, stored.index_, stored.start_), shape=(lp.num_row_, lp.num_col_))
    return Region(matrix.tocsr(), *map(np.array, (lp.col_lower_, lp.col_upper_, lp.row_lower_, lp.row_upper_)))
