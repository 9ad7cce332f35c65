"""The policy sees the spread of wind and sun, within a week and between weeks."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from pipeline.data.periods import Span
from pipeline.engine.context import Context
from pipeline.errors import MissingDataError
from pipeline.market.forecasting.renewable_spread import Spread, slice_means, week_spread
from pipeline.market.system.catalogue import load_system
from pipeline.market.water_values.renewable_openings import with_spread
from pipeline.market.water_values.steps.outlook import PREPARED, build_study, read_outlook
from pipeline.market.water_values.steps.study import WATER_STUDY
from pipeline.solvers.sddp.problem import Stage
from tests.support import START, hourly

WEEK = Span.days(date.fromisoformat(START), 7)
WEEKS = pd.date_range(START, periods=2, freq="7D").date


def spread_of(sample, hours, demand_mw, *, is_ranked):
    return week_spread(np.array([sample], float), np.array([is_ranked]), np.array(hours, float), np.array(demand_mw))


def test_sun_at_the_peak_moves_the_peak_of_net_load():
    # Net load is 100, 250 and 200 in the three blocks. In order that is 250, 200 and 100, whatever the blocks' order.
    sample = [200] * 56 + [0] * 112
    assert spread_of(sample, [56] * 3, [300, 250, 200], is_ranked=True).output_mw.tolist() == [[50, 50, 100]]
    assert spread_of(sample, [56] * 3, [200, 300, 250], is_ranked=True).output_mw.tolist() == [[100, 50, 50]]


def test_with_no_hourly_demand_any_wind_may_fall_in_any_block():
    # Net load is 300, 200, 150 and 50 for 42 hours each, and each block has two parts.
    spread = spread_of([150] * 84 + [0] * 84, [84, 84], [300, 200], is_ranked=False)
    assert spread.block.tolist() == [0, 0, 1, 1] and spread.output_mw.tolist() == [[0, 100, 50, 150]]


def test_steady_output_needs_neither_outcomes_nor_parts():
    spread = week_spread(np.full((6, 168), 70.0), np.ones(6, bool), np.array([20.5, 147.5]), np.array([300, 200]))
    assert spread.block.tolist() == [0, 1] and spread.output_mw.tolist() == [[70, 70]]


def test_slices_keep_the_mean():
    assert slice_means(np.array([[0.0], [30], [90]]), 2).ravel() == pytest.approx([10, 70])


def stage_with(inflows, outcomes, seed=0):
    by_block = dict.fromkeys(("thermal_delivery", "hydro_delivery", "store_delivery"), np.ones((1, 1)))
    one, mean = np.ones(1), np.array([np.mean(outcomes)])
    base = np.array(inflows, float)[:, None]
    stage = Stage(
        *(168 * one, np.array([[300.0]]), one, one, one, one, base),
        **{"renewable_mw": 0.9 * mean[:, None], "reserve_mw": 0 * one, "recall": base / 100, **by_block},
    )
    spread = Spread(np.zeros(1, int), np.array(outcomes, float)[:, None])
    return with_spread(stage, spread, mean, one, np.random.default_rng(seed))


@pytest.mark.parametrize(("inflows", "openings"), [(1, 10), (2, 20), (4, 12), (10, 10), (25, 25)])
def test_openings_keep_the_mean_after_losses_and_the_chances_of_the_inflows(inflows, openings):
    stage = stage_with(range(inflows), np.arange(10) * 20)
    wind, water = stage.renewable_outcomes[:, 0, 0], stage.base_inflow[:, 0]
    assert np.bincount(water.astype(int)).tolist() == [openings // inflows] * inflows
    assert stage.recall == pytest.approx(stage.base_inflow / 100)
    assert [wind.mean(), stage.renewable_mw.item()] == pytest.approx([81, 81])
    assert wind.std() == pytest.approx(0.9 * 20 * (99 / 12) ** 0.5, rel=0.02)
    assert abs(np.cov(wind, water)[0, 1]) <= 0.1 * wind.std() * water.std() + 1e-9


def test_the_seed_decides_the_pairing():
    first, again, other = (stage_with(range(25), range(10), seed).renewable_outcomes for seed in (1, 1, 2))
    assert (first == again).all() and (first != other).any()


@pytest.fixture
def windy(folder):
    """Two weeks of record up to the study's issue: 120 MW in one hour of three, and then in two. Only the later one is
    in the season of the study's second week."""
    wind = [120, 0, 0] * 56 + [120, 120, 0] * 56
    return folder.settings("[water_values]\nweeks = 2").put(
        thermal_units="unit,capacity_mw,cost_per_mwh|Base,250,40|Peak,500,100",
        hydro_plants="plant,capacity_mw,mw_per_m3s,max_storage_hm3,initial_storage_hm3|H,200,0.36,400,100",
        deficit_steps="depth,cost_per_mwh|1,1000",
        demand_blocks=pd.DataFrame({"week": WEEKS, "block": 1, "hours": 168, "demand_mw": 300}),
        inflow_outcomes=pd.DataFrame({"week": WEEKS, "outcome": 1, "plant": "H", "inflow_m3s": 10}),
        renewable_plants="plant,capacity_mw,source|W,120,wind",
        renewable_generation=hourly("plant", 14, "2023-08-12", generation_mw={"W": wind}),
    )


def first_stage(folder):
    context = Context(folder.run(*PREPARED).builder.source, WATER_STUDY)
    system = load_system(context)
    return build_study(context, system, read_outlook(context, system, WEEK), np.array([100.0]), "Test").stages[0]


def test_the_stage_has_the_records_weeks_and_the_predispatch_their_mean(windy):
    stage = first_stage(windy)
    assert windy.column("study_renewables", "renewable_mw") == pytest.approx([0, 0, 120, 0, 120, 120, 0, 120, 120])
    assert windy.column("study_renewables", "part") == [1, 2, 3] * 3
    assert windy.column("study_demand", "renewable_mw") == pytest.approx([60, 80])
    assert stage.hours.tolist() == [56] * 3 and stage.demand_mw.tolist() == [[300]] * 3
    assert stage.renewable_outcomes[:, :, 0] == pytest.approx(np.array([[0, 0, 120], [0, 120, 120]]))
    assert stage.renewable_mw[:, 0] == pytest.approx([0, 60, 120])
    assert stage.base_inflow[:, 0] == pytest.approx([6.048] * 2)
    assert windy.run("water_values").column("medium_term_blocks", "hours") == [168, 168]


def test_a_supplied_study_demand_has_no_spread_unless_one_that_fits_is_supplied_too(windy):
    keys = {"week": START, "stage_week": WEEKS, "block": 1}
    windy.remove("renewable_generation")
    windy.put(study_demand=pd.DataFrame(keys).assign(hours=168, node="system", demand_mw=300, renewable_mw=50))
    assert first_stage(windy).renewable_outcomes is None

    def outcomes(*levels):
        rows = [pd.DataFrame(keys).assign(outcome=at + 1, part=1, renewable_mw=mw) for at, mw in enumerate(levels)]
        return pd.concat(rows)

    assert first_stage(windy.put(study_renewables=outcomes(20, 80))).renewable_outcomes.ravel().tolist() == [20, 80]
    with pytest.raises(MissingDataError, match=r"mean of 10080 MWh .* study_demand has 8400"):
        first_stage(windy.put(study_renewables=outcomes(20, 100)))
    with pytest.raises(MissingDataError, match="does not fit the week of 2023-09-04"):
        first_stage(windy.put(study_renewables=outcomes(50)[:1]))
