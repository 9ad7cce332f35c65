"""The real Dagster UI and daemon, driven by a browser."""

import json
import os
import sys
from urllib.request import ProxyHandler, Request, build_opener

import dagster as dg
import psutil
import pytest

from assets.definitions import project_definitions
from assets.home import environment, open_instance
from tests.browser import new_page
from tests.support import COMMAND, ROOT, Folder, free_port, is_listening, small_market, wait_for


def backfill_from(page, table, dates):
    page.locator(".CodeMirror").click()
    page.keyboard.insert_text(f'key:"{table}"+')
    page.keyboard.press("Enter")
    page.wait_for_url(f"**{table}*/")
    page.get_by_role("button", name="Materialize all").click()
    page.get_by_role("button", name="Confirm").click()
    page.get_by_text("Show all partitions").click()
    dialog = page.get_by_role("dialog")
    dialog.get_by_role("textbox").first.fill(dates)
    page.keyboard.press("Enter")
    dialog.get_by_role("button", name="Launch backfill").click()


@pytest.mark.skipif(os.name == "nt", reason="It stops the server with a POSIX signal")
def test_a_backfill_of_weeks_and_days_from_the_ui_completes_and_equals_a_local_run(folder, tmp_path, start):
    port, local = free_port(), small_market(Folder(tmp_path / "local"), 14).run(days=14)
    local = local.run("generator_statements", "consumer_statements", days=14).contents()
    server = start(*COMMAND, "ui", small_market(folder, 14).root, "--port", port)
    wait_for(lambda: is_listening(port))
    family = psutil.Process(server.pid).children(recursive=True)
    sockets = [one for member in family if member.is_running() for one in member.net_connections()]
    assert {one.laddr.ip for one in sockets if one.status == psutil.CONN_LISTEN} == {"127.0.0.1"}
    with open_instance(folder.project) as instance:
        with new_page() as page:
            page.set_default_timeout(120_000)
            page.goto(f"http://127.0.0.1:{port}/asset-groups")
            page.get_by_text("programme").first.wait_for()
            backfill_from(page, "water_values", "[2023-08-28...2023-09-04]")
            wait_for(instance.get_backfills)
        wait_for(lambda: instance.get_backfills()[0].status.value != "REQUESTED", 1200)
        assert instance.get_backfills()[0].status.value == "COMPLETED_SUCCESS"
        assert len(instance.get_materialized_partitions(dg.AssetKey("nodal_prices"))) == 14
    made = folder.contents()
    assert made.items() <= local.items() and {("weekly_programme", "2023-09-04"), ("nodal_prices", "2023-09-10")} < set(
        made
    )
    server.terminate()
    server.wait(120)
    assert not is_listening(port)


def test_dagster_dev_loads_the_same_definitions_from_the_workspace(folder, start):
    port, project = free_port(), small_market(folder).project
    line = [sys.executable, "-m", "dagster", "dev", "-w", "workspace.yaml", "-h", "127.0.0.1", "-p", port]
    start(*line, cwd=ROOT, env=environment(project))
    wait_for(lambda: is_listening(port))
    asked = Request(
        f"http://127.0.0.1:{port}/graphql", b"{assetNodes {assetKey {path}}}", {"Content-Type": "application/graphql"}
    )
    with build_opener(ProxyHandler({})).open(asked) as answer:
        loaded = {node["assetKey"]["path"][0] for node in json.load(answer)["data"]["assetNodes"]}
    assert loaded == {spec.key.path[0] for spec in project_definitions(folder.root).resolve_all_asset_specs()}
