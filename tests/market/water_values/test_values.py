"""Final values, penalties and intervals, on 300 MW of demand with 250 MW at 40 and the rest at 100."""

import pandas as pd
import pytest

from tests.market.water_values.small import PLANTS, SETTINGS, WEEKS, bound, small_system


@pytest.fixture
def system(folder):
    return small_system(folder)


def cuts(stage_week, intercept, per_hm3):
    return f"week,stage_week,cut,plant,intercept,per_hm3,per_m3s|{WEEKS[0]},{stage_week},1,H,{intercept},{per_hm3},0"


def value(folder):
    return folder.run("water_values").column("water_values", "water_value_per_mwh")[0]


@pytest.mark.parametrize("intercept", [6e6, 1e6, 0])
def test_a_final_value_counts_from_any_origin_and_the_weeks_before_it_are_trained(system, intercept):
    system.put(future_cost_cuts=cuts(WEEKS[2], intercept, -15_000))
    assert bound(system) == pytest.approx(336 * (250 * 40 + 50 * 100) + intercept - 100 * 15_000)
    assert value(system) == pytest.approx(150) and system.failed("water_values") == ""


def test_cuts_outside_the_study_are_named_and_cuts_off_the_weeks_are_refused(system):
    assert value(system.put(future_cost_cuts=cuts(WEEKS[3], 6e6, -15_000))) == pytest.approx(100)
    assert f"{WEEKS[3]}, which are outside the study" in system.failed("water_values")
    with pytest.raises(Exception, match="a Sunday"):
        value(system.put(future_cost_cuts=cuts("2023-09-10", 6e6, -15_000)))


@pytest.mark.parametrize(("agreed", "expected"), [("", 2000), ("50000", 500)])
def test_a_missed_minimum_flow_is_flagged_and_so_is_a_value_from_our_own_price(system, agreed, expected):
    # 100 m3/s for two weeks are 121 hm3, and the lake has 100. What it releases also saves fuel at 100.
    header = PLANTS.replace("|", ",min_outflow_m3s,min_outflow_penalty|")
    assert value(system.put(hydro_plants=f"{header}H,200,0.36,400,100,100,{agreed}")) == pytest.approx(expected + 100)
    assert "H misses its minimum outflow" in system.failed("water_values")
    note = system.column("water_values", "assumption")[0]
    assert note.startswith("The study's horizon is 2 of" if agreed else "About 2e+05 of H's 2.1e+05 per hm3")


def test_a_full_lakes_curve_ends_at_the_value_of_one_more(system):
    # 168 hm3 take the place of the dear unit exactly.
    system.put(hydro_plants=PLANTS + "H,200,0.36,168,168")
    assert value(system) == pytest.approx(40)
    curve = system.sql(f"from water_value_curves where stage_week = '{WEEKS[0]}' order by storage_hm3")
    assert list(curve["water_value_per_mwh"]) == pytest.approx([100] * 8 + [40])


def test_the_interval_is_a_point_only_when_nothing_is_left_to_chance(system):
    row = system.run("water_values").table("water_values").iloc[0]
    assert [row["low_per_mwh"], row["high_per_mwh"]] == pytest.approx([100, 100])
    weeks = pd.date_range(WEEKS[0], periods=8, freq="7D").date
    outcomes = [(week, at, "H", flow) for week in weeks for at, flow in enumerate((0, 30, 110, 400))]
    system.put(
        demand_blocks=pd.DataFrame({"week": weeks, "block": 1, "hours": 168, "demand_mw": 300}),
        inflow_outcomes=pd.DataFrame(outcomes, columns=["week", "outcome", "plant", "inflow_m3s"]),
    )
    hasty = "[water_values]\nweeks = 8\nforward = 2\nmax_iterations = 2\n"
    row = system.settings(hasty).run("water_values").table("water_values").iloc[0]
    assert row["low_per_mwh"] < value(system.settings(hasty + "seed = 2")) < row["high_per_mwh"]
    assert (
        system.settings(hasty + "replicates = 0").run("water_values").table("water_values")["low_per_mwh"].isna().all()
    )


def test_wind_that_comes_and_goes_costs_more_than_its_mean(system):
    # Half the weeks have 100 MW of wind, and the others need 50 MW of the dear unit. Their mean would need none.
    blocks = pd.DataFrame({"week": WEEKS[0], "stage_week": WEEKS[:2], "block": 1})
    system.put(
        hydro_plants=PLANTS + "H,200,0.36,400,0",
        study_demand=blocks.assign(hours=168, node="system", demand_mw=300, renewable_mw=50),
        study_renewables=pd.concat([blocks.assign(outcome=at, part=1, renewable_mw=100 * at) for at in (0, 1)]),
    )
    assert bound(system) == pytest.approx(336 * (200 * 40 + 250 * 40 + 50 * 100) / 2)
    assert value(system) == pytest.approx(0.5 * 100 + 0.5 * 70)


def test_a_lake_that_has_water_cannot_buy_its_losses_back(system):
    # Four weeks lose 242 hm3 of 800, and 300 must stay. The other 258 are less than the 336 that load would need.
    losses = pd.DataFrame({"plant": "H", "month_of_year": range(1, 13), "loss_m3s": 100})
    system.settings(SETTINGS.replace("weeks = 2", "weeks = 4")).put(
        thermal_units="unit,capacity_mw,cost_per_mwh|Base,250,40",
        hydro_plants=PLANTS + "H,200,0.36,1000,800",
        water_losses=losses,
        storage_targets="plant,date,min_storage_hm3|H,2023-09-25,300",
    )
    assert bound(system) == pytest.approx(672 * 250 * 40 + (336 - 258.08) * 100 * 1000)
    assert value(system) == pytest.approx(1000) and system.failed("water_values", but="short_horizon") == ""
    assert system.column("medium_term_predispatch", "end_storage_hm3")[-1] == pytest.approx(300)


def test_the_gap_does_not_depend_on_the_origin_of_a_final_value(system):
    outcomes = [(week, at, "H", flow) for week in WEEKS for at, flow in enumerate((0, 90, 300))]
    system.settings("[water_values]\nweeks = 4\nforward = 1\nmax_iterations = 1\nreplicates = 0\n")
    system.put(inflow_outcomes=pd.DataFrame(outcomes, columns=["week", "outcome", "plant", "inflow_m3s"]))
    gaps = [
        system.put(future_cost_cuts=cuts("2023-09-25", origin, -2000))
        .run("water_values")
        .column("water_value_convergence", "gap")[-1]
        for origin in (0, 1e9)
    ]
    assert gaps[0] == pytest.approx(gaps[1], rel=0.02) and abs(gaps[0]) > 1e-4
