"""Dagster's record says what the store holds, whatever came between them."""

import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import dagster as dg
import pytest
from dagster._core.definitions.data_version import CachingStaleStatusResolver
from dagster._core.loader import LoadingContextForTest

from assets.definitions import project_definitions
from assets.home import open_instance
from hydromarket import HydromarketError, open_project
from pipeline.cli.running import refresh_with_progress, run_project, run_with_progress
from pipeline.data.periods import span_between
from tests.assets.shown import DAYS, LAST, SECOND, Shown, check_refusal_and_retirement, spoil_second_day
from tests.support import ROOT, START, small_market

DEARER = "unit,capacity_mw,cost_per_mwh|A,100,21|B,100,20"


def history(folder):
    with open_instance(folder.project) as instance:
        return [(run.job_name, run.status.value) for run in reversed(instance.get_runs())]


def unsynced(folder, parts):
    """By Dagster's own reasoning from code and data versions."""
    graph = project_definitions(folder.root).resolve_asset_graph()
    with open_instance(folder.project) as instance:
        resolver = CachingStaleStatusResolver(instance, graph, LoadingContextForTest(instance))
        found = {(t, k): resolver.get_status(dg.AssetKey(t), None if k == "all" else k).value for t, k in parts}
    return {part for part, status in found.items() if status != "FRESH"}


def test_a_command_is_one_run_with_each_partition_its_version_and_its_metadata(folder):
    made = open_project(small_market(folder).root).run(START, LAST, "nodal_prices").made
    assert history(folder) == [("hydromarket_run", "SUCCESS")]
    with open_instance(folder.project) as instance:
        entries = instance.all_logs(instance.get_runs()[0].run_id, dg.DagsterEventType.ASSET_MATERIALIZATION)
        (step,) = instance.get_run_step_stats(instance.get_runs()[0].run_id)
    assert step.status.value == "SUCCESS"
    events = {(e.asset_key.path[0], e.partition or "all"): e for e in (one.asset_materialization for one in entries)}
    assert sorted(events) == sorted(made) and len(entries) == len(made)
    store = folder.project.store
    assert all(event.tags["dagster/data_version"] == store.manifest(*part).content for part, event in events.items())
    facts = events["market_prices", LAST].metadata
    assert facts["dagster/partition_row_count"].value == 24 and {"preview", "mean price_per_mwh"} <= set(facts)
    assert Shown.of(folder, "nodal_prices") == Shown(DAYS) and not unsynced(folder, made)


def test_checks_speak_for_every_date_through_a_refusal_its_undoing_and_a_retirement(folder):
    check_refusal_and_retirement(small_market(folder))


def test_what_a_run_leaves_stale_is_told_and_shown_until_a_refresh(folder, capsys):
    project = open_project(small_market(folder).root)
    made = project.run(START, LAST, "nodal_prices").made
    folder.put(thermal_units=DEARER)
    for _ in range(2):
        result = run_with_progress(folder.project, span_between(START, START), ["thermal_units"])
        assert ("market_prices", LAST) in result.stale and "hydromarket refresh" in result.warnings[-1]
    assert "Everything was current" not in capsys.readouterr().out
    stale = {"current": "3 partitions out of date: market_prices (2023-08-28 to 2023-08-30)."}
    assert Shown.of(folder, "market_prices") == Shown(DAYS, faults=stale)
    project.run(START, LAST, "market_prices")
    assert ("hydro_conditions", START) in unsynced(folder, made)
    assert (
        not refresh_with_progress(folder.project).stale
        and "Computing the local and nodal prices" in capsys.readouterr().err
    )
    assert Shown.of(folder, "nodal_prices") == Shown(DAYS) and not unsynced(folder, made)
    assert not project.refresh().made and history(folder)[-1] == ("hydromarket_refresh", "SUCCESS")


def test_a_command_says_what_it_retired_and_where_even_if_it_then_fails(folder):
    project = open_project(small_market(folder).run("demand", days=3).root)
    small_market(folder, 2)
    with pytest.raises(
        HydromarketError, match=r"(?s)cannot be had.*Retired 1 partition.*demand \(2023-08-30\).*retired"
    ):
        project.run(LAST, LAST, "demand")
    assert Shown.of(folder, "demand") == Shown({START, SECOND})


def test_a_lost_home_is_written_again_with_its_refusals(folder):
    project = open_project(small_market(folder).root)
    project.run(START, LAST, "demand")
    spoil_second_day(folder)
    with pytest.raises(HydromarketError):
        project.run(START, LAST, "demand")
    before = Shown.of(folder, "demand")
    shutil.rmtree(folder.project.work / "dagster")
    assert not project.run(START, START, "demand").made
    assert Shown.of(folder, "demand") == before


def test_a_file_that_cannot_be_read_fails_its_check_until_it_can(folder):
    project = open_project(small_market(folder).root)
    project.run(START, LAST, "demand")
    folder.put(demand="time,demand_mw|2023-08-28 00:00,much")
    with pytest.raises(HydromarketError, match="much"):
        project.run(START, LAST, "demand")
    assert "structure" in Shown.of(folder, "demand").faults and history(folder)[-1][1] == "FAILURE"
    small_market(folder)
    project.run(START, START, "demand")
    assert Shown.of(folder, "demand") == Shown(DAYS)


def test_a_date_that_an_earlier_release_marked_without_storing_it_is_taken_back(folder):
    with open_instance(small_market(folder).project) as instance:
        instance.report_runless_asset_event(dg.AssetMaterialization("inflows", partition="2023-09-09"))
    open_project(folder.root).run(START, START, "demand")
    assert Shown.of(folder, "inflows") == Shown(set())


def test_an_interrupt_passes_through_and_cancels_the_run_and_the_next_records_what_was_published(folder):
    def interrupt(text):
        if text.startswith("operation"):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_project(small_market(folder).project, span_between(START, LAST), ["market_prices"], progress=interrupt)
    assert history(folder) == [("hydromarket_run", "CANCELED")]
    with ThreadPoolExecutor(1) as thread:
        assert thread.submit(open_project(folder.root).run, START, LAST, "market_prices").result().made
    assert Shown.of(folder, "demand") == Shown.of(folder, "market_prices") == Shown(DAYS)


def test_a_run_with_nothing_to_do_does_not_import_dagster(folder):
    open_project(small_market(folder).root).run(START, LAST, "demand")
    script = (
        "import sys, hydromarket;"
        f"hydromarket.open_project(sys.argv[1]).run('{START}', '{LAST}', 'demand');"
        "assert not {'dagster', 'sqlalchemy'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script, folder.root], cwd=ROOT, check=True)
