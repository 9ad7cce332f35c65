"""The bound and the water values against one programme over the whole tree, and its finite differences."""

from dataclasses import replace

import numpy as np
import pytest

from pipeline.solvers.sddp.curves import values_at
from pipeline.solvers.sddp.policy import Policy
from pipeline.solvers.sddp.problem import Stage, Study
from pipeline.solvers.sddp.training import Training, train
from tests.solvers.sddp.exact import least_cost
from tests.solvers.sddp.studies import one_reservoir, system

TO_THE_END = Training(forward=16, max_iterations=12, tolerance_sd=0, workers=1)


def degenerate_cascade(seed, stages=3):
    """Round numbers, so that lakes are empty or full, rivers dry, and turbines and units exactly at their limits."""
    random = np.random.default_rng(seed)
    size = random.choice([0.0, 10, 30], 3)
    cascade = system(
        3,
        thermal_zone=np.zeros(2, dtype=int),
        mwh_per_volume=random.choice([1.0, 2], 3),
        downstream=np.array([random.choice([1, 2]), 2, -1]),
        spill_cost=random.choice([0.0, 1]),
    )
    weeks = [
        Stage(
            *(np.ones(1), random.choice([20.0, 40, 60], (1, 1)), np.array([20.0, 20]), np.array([10.0, 50])),
            *(random.choice([10.0, 20], 3), size, random.choice([0.0, 0, 10], (2, 3))),
        )
        for _ in range(stages)
    ]
    return Study(cascade, weeks, size * random.choice([0, 1], 3), np.zeros(3))


def finite_differences(study, step):
    cost = least_cost(study)
    return np.array([(cost - least_cost(study, study.initial_storage + step * one)) / step for one in np.eye(3)])


@pytest.mark.parametrize("is_fast", [True, False])
def test_the_value_is_that_of_one_more_unit_where_the_dual_is_degenerate(is_fast):
    duals_that_mislead = 0
    for seed in range(25):
        study = degenerate_cascade(seed, stages=1)
        policy, expected = Policy(study, is_fast=is_fast), finite_differences(study, 0.01)
        assert policy.initial_value()[1] == pytest.approx(expected, abs=1e-4)
        at_the_top = policy.water_values(0, study.initial_state[None], np.array([0]))[0]
        assert at_the_top[[0, study.system.downstream[0]]] == pytest.approx(expected[[0, study.system.downstream[0]]])
        duals_that_mislead += not np.allclose(-policy.value(0, study.initial_state[None])[1][0, :3], expected)
    assert duals_that_mislead >= 5


@pytest.mark.parametrize(("is_fast", "seeds"), [(True, range(30)), (False, range(3))])
def test_the_value_of_one_more_unit_holds_through_the_cuts(is_fast, seeds):
    for seed in seeds:
        study = degenerate_cascade(seed)
        last = train(Policy(study, is_fast=is_fast), TO_THE_END)[-1]
        assert last.lower_bound == pytest.approx(least_cost(study), abs=1e-5)
        assert last.water_values == pytest.approx(finite_differences(study, 0.01), abs=1e-3), seed


@pytest.mark.parametrize("seed", range(4))
def test_memory_and_the_outcomes_of_wind_give_the_whole_trees_cost(seed):
    study, random = degenerate_cascade(seed, stages=4), np.random.default_rng(seed)
    stages = [
        replace(
            stage,
            base_inflow=stage.base_inflow + 4,
            carry=random.uniform(0, 0.5, 3),
            recall=random.uniform(0, 8, (2, 3)),
            renewable_outcomes=random.uniform(0, 30, (2, 1, 1)),
            demand_mw=stage.demand_mw + 50,
            discount=0.9,
        )
        for stage in study.stages
    ]
    study = replace(study, stages=stages, previous_inflow=np.full(3, 5.0))
    forgetful = replace(study, stages=[replace(stage, recall=0.0) for stage in stages])
    assert least_cost(study) != pytest.approx(least_cost(forgetful), rel=1e-5)
    assert train(Policy(study), TO_THE_END)[-1].lower_bound == pytest.approx(least_cost(study), rel=1e-7)


def test_a_negative_inflow_takes_what_a_lake_has_and_no_more():
    # Half the time 6 leave a lake of 4, and the 2 that it lacks cost 1.05 × 10 each. Otherwise it gives 4 + 2.
    policy = Policy(one_reservoir([10], [10], [[-6, 2]], 20, 4))
    assert policy.initial_value()[0] == pytest.approx((100 + 2 * 10.5 + 40) / 2)


def test_an_operated_lake_gets_no_water_from_another_openings_negative_inflow():
    study = one_reservoir([10], [10], [[-6, 2]], 20, 0)
    policy = Policy(replace(study, stages=[replace(study.stages[0], thermal_mw=np.ones(1))]))
    week = policy.operate(0, np.zeros((2, 1)), np.array([[3.0], [-1]]), np.zeros((2, 1)))
    assert week.hydro_mwh.ravel() == pytest.approx([3, 0]) and week.unmet_loss.ravel() == pytest.approx([0, 1])


@pytest.mark.parametrize("seed", range(6))
def test_curves_are_right_at_storages_that_no_forward_series_reaches(seed):
    study = degenerate_cascade(seed, stages=4)
    study = replace(study, stages=[replace(stage, max_storage=np.full(3, 60.0)) for stage in study.stages])
    policy = Policy(replace(study, initial_storage=np.full(3, 60.0)))
    train(policy, Training(forward=2, max_iterations=4, tolerance_sd=0))
    states, plant = np.zeros((4, 9, 9)), np.arange(3).repeat(3)
    states[:, np.arange(9), plant] = [0, 10, 30] * 3
    found = values_at(policy, states, plant, np.random.default_rng(0), None)[0, np.arange(9), plant]
    at_each = (replace(study, initial_storage=state[:3]) for state in states[0])
    expected = [finite_differences(one, 0.01)[own] for one, own in zip(at_each, plant, strict=True)]
    assert found == pytest.approx(expected, rel=0.05, abs=0.01)
