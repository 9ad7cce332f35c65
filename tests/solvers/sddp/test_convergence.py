import numpy as np
import pytest

from pipeline.solvers.sddp.convergence import Estimate, simulated_cost
from pipeline.solvers.sddp.policy import Policy
from pipeline.solvers.sddp.replicates import margin
from pipeline.solvers.sddp.training import Iteration, Training, has_converged, train
from tests.solvers.sddp.exact import least_cost
from tests.solvers.sddp.studies import one_reservoir


def history(*lower, final=None):
    noisy = Estimate(100, 30, 50)
    return [Iteration(bound, noisy) for bound in lower[:-1]] + [Iteration(lower[-1], noisy, final)]


def test_a_bound_must_have_stalled_and_a_large_simulation_must_meet_it_from_either_side():
    large = Estimate(100, 1, 2000)
    assert has_converged(history(70, 98.2, 98.3, 98.4, 98.5, final=large), Training())
    assert not has_converged(history(70, 80, 90, 99, final=large), Training())
    assert not has_converged(history(99, 99, 99, 99), Training())
    assert not has_converged(history(86, 86, 86, 86, final=large), Training())
    assert not has_converged(history(6000, 6000, 6000, 6000, final=large), Training())
    assert not has_converged(history(99, 99, 99, 99, final=large), Training(tolerance_sd=0))


def test_a_small_gap_passes_however_exactly_it_is_known():
    exact = history(99.5, 99.5, 99.5, 99.5, final=Estimate(100, 0.001, 2000))
    assert has_converged(exact, Training())
    assert not has_converged(exact, Training(gap=0.001))


def test_a_rare_drought_that_the_forward_series_miss_is_found_by_the_final_simulation():
    # One opening in fifty leaves 10 to be bought at 1,000.
    study = one_reservoir([0, 10], [1, 999], [[0], [0] + [10] * 49], 0, 0)
    last = train(Policy(study), Training(forward=2))[-1]
    assert (last.lower_bound, last.forward.mean) == pytest.approx((199.8, 0))
    assert last.final.mean == pytest.approx(199.8, rel=1e-3)


def test_the_simulated_cost_is_unbiased_and_no_less_exact_than_it_says():
    study = one_reservoir([10] * 4, [10, 80, 30, 200], [[0, 3, 14]] * 4, 8, 4, carry=0.3)
    policy = Policy(study)
    train(policy, Training(forward=27, max_iterations=10, tolerance_sd=0))
    found = [simulated_cost(policy, 300, np.random.default_rng(seed)) for seed in range(40)]
    errors = (np.array([one.mean for one in found]) - least_cost(study)) / [one.sd for one in found]
    assert abs(errors.mean()) < 0.5 and 0.4 < errors.std() < 1.3


def test_an_interval_from_five_studies_covers_their_true_mean():
    values = np.random.default_rng(0).normal(20, 3, (5, 20_000))
    assert 0.95 <= (np.abs(values[0] - 20) <= margin(values, 0.95)).mean() < 0.99
