"""The model against the real, very skewed, record of Uruguay's rivers."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from pipeline.market.forecasting.inflow_model import RiverState, fit_inflows
from pipeline.market.forecasting.inflow_plan import InflowPlan
from tests.market.forecasting.records import remembering, uruguay


@pytest.fixture(scope="module", params=[False, True], ids=["order 1", "long memory"])
def rivers(shared, request):
    real = uruguay(shared)
    model = fit_inflows(real, has_memory=request.param)
    assert list(model.recall.any(axis=0)) == [False, *[request.param] * 3]
    state, weeks, random = model.usual_state(0), [], np.random.default_rng(0)
    for week in np.tile(np.arange(52), 11):
        weeks.append(model.next_inflow(week, state, model.factors(week, random.standard_normal((400, 4)))))
        state = model.after(week, state, weeks[-1])
    return real, model, np.array(weeks[52:]).transpose(1, 0, 2).reshape(-1, 52, 4)


def test_the_fast_records_have_the_models_dry_years(rivers):
    _, model, synthetic = rivers
    fast = model.records(20, 200, np.random.default_rng(0)).swapaxes(0, 1).reshape(-1, 52, 4)
    found, expected = (np.quantile(flows.mean(axis=1), [0.05, 0.5], axis=0) for flows in (fast, synthetic))
    assert found == pytest.approx(expected, rel=0.06)


def test_flows_are_never_negative_and_a_plant_with_none_gets_none(rivers):
    _, _, synthetic = rivers
    assert synthetic.min() >= 0 and not synthetic[:, :, 0].any()


def test_seasonal_means_and_spreads_are_the_records(rivers):
    real, _, synthetic = rivers
    for statistic in (np.mean, np.std):
        by_quarter = [statistic(flows[..., 1:], axis=0).reshape(4, 13, 3).mean(axis=1) for flows in (synthetic, real)]
        assert by_quarter[0] == pytest.approx(by_quarter[1], rel=0.08)


def test_dry_half_years_are_about_as_dry_as_the_records(rivers):
    real, _, synthetic = rivers
    moving = [pd.DataFrame(flows[..., 1:].reshape(-1, 3)).rolling(26).mean() for flows in (synthetic, real)]
    driest = [means.quantile([0.01, 0.05, 0.2]).to_numpy() for means in moving]
    assert np.abs(driest[0] - driest[1]).max(axis=0) / real[..., 1:].mean(axis=(0, 1)) == pytest.approx(0, abs=0.11)


def test_rivers_keep_their_correlation_and_persistence(rivers):
    def correlations(flows):
        standard = ((flows - flows.mean(axis=0)) / flows.std(axis=0)).reshape(-1, 3)
        return np.corrcoef(standard[1:].T, standard[:-1].T)[:3]

    real, synthetic = (correlations(rivers[which][..., 1:]) for which in (0, 2))
    assert synthetic[:, :3] == pytest.approx(real[:, :3], abs=0.07)
    assert np.diag(synthetic[:, 3:]) == pytest.approx(np.diag(real[:, 3:]), abs=0.15)


def test_a_known_autoregression_is_recovered_and_its_openings_have_its_moments():
    random, state, states = np.random.default_rng(1), np.zeros(2), []
    for noise in random.multivariate_normal([0, 0], [[1, 0.5], [0.5, 1]], 52 * 200):
        states.append(state := 0.6 * state + 0.8 * noise)
    model = fit_inflows(100 + 10 * np.reshape(states, (200, 52, 2)))
    assert model.carry.mean() == pytest.approx(0.6, abs=0.03)
    openings = np.array([model.openings(week, 25, random) for week in range(52)])
    assert openings.mean(axis=1) == pytest.approx(1)
    assert (openings.std(axis=1) * model.shock_mean).mean() == pytest.approx(8, rel=0.04)
    assert np.mean([np.corrcoef(week.T)[0, 1] for week in openings]) == pytest.approx(0.5, abs=0.06)


def test_a_known_memory_is_recovered_and_none_is_invented():
    with_memory, without = (fit_inflows(remembering(400, 1, recall), has_memory=True) for recall in (0.25, 0))
    assert (with_memory.carry.mean(), with_memory.recall.mean()) == pytest.approx((0.6, 0.25), abs=0.04)
    assert not without.recall.any()


def test_negative_inflows_keep_their_mean_and_none_is_below_the_records_lowest():
    real = remembering(60, 1, 0.25) - 95
    synthetic = fit_inflows(real, has_memory=True).records(60, 50, np.random.default_rng(0))
    assert synthetic.mean() == pytest.approx(real.mean(), abs=0.3)
    assert real.min() - 1e-3 <= synthetic.min() < 0


def test_openings_give_the_total_its_spread_whatever_the_seed():
    weights = np.arange(1.0, 9)
    model = fit_inflows(remembering(100, 8, 0), weights)
    spreads = [
        ((model.openings(0, 10, np.random.default_rng(seed)) * model.shock_mean[0]) @ weights).std()
        for seed in range(30)
    ]
    assert np.std(spreads) < 0.08 * np.mean(spreads)  # ten pairings by chance would give 0.22


def plan_of(model, start, imit):
    return InflowPlan([date(2024, 1, 1) + timedelta(weeks=n) for n in range(52)], 10, model, start, imit)


def as_the_engine_would(stages, chosen):
    """Each stage's inflow along the openings that `chosen` picks."""
    flows, expected, memory = [0.0], 0.0, 0.0
    for base, carry, recall in stages:
        expected = base.mean(axis=0) + carry * expected
        flows.append(chosen(base + carry * flows[-1] + recall * memory))
        memory = memory + (flows[-1] - expected - memory) / 52
    return np.array(flows[1:])


def test_the_stages_follow_the_model_from_a_dry_start():
    model = fit_inflows(remembering(100, 1, 0.25) - 95, has_memory=True)
    stages = plan_of(model, RiverState(np.array([-10.0]), np.array([-8.0])), np.ones((53, 1))).openings(7)
    flows, wetness = [-10.0], -8.0
    for week in range(52):
        factor = model.openings(week, 10, np.random.default_rng([7, date(2024, 1, 1).toordinal() + 7 * week]))[3, 0]
        shock = factor * (model.shock_mean[week, 0] + model.recall[week, 0] * wetness)
        flows.append(model.floor[0] + model.carry[week, 0] * (flows[-1] - model.floor[0]) + shock)
        wetness += (flows[-1] - model.mean[week, 0] - wetness) / 52
    assert model.recall.all() and as_the_engine_would(stages, lambda q: q[3])[:, 0] == pytest.approx(flows[1:])


def test_imit_scales_the_mean_and_the_driest_path_stays_above_zero(rivers):
    real, model, _ = rivers
    imit = np.repeat([1, 3, 0.2], [1, 30, 22])[:, None] * np.ones(4)
    stages = plan_of(model, model.usual_state(0), imit).openings(1)
    assert as_the_engine_would(stages, lambda q: q.mean(axis=0)) == pytest.approx(real.mean(axis=0) * imit[1:])
    assert as_the_engine_would(stages, lambda q: q.min(axis=0)).min() >= 0
