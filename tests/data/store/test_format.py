"""format_1/ is a small project as format 1 stored it. It must open in every release, so it is never made again."""

from dataclasses import replace
from pathlib import Path
from unittest import mock

import pandas as pd
import pyarrow as pa
import pytest

from hydromarket import HydromarketError, open_project
from pipeline.data.quality.changes import differences
from pipeline.data.tables import TABLES
from pipeline.data.tables.schema import text
from tests.support import START, Folder

pytestmark = pytest.mark.filterwarnings("ignore:Out of date")


@pytest.fixture
def stored(tmp_path):
    return Folder.copy_of(Path(__file__).parent / "format_1", tmp_path / "project")


def test_a_project_of_format_1_opens_whole_and_runs_on(stored):
    project, store = open_project(stored.root), stored.project.store
    assert project.read("market_prices")["price_per_mwh"].tolist() == [10] * 18 + [20] * 6
    assert project.read("hydro_operation")["end_storage_hm3"].iloc[-1] == pytest.approx(500 - 6 * 0.0864)
    assert set(project.read("lineage")["origin"]) == {"supplied", "computed"}
    assert project.read("quality_results")["passed"].all()
    before = stored.contents()
    assert not any(store.is_damaged(*part) for part in before)
    old = {table: project.read(table) for table in ("thermal_operation", "hydro_operation", "market_prices")}
    assert before.keys() < stored.run("market_prices", days=2).contents().keys()
    for table, rows in old.items():
        filled = rows.dropna(axis="columns", how="all")
        pd.testing.assert_frame_equal(project.read(table)[filled.columns][: len(rows)], filled)


def test_partitions_with_and_without_a_newer_column_are_read_together(stored):
    path = stored.project.store.path("thermal_operation", START)
    as_released = path.read_bytes()
    stored.run("thermal_operation", days=2)
    path.write_bytes(as_released)
    for rows in (open_project(stored.root).read("thermal_operation"), stored.table("thermal_operation")):
        assert rows["reserve_mw"].isna().tolist() == [True] * 48 + [False] * 48


def test_the_reports_of_format_1_are_written_before_anything_is_run_again(stored):
    page = open_project(stored.root).report().with_name(f"daily-{START}.html").read_text(encoding="utf-8")
    assert "12.50" in page and "Out of date" in page


def test_a_newer_format_is_refused_and_left_alone(stored):
    (stored.root / "outputs/format.json").write_text('{"format_version": 2}', encoding="utf-8")
    with pytest.raises(HydromarketError, match=r"has format 2.*Upgrade hydromarket"):
        stored.run("market_prices", first=START)
    assert not (stored.root / ".hydromarket").exists()


def test_every_partition_of_format_1_is_made_again_or_retired_and_none_is_lost(stored):
    before = set(stored.contents())
    done = open_project(stored.root).refresh()
    assert before <= {*stored.contents(), *done.retired} and not done.stale


def test_a_partition_whose_key_was_shorter_is_compared_with_its_successor(stored):
    table, store = TABLES["market_prices"], stored.project.store
    rows, manifest = store.open(table.name, START)
    longer = replace(table, key=("time", "newer"), columns=(*table.columns, text("newer", "A newer column.").optional))
    rows = rows.append_column("newer", pa.array(["x"] * len(rows)))
    with mock.patch.dict(TABLES, market_prices=longer):
        found = differences(stored.project, table.name, START, rows, replace(manifest, content="other"))
    assert found["rows_changed"].to_pylist() == [48]
