"""Our storage and our batches of events leave what Dagster's own would."""

import json
import sqlite3
from contextlib import closing

import dagster as dg
import pytest
from dagster._core.events import AssetMaterializationPlannedData, StepMaterializationData

from assets.home import open_instance
from assets.internals.event_log import MARK_TAG, MATERIALIZED, Author, event_log

KEY = dg.AssetKey("demand")
TAGS = {"dagster/data_version": "1", MARK_TAG: "m"}
MADE = [dg.AssetMaterialization(KEY, None, {"rows": 24}, day, TAGS) for day in ("2023-08-28", "2023-08-29")]
RUN = dg.DagsterRun("job", "5b0b9f5e-53a5-4b0f-9a39-0d1c0c7f6f11")
AUTHOR = Author(RUN.run_id, RUN.job_name)
FILES = ["history/runs.db", "history/runs/index.db", f"history/runs/{RUN.run_id}.db", "schedules/schedules.db"]


@pytest.fixture
def stock(tmp_path):
    (home := tmp_path / "stock").mkdir()
    (home / "dagster.yaml").write_text("telemetry:\n  enabled: false\n", encoding="utf-8")
    with dg.DagsterInstance.from_config(str(home)) as instance:
        yield instance


def timeless(value):
    if isinstance(value, str) and value.startswith("{"):
        return timeless(json.loads(value))
    if isinstance(value, dict):
        return {
            name: timeless(one)
            for name, one in value.items()
            if not name.endswith(("timestamp", "_time", "_completed"))
        }
    return value


def contents(path):
    with closing(sqlite3.connect(path)) as connection:
        connection.row_factory = sqlite3.Row
        found = {"journal": connection.execute("pragma journal_mode").fetchone()[0]}
        for kind, name, sql in connection.execute("select type, name, sql from sqlite_master").fetchall():
            rows = (
                [timeless(dict(row)) for row in connection.execute(f"select * from {name}")] if kind == "table" else []
            )
            rows = [
                row | {"id": 0} if name == "asset_event_tags" else row for row in rows if row.get("key") != MARK_TAG
            ]
            found[name] = "".join((sql or "").lower().split()), rows
    return found


def test_every_file_holds_what_it_would_have_held(folder, tmp_path, stock):
    with open_instance(folder.settings().project) as ours:
        ours.add_run(RUN)
        with event_log(ours) as log:
            log.materialize(MADE, AUTHOR)
            log.plan("demand", ["2023-08-30"], AUTHOR)
            log.evaluate("demand", [dg.AssetCheckEvaluation(KEY, "structure", passed=False, description="No")], AUTHOR)
    evaluation = log.events[-1].event_specific_data
    stock.add_run(RUN)
    for kind, payload in [
        *(("ASSET_MATERIALIZATION", StepMaterializationData(one)) for one in MADE),
        ("ASSET_MATERIALIZATION_PLANNED", AssetMaterializationPlannedData(KEY, "2023-08-30")),
        ("ASSET_CHECK_EVALUATION", evaluation),
    ]:
        stock.report_dagster_event(dg.DagsterEvent(kind, "job", event_specific_data=payload), RUN.run_id)
    assert (
        evaluation.target_materialization_data.storage_id == stock.fetch_materializations(KEY, 1).records[0].storage_id
    )
    for name in FILES:
        assert contents(folder.project.work / "dagster" / name) == contents(tmp_path / "stock" / name), name


def test_a_partition_that_is_taken_back_leaves_its_asset_and_stays_in_its_run(stock):
    stock.add_run(RUN)
    with event_log(stock) as log:
        log.materialize(MADE, AUTHOR)
        log.retract("demand", MATERIALIZED, ["2023-08-29"])
    assert stock.get_materialized_partitions(KEY) == {"2023-08-28"}
    assert stock.get_latest_materialization_event(KEY).asset_materialization == MADE[0]
    assert len(stock.all_logs(RUN.run_id, dg.DagsterEventType.ASSET_MATERIALIZATION)) == 2
