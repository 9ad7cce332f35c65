"""Synthetic series against Uruguay's real ones."""

import numpy as np
import pytest

from tests.simulation.accuracy import simulation_of
from tests.simulation.series import lag_correlations, real_and_synthetic
from tests.support import Folder


@pytest.fixture(scope="module")
def series(shared, tmp_path_factory):
    folder = Folder.copy_of(shared / "projects/uruguay", tmp_path_factory.mktemp("series") / "uruguay")
    folder.settings(
        "[simulation]\noptimised_years = 4\nwarm_up_years = 1",
        start="2015-01-05",
        zone="America/Montevideo",
        country="UY",
    )
    return real_and_synthetic(simulation_of(folder.project, is_trained=False), folder.project)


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
