"""HiGHS in a process that others use too."""

import highspy
import numpy as np
import pytest

from pipeline.errors import HydromarketError
from pipeline.solvers.highs.model import Model
from pipeline.solvers.highs.running import run_linear
from pipeline.solvers.highs.solver import Outcome, RefusalError
from tests.support import small_market


@pytest.fixture(autouse=True)
def no_pool():
    highspy.Highs.resetThreadScheduler(True)
    yield
    highspy.Highs.resetThreadScheduler(True)


def theirs_solves(threads):
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", threads)
    highs.addVariable(0, 1)
    return highs.run() == highspy.HighsStatus.kOk


def ours():
    model = Model()
    model.rows((1,), [(1, model.columns((1,), cost=2))], lower=3)
    return model.load()


@pytest.mark.parametrize("has_whole_numbers", [False, True])
def test_ours_solves_before_and_after_theirs_with_other_threads(has_whole_numbers):
    for _ in range(2):
        highs = ours()
        assert highs.run(has_whole_numbers=has_whole_numbers) is Outcome.OPTIMAL and highs.getObjectiveValue() == 6
        assert theirs_solves(threads=3)


def test_a_change_that_highs_refuses_is_an_error():
    with pytest.raises(RefusalError, match="setOptionValue 'no_such_option'"):
        ours().setOptionValue("no_such_option", 1)
    with pytest.raises(RefusalError, match="changeColsBounds"):
        ours().changeColsBounds(1, np.array([7], dtype=np.int32), np.zeros(1), np.ones(1))


def test_a_refused_run_does_not_pass_for_the_optimum_before_it(monkeypatch):
    assert run_linear(highs := ours())
    monkeypatch.setattr(highspy.Highs, "run", lambda _: highspy.HighsStatus.kError)
    assert highs.run() is Outcome.FAILED


def test_a_refusal_is_not_blamed_on_the_inputs(folder, monkeypatch):
    monkeypatch.setattr(highspy.Highs, "run", lambda _: highspy.HighsStatus.kError)
    with pytest.raises(HydromarketError, match="does not show a fault in the inputs") as caught:
        small_market(folder).run("thermal_operation")
    assert "wrong unit" not in str(caught.value)
