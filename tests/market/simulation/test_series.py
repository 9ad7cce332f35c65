"""Synthetic series against Uruguay's real ones."""

from dataclasses import replace

import numpy as np
import pytest

from tests.market.simulation.accuracy import simulation_of
from tests.market.simulation.series import lag_correlations, real_and_synthetic
from tests.support import Folder


@pytest.fixture(scope="module")
def uruguay(shared, tmp_path_factory):
    folder = Folder.copy_of(shared / "projects/uruguay", tmp_path_factory.mktemp("series") / "uruguay")
    folder.settings(
        "[simulation]\noptimised_years = 4\nwarm_up_years = 1",
        start="2015-01-05",
        zone="America/Montevideo",
        country="UY",
    )
    return simulation_of(folder.project, is_trained=False), folder.project


@pytest.fixture(scope="module")
def series(uruguay):
    return real_and_synthetic(*uruguay)


def inflows(simulation, batches, **settings):
    changed = replace(simulation, settings=simulation.settings.model_copy(update=settings))
    return np.concatenate([changed.inflows(batch) for batch in range(batches)], axis=1)


def test_on_the_record_each_year_is_kept_once_in_a_round_after_the_year_before_it(uruguay):
    simulation, project = uruguay
    record = project.inputs.catalogue("inflow_history").groupby(["year", "week"])["inflow_m3s"].sum().to_numpy()
    years = record.reshape(-1, 52)
    flows = inflows(simulation, 5, inflows="record").sum(axis=2)[:104, : len(years)].T
    expected = np.hstack([np.roll(years, 1, axis=0), years])
    assert flows[np.argsort(flows.sum(axis=1))] == pytest.approx(expected[np.argsort(expected.sum(axis=1))])


@pytest.mark.parametrize("source", ["synthetic", "record", "policy"])
def test_the_inflow_factor_scales_the_kept_weeks_of_the_same_chronicles(uruguay, source):
    usual, dry = (inflows(uruguay[0], 1, inflows=source, inflow_factor=factor) for factor in (1, 0.5))
    assert usual.min() >= 0 and (dry[:52] == usual[:52]).all() and (dry[52:] == usual[52:] / 2).all()


def test_means_spreads_and_daily_shapes_are_kept(series):
    for name, (steps, (real, synthetic)) in series.items():
        assert synthetic.mean() == pytest.approx(real.mean(), rel=0.05), name
        assert synthetic.std() == pytest.approx(real.std(), rel=0.08), name
        if steps == 24:
            shapes = [values.reshape(-1, 24).mean(axis=0) for values in (synthetic, real)]
            assert shapes[0] == pytest.approx(shapes[1], abs=0.04 * shapes[1].max()), name


def test_persistence_is_kept(series):
    for name, (steps, (real, synthetic)) in series.items():
        lags = (1, 6, 24, 48) if steps == 24 else (1, 2, 4)
        assert lag_correlations(synthetic, lags) == pytest.approx(lag_correlations(real, lags), abs=0.12), name


def test_lower_tails_are_kept(series):
    for name, (steps, sides) in series.items():
        real, synthetic = (
            np.quantile(v.reshape(-1, 24 if steps == 24 else 13).mean(axis=1), [0.01, 0.05, 0.2]) for v in sides
        )
        assert synthetic == pytest.approx(real, abs=0.08 * sides[0].mean()), name


def test_demand_wind_and_sun_keep_their_mutual_correlation(series):
    hourly = [sides for steps, sides in series.values() if steps == 24]
    real, synthetic = (np.corrcoef([sides[which].ravel() for sides in hourly]) for which in (0, 1))
    assert synthetic == pytest.approx(real, abs=0.04)
