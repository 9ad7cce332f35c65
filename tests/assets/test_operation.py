"""The definitions that the UI and its daemon load: assets, schedules and the sensor."""

import os
from datetime import datetime
from zoneinfo import ZoneInfo

import dagster as dg
import pytest

from assets.definitions import project_definitions
from assets.home import open_instance
from tests.support import START, ZONE, daily, hourly, small_market


def materialized(result):
    events = (event.event_specific_data.materialization for event in result.get_asset_materialization_events())
    return {(event.asset_key.to_user_string(), event.partition) for event in events}


def tick(folder, name, *moment):
    definitions = project_definitions(folder.root)
    when = datetime(*moment, tzinfo=ZoneInfo(ZONE))
    context = dg.build_schedule_context(scheduled_execution_time=when, repository_def=definitions.get_repository_def())
    return definitions, definitions.resolve_schedule_def(name).evaluate_tick(context)


def test_the_definitions_cover_the_whole_chain(demo):
    definitions = project_definitions(demo.root)
    dg.Definitions.validate_loadable(definitions)
    specs = {spec.key.to_user_string(): spec for spec in definitions.resolve_all_asset_specs()}
    assert {"demand", "water_values", "nodal_prices", "supply_guarantee"} <= set(specs)
    assert all(spec.description and spec.metadata["dagster/column_schema"].columns for spec in specs.values())
    crons = {one.name: (one.cron_schedule, one.execution_timezone) for one in definitions.schedules}
    assert crons["weekly_study_schedule"] == ("0 15 * * 6", ZONE)  # Saturday is the sixth day from Monday
    assert crons["monthly_programme_schedule"] == ("0 6 9 * *", ZONE)


def test_the_runs_history_has_each_partition_with_its_metadata_and_telemetry_is_off(demo):
    with open_instance(demo.project) as instance:
        assert not instance.telemetry_enabled
        assert instance.get_materialized_partitions(dg.AssetKey("nodal_prices")) == {
            f"2024-07-0{day}" for day in range(1, 8)
        }
        facts = instance.get_latest_materialization_event(dg.AssetKey("market_prices")).asset_materialization.metadata
    assert facts["dagster/partition_row_count"].value == 24 and {"preview", "mean price_per_mwh"} <= set(facts)


@pytest.mark.parametrize(
    ("name", "moment", "partition"),
    [
        ("weekly_study_schedule", (2024, 7, 6, 15), "2024-07-08"),
        ("supply_guarantee_schedule", (2024, 8, 5, 6), "2024-07-01"),
        ("monthly_programme_schedule", (2024, 7, 9, 6), "2024-07-01"),
        ("daily_dispatch_schedule", (2024, 7, 7, 15), "2024-07-08"),
    ],
)
def test_each_schedule_asks_for_the_partition_of_the_regulations_calendar(demo, name, moment, partition):
    assert [request.partition_key for request in tick(demo, name, *moment)[1].run_requests] == [partition]


def test_a_morning_tick_makes_yesterday_and_nothing_else(folder):
    before = set(small_market(folder, 3).run(days=1).contents())
    definitions, ticked = tick(folder, "daily_results_schedule", 2023, 8, 30, 6)
    (request,) = ticked.run_requests
    result = definitions.resolve_job_def("daily").execute_in_process(
        partition_key=request.partition_key, asset_selection=request.asset_selection
    )
    added = set(folder.contents()) - before
    assert {key for _, key in added} == {"2023-08-29"} and ("nodal_prices", "2023-08-29") in added
    assert materialized(result) == added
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
