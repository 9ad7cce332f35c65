"""The taut string against a general least-squares solver."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from pipeline.market.hydro.ponds import evenest_release
from pipeline.solvers.highs.squares import Region, least_squares
from tests.market.dispatch.small import HM3_PER_MWH

HOURS = 12


@settings(max_examples=60)
@given(st.integers(0, 10**6))
def test_no_release_that_fits_is_steadier(seed):
    """The store's limits are drawn around one release that is known to fit."""
    random = np.random.default_rng(seed)
    arriving, most = random.choice([0.0, 5, 40], HOURS), random.choice([0.0, 8, 30, 30, np.inf], HOURS)
    known = np.minimum(random.uniform(0, 35, HOURS), most)
    levels = 500 + np.cumsum(arriving - known)
    floor, ceiling = min(levels.min(), 500), levels.max() + random.uniform(0, 5)
    ends = np.where(np.arange(HOURS) == HOURS - 1, levels, np.nan)
    volumes = (500 * HM3_PER_MWH, floor * HM3_PER_MWH, np.full(HOURS, ceiling * HM3_PER_MWH))
    found = evenest_release(*volumes, arriving, ends * HM3_PER_MWH, most)
    received = 500 + arriving.cumsum()
    least, greatest = (np.append(received[:-1] - level, known.sum()) for level in (ceiling, floor))
    fits = Region(sparse.csr_array(np.tri(HOURS)), np.zeros(HOURS), most, least, greatest)
    assert found == pytest.approx(least_squares(fits, np.ones(HOURS), np.full(HOURS, -1.0)), abs=1e-3)
