"""Laws of the chain of weeks and days, on random systems and through the stored tables.

HYDROMARKET_SEEDS gives the number of systems that each law is tried on.
"""

import os
from functools import cache

import numpy as np
import pandas as pd
import pytest

from tests.market.dispatch import fortnight
from tests.market.dispatch.random_systems import DAYS, HOURS, backed_system, moment, tight_system, with_faults
from tests.support import ZONE

pytestmark = pytest.mark.parametrize("seed", range(int(os.environ.get("HYDROMARKET_SEEDS") or 2)))
either_system = pytest.mark.parametrize("make", [tight_system, backed_system], ids=["tight", "backed"])
either_evening = pytest.mark.parametrize("evening", ["weekday", "sunday"])

OPERATION = ("thermal_operation", "hydro_operation", "other_operation", "node_balances")
FORECASTS = ("weekly_price_forecasts", "daily_price_forecasts")
EVERYTHING = (*OPERATION, *FORECASTS, "weekly_programme", "nodal_prices")
TOLERANCE = 1e-4


@pytest.fixture(scope="module")
def operate(tmp_path_factory):
    def run(system, tables=EVERYTHING):
        return system.write(tmp_path_factory.mktemp("fortnight")).run(*tables, days=DAYS)

    return run


@pytest.fixture(scope="module")
def base(operate):
    """A system's run without forced faults, to read."""
    return cache(lambda make, seed: operate(make(seed)))


@pytest.fixture(scope="module")
def faulted(operate):
    """When the first fault begins, and the run of the backed system with forced faults from that evening on."""

    @cache
    def run(seed, evening):
        first, system = with_faults(backed_system(seed), seed, 6 if evening == "sunday" else (2 + 2 * seed) % 5)
        return moment(first).tz_localize(ZONE), operate(system)

    return run


@cache
def optimum(seed):
    return fortnight.optimum(tight_system(seed))


def by_hour(folder, table, column):
    rows = folder.table(table)
    member = next(name for name in ("unit", "plant", "node") if name in rows)
    found = rows.pivot(index="time", columns=member, values=column).astype(float).reset_index(drop=True)
    assert len(found) == HOURS or (table == "other_operation" and found.empty)
    return found.rename_axis(columns=None)


def generation(folder):
    return pd.concat([by_hour(folder, table, "generation_mw") for table in OPERATION[:3]], axis=1)


def unserved_mwh(folder, table="node_balances"):
    return by_hour(folder, table, "unserved_mw").to_numpy().sum()


def cost(system, folder):
    thermal = by_hour(folder, "thermal_operation", "generation_mw")
    outflow = by_hour(folder, "hydro_operation", "outflow_m3s")
    return fortnight.schedule_cost(system, thermal, outflow, unserved_mwh(folder))


def flows(system, folder):
    output, injections = generation(folder), -by_hour(folder, "node_balances", "demand_mw")
    for table in ("thermal_units", "hydro_plants", "renewable_plants", "pumped_storage"):
        for row in system.rows(table):
            injections[row.node] += output[row.unit if table == "thermal_units" else row.plant]
    return fortnight.line_flows(system, injections + by_hour(folder, "node_balances", "unserved_mw"))


def assert_same(found, expected, name):
    pd.testing.assert_frame_equal(found, expected, check_like=True, rtol=0, atol=TOLERANCE, obj=name)


def test_a_system_that_can_serve_its_load_sheds_none(base, seed):
    assert optimum(seed).unserved_mwh < TOLERANCE, "The system was meant to be able to serve its load"
    assert unserved_mwh(base(tight_system, seed)) < TOLERANCE
    assert unserved_mwh(base(tight_system, seed), "programme_nodes") < TOLERANCE


@either_evening
def test_no_fault_sheds_load_that_the_nodes_own_peakers_can_serve(faulted, seed, evening):
    _, folder = faulted(seed, evening)
    assert unserved_mwh(folder) < TOLERANCE


@either_system
def test_with_nothing_changed_operation_is_the_programme(base, make, seed):
    folder = base(make, seed)
    assert_same(generation(folder), by_hour(folder, "weekly_programme", "generation_mw"), "generation_mw")
    committed = [unit.unit for unit in make(seed).rows("thermal_units") if unit.min_mw > 0]
    is_on = by_hour(folder, "thermal_operation", "hours_in_state")[committed] > 0
    assert_same(is_on, by_hour(folder, "weekly_programme", "is_on")[committed] > 0, "is_on")
    for table, column in [
        ("hydro_operation", "outflow_m3s"),
        ("hydro_operation", "end_storage_hm3"),
        ("other_operation", "end_storage_mwh"),
    ]:
        operated = by_hour(folder, table, column)
        assert_same(operated, by_hour(folder, "weekly_programme", column)[operated.columns], column)


@either_system
def test_with_nothing_changed_nothing_is_redispatched(base, make, seed):
    assert base(make, seed).run("redispatches", days=DAYS).table("redispatches").empty


@either_system
def test_storage_is_continuous_across_every_day_and_week(base, make, seed):
    system, folder = make(seed), base(make, seed)
    start, end = (by_hour(folder, "hydro_operation", column) for column in ("storage_hm3", "end_storage_hm3"))
    carried = end.shift()
    carried.loc[0] = system["hydro_plants"].set_index("plant")["initial_storage_hm3"]
    assert_same(start, carried, "storage_hm3")
    for plant in system.rows("pumped_storage"):
        output = generation(folder)[plant.plant]
        stored = plant.initial_storage_mwh - output.where(output > 0, plant.efficiency * output).cumsum()
        assert list(by_hour(folder, "other_operation", "end_storage_mwh")[plant.plant]) == pytest.approx(
            list(stored), abs=10 * TOLERANCE
        )


def test_a_fault_of_one_megawatt_costs_no_more_than_shedding_it(operate, base, seed):
    system, before = tight_system(seed), base(tight_system, seed)
    capacity = system["thermal_units"].set_index("unit")["capacity_mw"]["A"]
    at_limit = np.flatnonzero(generation(before)["A"][:168] > capacity - TOLERANCE)
    hour = np.random.default_rng(seed).choice(at_limit)
    after = operate(system.limited("forced", hour, 1, unit="A", available_mw=capacity - 1), OPERATION)
    assert generation(after)["A"][hour] < capacity - 1 + TOLERANCE
    assert cost(system, after) <= cost(system, before) * (1 + 2 * system.gap) + fortnight.deficit_cost(system)


def test_a_limit_that_never_binds_changes_nothing(operate, base, seed):
    # Prices also depend on dispatches with free starts and on one bus, so the margins leave room for those too.
    system, before, random = tight_system(seed), base(tight_system, seed), np.random.default_rng(seed)
    line_mw = 1.5 * flows(system, before)["SN"].abs().max() + 20
    outflow = max(by_hour(before, "hydro_operation", "outflow_m3s")["Upper"].max(), system["inflows"].inflow_m3s.max())
    turbines = system["hydro_plants"].set_index("plant").eval("capacity_mw / mw_per_m3s")["Upper"]
    peaker_mw, used = system["thermal_units"].set_index("unit")["capacity_mw"]["Peak N"], generation(before)["Peak N"]
    idle_nights = [hour for hour in range(23, HOURS - 24, 24) if used[hour : hour + 5].max() < peaker_mw / 4]
    for kind, night in zip(("programmed", "forced"), random.choice(idle_nights, 2, replace=False), strict=True):
        first, second = random.integers(10, 160, 2)
        system = (
            system.limited(kind, night, 5, unit="Peak N", available_mw=0.75 * peaker_mw)
            .limited(kind, first, random.integers(20, 100), line="SN", limit_mw=line_mw)
            .limited(kind, second, random.integers(20, 100), unit="Upper", max_outflow_m3s=1.2 * max(outflow, turbines))
        )
    after = operate(system)
    for table in (*OPERATION, "nodal_prices"):
        found, expected = (run.table(table).drop(columns="available_mw", errors="ignore") for run in (after, before))
        assert_same(found, expected, table)


def test_the_order_of_input_rows_changes_nothing(operate, base, seed):
    before, after = base(backed_system, seed), operate(backed_system(seed).shuffled(seed))
    for table in EVERYTHING:
        assert_same(after.table(table), before.table(table), table)


def test_the_chain_of_days_costs_within_half_a_percent_of_one_optimisation_of_the_fortnight(base, seed):
    chain = cost(tight_system(seed), base(tight_system, seed))
    assert optimum(seed).bound * (1 - 1e-6) <= chain <= optimum(seed).cost * 1.005


@either_evening
@pytest.mark.parametrize("table", FORECASTS)
def test_a_price_forecast_knows_of_no_fault_that_began_after_its_issue(base, faulted, seed, evening, table):
    start, folder = faulted(seed, evening)
    found, expected = (
        rows[rows["issued_at"] < start].reset_index(drop=True)
        for rows in (folder.table(table), base(backed_system, seed).table(table))
    )
    days = expected["time"].dt.date if "time" in expected else pd.to_datetime(expected["date"]).dt.date
    assert days.max() > start.date(), "Some forecast from before the fault covers the day after it"
    assert_same(found, expected, table)


@either_evening
def test_operation_under_forced_faults_passes_the_audit(faulted, seed, evening):
    _, folder = faulted(seed, evening)
    checks = folder.sql("select * from quality_results where check_name like 'audit:%'")
    assert not checks.empty
    assert list(checks.loc[(checks["severity"] == "block") & ~checks["passed"].astype(bool), "detail"]) == []
