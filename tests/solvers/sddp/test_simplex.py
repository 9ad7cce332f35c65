"""The simplex part by part, on a problem to work by hand. Its parts run here as plain Python.

The variables are a lake's final storage, the future cost, its output, and three units of 4 at 10, 20 and 50, of which
the second counts in halves. Storage and output share the water; output and the units share a load of 10.
"""

import numpy as np
import pytest
from scipy import sparse

from pipeline.solvers.sddp import simplex
from pipeline.solvers.sddp.piecewise import Piecewise

MATRIX = np.array([[1, 0, 1, 0, 0, 0], [0, 0, 1, 1, 0.5, 1]])
COST, UPPER = np.array([0, 1, 0, 10, 10, 50.0]), np.array([[20, np.inf, 10, 4, 8, 4]])
PIECES = Piecewise.of(sparse.csc_array(MATRIX), COST, np.zeros(6), 2)
LIMITS = PIECES.limits(UPPER, np.array([[0, 10.0]]))
FORM, POINTS, UNITS = PIECES.form, LIMITS.points[0], PIECES.variable[3]
POOL = simplex.Pool(np.array([120, 90.0]), np.array([[-30, -15.0]]), np.zeros((0, 2)))
"""The first 2 of storage are worth 30 each, and the next 4 are worth 15."""


@pytest.fixture(autouse=True)
def interpreted(monkeypatch):
    for name, part in list(vars(simplex).items()):
        if hasattr(part, "py_func"):
            monkeypatch.setattr(simplex, name, part.py_func)


def loaded(water, basis=None):
    if basis is None:
        basis = simplex.new_basis(FORM, POOL)
        simplex.start_cold(FORM, basis, POINTS)
    simplex.level_cuts(POOL, basis, np.zeros(0))
    simplex.load(FORM, basis, POINTS, LIMITS.rhs[0], np.array([water]))
    return basis


def solved(water):
    basis = loaded(water)
    assert simplex.optimise(FORM, POOL, basis, POINTS) > 0
    return basis


def test_parallel_columns_become_one_variable_in_order_of_cost():
    own = slice(FORM.first[UNITS], FORM.first[UNITS] + 4)
    assert len(FORM.first) == 4
    assert POINTS[own] == pytest.approx([0, 4, 8, 12]) and LIMITS.spent[0, own] == pytest.approx([0, 40, 120, 320])
    variables = np.zeros((1, 4))
    variables[0, UNITS] = 7
    assert PIECES.columns(variables, LIMITS.points, UPPER)[0] == pytest.approx([0, 0, 0, 4, 6, 0])


def test_a_cold_basis_leaves_by_its_worst_row():
    assert [simplex.leaving_place(loaded(water)) for water in (3.0, 12.0)] == [1, 0]


def test_one_long_step_passes_every_segment_that_does_not_suffice():
    basis = loaded(0.0)
    basis.alpha[UNITS] = 1
    assert simplex.entering_variable(FORM, basis, POINTS, 4, 9.0) == UNITS
    assert (basis.value[UNITS], basis.ratio[UNITS], basis.shift[1]) == pytest.approx((8, 50, -8))


def test_the_inverse_and_its_norms_stay_true_as_cuts_come_and_go():
    basis = solved(3.0)
    for water in (5.0, 9.0, 1.0, 25.0, 11.0, 3.0):
        assert simplex.optimise(FORM, POOL, loaded(water, basis), POINTS) >= 0
        size = basis.size[0]
        columns = np.zeros((size, size))
        for place in range(size):
            simplex.add_column(FORM, basis, int(basis.head[place]), 1.0, columns[place])
        assert columns @ basis.inverse[:size, :size] == pytest.approx(np.eye(size))
        assert basis.norm[:size] == pytest.approx((basis.inverse[:size, :size] ** 2).sum(axis=0))


def test_the_certificate_notices_a_damaged_inverse_and_a_wrong_solution():
    basis = solved(5.0)
    assert simplex.has_feasible_prices(FORM, basis) and simplex.meets_its_rows(FORM, basis)
    basis.inverse[:] *= 1.001
    basis.value[UNITS] += 0.001
    assert not simplex.has_feasible_prices(FORM, basis) and not simplex.meets_its_rows(FORM, basis)


def test_water_goes_to_its_dearest_use_and_an_impossible_problem_gets_no_answer():
    water = np.array([[1.0], [3], [5], [40], [9]])
    results = simplex.Results(np.zeros(5), np.zeros((5, 0)), np.zeros((5, 1)), np.zeros((5, 1)))
    problems = simplex.Problems(water, np.zeros((5, 0)), np.zeros(5, dtype=np.uint32))
    simplex.solve_all(FORM, LIMITS, POOL, problems, 5, simplex.new_basis(FORM, POOL), results)
    assert results.objective == pytest.approx([170 + 120, 120 + 90, 100 + 60, np.nan, 40 + 45], nan_ok=True)
    assert results.duals[[0, 1, 2, 4], 0] == pytest.approx([-50, -30, -20, -15])
