from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.errors import SolverError
from pipeline.solvers.sddp.checkpoints import train_resumably
from pipeline.solvers.sddp.policy import Policy, Risk
from pipeline.solvers.sddp.training import Training, train
from tests.solvers.sddp.studies import one_reservoir, random_study

BRIEFLY = Training(forward=6, max_iterations=5, tolerance_sd=0)


def bounds(history):
    return [iteration[:4] for iteration in history]


@given(st.integers(0, 10**6), st.integers(1, 6))
def test_the_fast_path_agrees_with_plain_highs_from_any_state(seed, plants):
    study, random = random_study(seed, plants), np.random.default_rng(seed)
    fast = Policy(study)
    train(fast, BRIEFLY)
    plain = Policy(study, fast.cuts, is_fast=False)
    # Empty, overfull and anything between, after droughts and floods.
    storage = random.choice([0, 0.3, 1, 1.5], (8, plants)) * study.stages[1].max_storage
    states = np.hstack([storage.clip(study.system.min_storage), random.choice([0, 30, 3000], (8, plants)), 0 * storage])
    states[:, -plants:] = random.uniform(-10, 50, (8, plants))
    (costs, slopes), (expected, _) = fast.value(1, states), plain.value(1, states)
    assert costs == pytest.approx(expected, rel=1e-6)
    # Slopes need not be unique, but each cut must lie under HiGHS's cost at every other state.
    under = costs[:, None] + np.einsum("ck,csk->cs", slopes, states[None] - states[:, None])
    assert (under <= expected + 1e-6 * np.abs(expected).max()).all()
    assert sum(solver.left_to_highs for solver in fast.solvers) < 0.05 * 5 * 6 * 5 * 4


def test_inflow_lags_are_state():
    # Inflow halves each stage: 40, 20, 10. One more unit before the start brings 0.875, each worth 7.
    study = one_reservoir([100] * 3, [7] * 3, [[0]] * 3, 0, 0, previous=80.0, carry=0.5)
    policy = Policy(study)
    assert train(policy, BRIEFLY)[-1].lower_bound == pytest.approx(7 * 230)
    assert policy.value(0, np.array([[0.0, 80, 0]]))[1][0, 1] == pytest.approx(-7 * 0.875)


def test_discounting_can_make_it_better_to_use_water_now():
    study = one_reservoir([10, 10], [100, 105], [[0], [0]], 50, 4, discount=0.9)
    policy = Policy(study)
    assert train(policy, BRIEFLY)[-1].lower_bound == pytest.approx(600 + 0.9 * 1050)
    assert policy.initial_value()[1] == pytest.approx([100])


def test_risk_aversion_mixes_the_mean_with_the_worst_outcomes():
    # The second stage costs 100, 60, 20 or 0. Half the mean of 45, and half the worst half's 80.
    study = one_reservoir([0, 10], [10, 10], [[0], [0, 4, 8, 12]], 0, 0)
    assert train(Policy(study, risk=Risk(0.5, 0.5)), BRIEFLY)[-1].lower_bound == pytest.approx(62.5)


def test_a_minimum_flow_is_missed_only_at_its_agreed_penalty():
    study = one_reservoir([0, 10], [50, 50], [[0], [0]], 10, 10, min_outflow=4.0)
    found = [
        train(Policy(replace(study, system=replace(study.system, min_outflow_penalty=np.array([p])))), BRIEFLY)[-1][0]
        for p in (20.0, np.nan)
    ]
    assert found == pytest.approx([4 * 20, 4 * 50])


def test_the_same_seed_gives_the_same_bits_on_any_number_of_workers():
    found = [bounds(train(Policy(random_study(4)), replace(BRIEFLY, forward=17, workers=count))) for count in (1, 2, 5)]
    assert found[0] == found[1] == found[2]
    assert found[0] != bounds(train(Policy(random_study(4)), replace(BRIEFLY, forward=17, seed=2)))


def test_a_short_trial_leaves_a_longer_checkpoint_to_be_resumed(tmp_path):
    trial, longer, done = replace(BRIEFLY, max_iterations=2), replace(BRIEFLY, max_iterations=4), []
    train_resumably(Policy(random_study(7)), longer, tmp_path, print)
    assert len(train_resumably(Policy(random_study(7)), trial, tmp_path, print)) == 2
    train_resumably(Policy(random_study(7)), trial, tmp_path, done.append)
    assert len(train_resumably(Policy(random_study(7)), longer, tmp_path, done.append)) == 4
    assert done == []


def test_training_resumes_from_its_cuts_as_if_it_had_not_stopped(tmp_path):
    train_resumably(Policy(random_study(7)), replace(BRIEFLY, max_iterations=2), tmp_path, print)
    done = []
    resumed = train_resumably(Policy(random_study(7)), BRIEFLY, tmp_path, done.append)
    assert len(done) == 3
    assert bounds(resumed) == bounds(train(Policy(random_study(7)), BRIEFLY))
    assert len(train_resumably(Policy(random_study(8)), BRIEFLY, tmp_path, done.append)) == len(done) - 3


def test_a_problem_that_cannot_be_solved_is_written_out_with_its_likely_cause(tmp_path):
    study = one_reservoir([10], [5], [[1]], 10, 5)
    unbounded = replace(
        study, system=replace(study.system, spill_cost=0.0), stages=[replace(study.stages[0], discount=-1.0)]
    )
    with pytest.raises(SolverError, match="at stage 1"):
        Policy(unbounded, is_fast=False, failures=tmp_path).initial_value()
    assert sorted(path.suffix for path in tmp_path.iterdir()) == [".mps", ".txt"]
