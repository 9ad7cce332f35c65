"""The chronicles' inflows against real records and awkward ones."""

import numpy as np
import pytest

from pipeline.market.forecasting.inflow_checks import compare, missed_droughts
from pipeline.market.forecasting.inflow_model import fit_inflows
from pipeline.market.forecasting.inflow_resampling import Resampler, filled
from tests.market.forecasting.records import brazil, driest, remembering, uruguay


def records(real, years, count):
    return Resampler(filled(real)).records(years, count, np.random.default_rng(1))


@pytest.mark.parametrize(("read", "weights"), [(uruguay, [0.37, 0.59, 0.24, 0.22]), (brazil, [1, 1, 1, 1])])
def test_the_records_droughts_are_among_the_central_nine_tenths(shared, read, weights):
    real = read(shared)
    total = real.reshape(-1, 4) @ weights
    synthetic = records(real, len(real), 200) @ weights + 0 * total[:, None]
    assert np.nanmean(synthetic) == pytest.approx(np.nanmean(total), rel=0.01)
    assert np.nanstd(synthetic) == pytest.approx(np.nanstd(total), rel=0.02)
    for weeks in (26, 52, 156):
        low, high = np.quantile(driest(synthetic, weeks), [0.05, 0.95])
        assert low < driest(total, weeks)[0] < high, weeks


def test_plants_keep_their_correlation_by_week_and_by_year(shared):
    real = uruguay(shared)[..., 1:]
    synthetic = records(real, 50, 100).swapaxes(0, 1)
    for weeks in (1, 52):
        found, expected = (np.corrcoef(flows.reshape(-1, weeks, 3).mean(axis=1).T) for flows in (synthetic, real))
        assert found == pytest.approx(expected, abs=0.03)


def test_three_years_with_zeros_negatives_and_a_constant_keep_their_means():
    real = remembering(3, 4, 0) * [0, 0, 1, 1] + [0, -7, -100, -100]
    real[..., 3] = np.maximum(real[..., 3], 0)
    for synthetic in (
        records(real, 20, 100),
        fit_inflows(real, has_memory=True).records(20, 100, np.random.default_rng(0)),
    ):
        assert (synthetic[..., :2] == [0, -7]).all() and synthetic[..., 3].min() >= 0
        assert synthetic.mean(axis=(0, 1), dtype=float) == pytest.approx(real.mean(axis=(0, 1)), abs=0.15)


def test_another_plant_leaves_most_chronicles_as_they_were(shared):
    real = uruguay(shared)
    with_it, without = records(real, 3, 200)[..., 1], records(real[..., :3], 3, 200)[..., 1]
    assert np.isclose(with_it, without).mean() > 0.6


def test_a_gap_takes_the_most_alike_year_and_an_empty_year_is_skipped():
    real = np.array([[10, 1], [50, 5], [np.nan, np.nan], [90, 9], [55, np.nan]])[:, None] * np.ones((52, 1))
    assert filled(real)[:, 0].tolist() == [[10, 1], [50, 5], [90, 9], [55, 5]]


def test_the_check_measures_both_sides_over_the_same_gaps():
    real, weights = remembering(6, 2, 0), np.array([1.0, 3.0])
    real[2, 10, 0] = real[4, 10, 0] = np.nan  # which leaves the first plant no 156 weeks
    drawn = remembering(6, 400, 0).reshape(-1, 200, 2) + np.array([0, 30])
    rows = compare(real, np.array(["A", "B"]), weights, lambda *_: drawn)
    found, total = rows.set_index(["series", "statistic"]), real.reshape(-1, 2) @ weights
    synthetic = drawn @ weights + 0 * total[:, None]
    assert ("A", "driest_156_weeks") not in found.index and ("B", "driest_156_weeks") in found.index
    assert found.loc[("(total)", "spread"), "record"] == pytest.approx(np.nanstd(total), rel=1e-4)
    assert list(found.loc[("(total)", "driest_52_weeks"), ["record", "p5", "p95"]]) == pytest.approx(
        [driest(total, 52)[0], *np.quantile(driest(synthetic, 52), [0.05, 0.95])], rel=1e-4
    )
    assert "at B lie outside" in missed_droughts(rows, "it", "Mend it")[-2]
    assert not missed_droughts(rows[rows["series"] == "A"], "it", "Mend it")
