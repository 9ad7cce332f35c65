"""The model against the real, very skewed, record of Uruguay's rivers."""

import numpy as np
import pandas as pd
import pytest

from pipeline.forecasting.inflow_model import fit_inflows


@pytest.fixture(scope="module")
def rivers(shared):
    rows = pd.read_csv(shared / "projects/uruguay/inputs/inflow_history.csv")
    real = rows.pivot(index=["year", "week"], columns="plant", values="inflow_m3s").to_numpy().reshape(-1, 52, 4)
    model, random = fit_inflows(real), np.random.default_rng(0)
    flow, weeks = np.tile(model.mean[-1], (400, 1)), []
    for week in range(52 * 11):
        flow = model.carry[week % 52] * flow + model.shocks(week % 52, random.standard_normal(flow.shape))
        weeks.append(flow)
    return real, model, np.array(weeks[52:]).transpose(1, 0, 2).reshape(-1, 52, 4)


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
    assert np.abs(driest[0] - driest[1]).max(axis=0) / real[..., 1:].mean(axis=(0, 1)) == pytest.approx(0, abs=0.1)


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
    assert openings.mean(axis=1) == pytest.approx(model.shock_mean)
    assert openings.std(axis=1).mean() == pytest.approx(8, rel=0.04)
    assert np.mean([np.corrcoef(week.T)[0, 1] for week in openings]) == pytest.approx(0.5, abs=0.06)
