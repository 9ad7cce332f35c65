"""The real Dagster UI and daemon, driven by a browser."""

import json
import os
import re
import sys
from urllib.request import ProxyHandler, Request, build_opener

import dagster as dg
import psutil
import pytest

from assets.definitions import project_definitions
from assets.graph import project_graph
from assets.home import environment, open_instance
from hydromarket import HydromarketError, open_project
from tests.assets.shown import LAST, Shown, spoil_second_day
from tests.browser import new_page
from tests.support import COMMAND, ROOT, START, Folder, free_port, is_listening, small_market, wait_for

pytestmark = pytest.mark.slow


def backfill_from(page, selection, dates):
    page.locator(".CodeMirror").click()
    page.keyboard.insert_text(selection)
    page.keyboard.press("Enter")
    page.wait_for_url(re.compile("water_values"))
    page.get_by_role("button", name="Materialize all").click()
    page.get_by_role("button", name="Confirm").click()
    page.get_by_text("Show all partitions").click()
    dialog = page.get_by_role("dialog")
    dialog.get_by_role("textbox").first.fill(dates)
    page.keyboard.press("Enter")
    dialog.get_by_role("button", name="Launch backfill").click()


def troubled(folder):
    """Prices for three days, of which the second's demand is now refused. No file covers a fourth."""
    project = open_project(small_market(folder).root)
    project.run(START, LAST, "market_prices")
    spoil_second_day(folder)
    with pytest.raises(HydromarketError):
        project.run(START, LAST, "demand")
    return folder


def serve(folder, start):
    port = free_port()
    server = start(*COMMAND, "ui", folder.root, "--port", port)
    wait_for(lambda: is_listening(port) or server.poll() is not None)
    return server, port


def ask(port, query):
    asked = Request(f"http://127.0.0.1:{port}/graphql", query.encode(), {"Content-Type": "application/graphql"})
    with build_opener(ProxyHandler({})).open(asked) as answer:
        return json.load(answer)["data"]


def test_the_ui_shows_the_chain_a_refused_day_a_stale_one_and_an_uncovered_one(tmp_path, start):
    folder = troubled(Folder(tmp_path / ("año [1] #%" if os.name == "nt" else "año [1] #%?")))
    _, port = serve(folder, start)
    with new_page(1700, 1000) as page:
        page.set_default_timeout(60_000)

        def see(path, picture, *texts):
            page.goto(f"http://127.0.0.1:{port}/{path}")
            try:
                for text in texts:
                    page.get_by_text(text).first.wait_for()
            finally:
                page.screenshot(path=tmp_path / f"{picture}.png")

        see("asset-groups", "graph", "01_ingestion", "07_node_factors", "09_hydro_conditions", "10_local_prices")
        with open_instance(folder.project) as instance:  # the sensor's first refresh fails on the same day
            wait_for(lambda: any(run.is_failure for run in instance.get_runs(dg.RunsFilter(job_name="refresh"))))
        see("assets/demand?view=partitions&partition=2023-08-29", "refused", "Failed (1)", "Materialized (2)")
        see("assets/demand?view=partitions&partition=2023-08-31", "uncovered", "View all historical events (0)")
        see("assets/demand?view=checks&checkDetail=structure", "structure", "1 partition refused: demand (2023-08-29)")
        see("assets/market_prices?view=checks&checkDetail=current", "stale", "out of date: market_prices", "2023-08-29")
        with open_instance(folder.project) as instance:
            see(f"runs/{instance.get_runs()[-1].run_id}", "run", "hydromarket_run", "RUN_SUCCESS")
    versions = ask(port, '{assetNodeOrError(assetKey: {path: ["inflows"]}) {... on AssetNode {opVersion}}}')
    assert versions["assetNodeOrError"]["opVersion"] == project_graph(folder.project)["inflows"].code
    assert not ask(port, "{instance {id} shouldShowNux}")["shouldShowNux"]  # so it has read our configuration
    assert {path.name for path in tmp_path.iterdir() if path.suffix not in (".png", ".log")} == {folder.root.name}


@pytest.mark.skipif(os.name == "nt", reason="It stops the server with a POSIX signal")
def test_a_backfill_of_weeks_and_days_from_the_ui_completes_and_equals_a_local_run(folder, tmp_path, start):
    local = small_market(Folder(tmp_path / "local"), 7).run(days=7).contents()
    server, port = serve(small_market(folder, 7), start)
    family = psutil.Process(server.pid).children(recursive=True)
    sockets = [one for member in family if member.is_running() for one in member.net_connections()]
    assert {one.laddr.ip for one in sockets if one.status == psutil.CONN_LISTEN} == {"127.0.0.1"}
    with open_instance(folder.project) as instance:
        with new_page() as page:
            page.set_default_timeout(60_000)
            page.goto(f"http://127.0.0.1:{port}/asset-groups")
            try:
                page.get_by_text("programme").first.wait_for()
                backfill_from(page, 'key:"water_values"+ and +key:"nodal_prices"', f"[{START}...{START}]")
                wait_for(instance.get_backfills, 120)
            finally:
                page.screenshot(path=tmp_path / "backfill.png")
        wait_for(lambda: instance.get_backfills()[0].status.value != "REQUESTED")
        assert instance.get_backfills()[0].status.value == "COMPLETED_SUCCESS"
    shown, made = Shown.of(folder, "nodal_prices"), folder.contents()
    assert len(shown.materialized) == 7 and not shown.failed and not shown.faults
    assert made.items() <= local.items() and {("weekly_programme", START), ("nodal_prices", "2023-09-03")} < set(made)
    server.terminate()
    server.wait(120)
    assert not is_listening(port)


def test_dagster_dev_loads_the_same_definitions_from_the_workspace(folder, start):
    port, project = free_port(), small_market(folder).project
    line = [sys.executable, "-m", "dagster", "dev", "-w", "workspace.yaml", "-h", "127.0.0.1", "-p", port]
    with environment(project) as variables:
        start(*line, cwd=ROOT, env=variables)
        wait_for(lambda: is_listening(port))
        loaded = {node["assetKey"]["path"][0] for node in ask(port, "{assetNodes {assetKey {path}}}")["assetNodes"]}
    assert loaded == {spec.key.path[0] for spec in project_definitions(folder.root).resolve_all_asset_specs()}
