"""The nearest point of a polyhedron, by each solver."""

import numpy as np
import pytest
from scipy import sparse

from pipeline.solvers.highs import squares
from tests.market.dispatch.small import market, thermal


def shares(total, ceilings):
    """Columns that sum to `total`, with that row given twice."""
    count, totals = len(ceilings), np.full(2, float(total))
    return squares.Region(sparse.csr_array(np.ones((2, count))), np.zeros(count), np.array(ceilings), totals, totals)


@pytest.mark.parametrize("stalled", [[], ["_by_piqp"]])
def test_the_answer_is_exact_at_its_bounds_whichever_solver_finds_it(monkeypatch, stalled):
    """The first is held at 1 and the last at 0, so the others share 9 as 1 to 2, less their centres."""
    for name in stalled:
        monkeypatch.setattr(squares, name, lambda *_: None)
    found = squares.least_squares(shares(10, [1.0, 50, 50, 50]), np.array([1, 2, 1, 1.0]), np.array([0, 0, 0, -40.0]))
    assert (found[0], found[3]) == (1, 0) and found[1:3] == pytest.approx([3, 6], abs=1e-9)


def test_a_tie_that_no_solver_can_break_keeps_the_least_cost_and_is_flagged(folder, monkeypatch):
    for name in ("_by_piqp", "_by_clarabel"):
        monkeypatch.setattr(squares, name, lambda *_, **__: None)
    market(folder, {"A": (100, 20), "B": (100, 20), "C": (100, 21)}, [150], days=1).run("thermal_operation")
    assert thermal(folder, "A") + thermal(folder, "B") == pytest.approx([150] * 24)
    assert "A rule for ties could not be worked out" in folder.failed("thermal_operation")
