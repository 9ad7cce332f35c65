"""The definitions that the UI and its daemon load: assets, schedules and the sensor."""

import os
from datetime import datetime
from zoneinfo import ZoneInfo

import dagster as dg
import pytest

from assets.definitions import project_definitions
from assets.history.recorder import Recorder
from assets.home import open_instance
from pipeline.engine.plan import Plan
from tests.assets.shown import Shown, spoil_second_day
from tests.support import START, ZONE, daily, hourly, small_market


def materialized(result):
    events = (event.event_specific_data.materialization for event in result.get_asset_materialization_events())
    return {(event.asset_key.to_user_string(), event.partition) for event in events}


def tick(folder, name, *moment):
    definitions = project_definitions(folder.root)
    when = datetime(*moment, tzinfo=ZoneInfo(ZONE))
    context = dg.build_schedule_context(scheduled_execution_time=when, repository_def=definitions.get_repository_def())
    return definitions, definitions.resolve_schedule_def(name).evaluate_tick(context)


def test_the_definitions_cover_the_whole_chain(example):
    definitions = project_definitions(example.root)
    dg.Definitions.validate_loadable(definitions)
    specs = {spec.key.to_user_string(): spec for spec in definitions.resolve_all_asset_specs()}
    assert {"demand", "water_values", "nodal_prices", "supply_guarantee"} <= set(specs)
    assert all(spec.description and spec.metadata["dagster/column_schema"].columns for spec in specs.values())
    checks = [spec for asset in definitions.assets for spec in asset.check_specs]
    assert len(checks) == 3 * len(specs) and all(check.description for check in checks)
    assert all(spec.code_version for spec in specs.values())
    assert {job.name for job in definitions.jobs} == {"daily", "weekly", "monthly", "yearly", "refresh", "reports"}
    crons = {one.name: (one.cron_schedule, one.execution_timezone) for one in definitions.schedules}
    assert crons["weekly_study_schedule"] == ("0 15 * * 6", ZONE)  # Saturday is the sixth day from Monday
    assert crons["monthly_programme_schedule"] == ("0 6 9 * *", ZONE)


@pytest.mark.parametrize(
    ("name", "moment", "partition"),
    [
        ("weekly_study_schedule", (2024, 7, 6, 15), "2024-07-08"),
        ("supply_guarantee_schedule", (2024, 8, 5, 6), "2024-07-01"),
        ("monthly_programme_schedule", (2024, 7, 9, 6), "2024-07-01"),
        ("daily_dispatch_schedule", (2024, 7, 7, 15), "2024-07-08"),
    ],
)
def test_each_schedule_asks_for_the_partition_of_the_regulations_calendar(example, name, moment, partition):
    assert [request.partition_key for request in tick(example, name, *moment)[1].run_requests] == [partition]


def test_a_morning_tick_makes_yesterday_and_nothing_else(folder):
    before = set(small_market(folder, 3).run(days=1).contents())
    definitions, ticked = tick(folder, "daily_results_schedule", 2023, 8, 30, 6)
    (request,) = ticked.run_requests
    result = definitions.resolve_job_def("daily").execute_in_process(
        partition_key=request.partition_key, asset_selection=request.asset_selection
    )
    added = set(folder.contents()) - before
    assert {key for _, key in added} == {"2023-08-29"} and ("nodal_prices", "2023-08-29") in added
    assert materialized(result) == added and not (folder.project.work / "dagster/history/ledger.json").exists()
    assert "lack" in tick(folder, "daily_results_schedule", 2023, 9, 9, 6)[1].skip_message


def test_the_sensor_follows_a_correction_and_a_new_day_and_touches_nothing_else(folder):
    definitions = project_definitions(small_market(folder, 3).run("nodal_prices", days=3).root)
    sensor, job = definitions.resolve_sensor_def("input_files"), definitions.resolve_job_def("refresh")
    with open_instance(folder.project) as instance:
        context = dg.build_sensor_context(instance=instance, repository_def=definitions.get_repository_def())

        def follow():
            requests = sensor.evaluate_tick(context).run_requests
            return materialized(job.execute_in_process(instance=instance)) if requests else None

        assert follow() == set()
        os.utime(folder.root / "inputs/demand.csv", (2e8, 2e8))
        assert follow() is None
        made = folder.put(inflows=daily(3, H=4).assign(inflow_m3s=[4, 9, 4])) and follow()
        assert {key for table, key in made if table == "inflows"} == {"2023-08-29"}
        assert {key for table, key in made if table == "hydro_operation"} == {START, "2023-08-29", "2023-08-30"}
        # The first day looked ahead to the corrected one, and came out the same.
        assert ("nodal_prices", START) not in made and "demand" not in dict(made)
        folder.file("demand/new.csv", hourly(None, 1, "2023-08-31", demand_mw=70).to_csv(index=False))
        folder.file("inflows/new.csv", daily(1, "2023-08-31", H=4).to_csv(index=False))
        made = follow()
    assert {key for table, key in made if table in ("demand", "inflows", "nodal_prices")} == {"2023-08-31"}
    assert (folder.root / "reports/daily-2023-08-31.es.html").exists()


def test_the_sensor_shows_what_is_stale_before_it_is_made_again_and_rests_while_nothing_changes(folder, monkeypatch):
    definitions = project_definitions(small_market(folder, 2).run("market_prices", days=2).root)
    sensor = definitions.resolve_sensor_def("input_files")
    with open_instance(folder.project) as instance:
        context = dg.build_sensor_context(instance=instance, repository_def=definitions.get_repository_def())
        sensor.evaluate_tick(context)
        assert Shown.of(folder, "market_prices") == Shown({START, "2023-08-29"})
        folder.put(thermal_units="unit,capacity_mw,cost_per_mwh|A,100,11|B,100,20")
        assert sensor.evaluate_tick(context).run_requests
        assert Shown.of(folder, "market_prices").faults.keys() == {"current"}
        monkeypatch.delattr(Recorder, "reconcile")
        monkeypatch.delattr(Plan, "gaps")
        assert "No file" in sensor.evaluate_tick(context).skip_message


def test_a_second_tick_and_a_second_load_of_the_definitions_plan_nothing(folder, monkeypatch):
    first = tick(small_market(folder), "daily_results_schedule", 2023, 9, 20, 6)[1].skip_message
    monkeypatch.delattr(Plan, "_search")
    assert tick(folder, "daily_results_schedule", 2023, 9, 20, 6)[1].skip_message == first


def test_a_job_over_a_date_that_no_file_covers_makes_the_others_and_says_what_it_lacks(folder):
    job = project_definitions(small_market(folder, 2).root).resolve_job_def("daily")
    dates = {"dagster/asset_partition_range_start": START, "dagster/asset_partition_range_end": "2023-08-30"}
    with open_instance(folder.project) as instance:
        keys = [dg.AssetKey("demand"), dg.AssetKey("market_prices")]
        result = job.execute_in_process(instance=instance, tags=dates, asset_selection=keys, raise_on_error=False)
    assert "demand for 2023-08-30 cannot be had" in str(result.failure_data_for_node("make_tables").error)
    assert Shown.of(folder, "demand") == Shown.of(folder, "market_prices") == Shown({START, "2023-08-29"})


def test_a_tick_years_past_the_inputs_plans_nothing(folder, monkeypatch):
    definitions = project_definitions(small_market(folder, 3).root)
    monkeypatch.delattr(Plan, "gaps")
    when = datetime(2026, 12, 24, 6, tzinfo=ZoneInfo(ZONE))
    context = dg.build_schedule_context(scheduled_execution_time=when, repository_def=definitions.get_repository_def())
    ticked = definitions.resolve_schedule_def("daily_results_schedule").evaluate_tick(context)
    assert "end on 2023-08-30, long before 2026-12-23" in ticked.skip_message


def test_a_check_can_be_executed_alone_and_makes_nothing(folder):
    definitions = project_definitions(small_market(folder).run("demand", days=3).root)
    spoil_second_day(folder)
    before, check = folder.contents(), dg.AssetCheckKey(dg.AssetKey("demand"), "current")
    job = definitions.resolve_implicit_global_asset_job_def().get_subset(
        asset_selection=set(), asset_check_selection={check}
    )
    with open_instance(folder.project) as instance:
        assert job.execute_in_process(instance=instance).success
    assert Shown.of(folder, "demand").faults.keys() == {"current"} and folder.contents() == before
