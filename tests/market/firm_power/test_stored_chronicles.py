"""The files in which chronicles wait and are stored."""

import os
import shutil

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from pipeline.data.quality.chronicles import validate_wide
from pipeline.data.store.parquet import Manifest, is_sound
from pipeline.data.store.wide import WideWriter
from pipeline.data.tables import TABLES
from pipeline.errors import HydromarketError
from tests.market.firm_power.chronicles import january, uruguay

MONTH = "2025-01-01"
GROUP = 5000


@pytest.fixture
def small_groups(monkeypatch):
    monkeypatch.setattr("pipeline.data.store.wide.ROW_GROUP", GROUP)


def noisy(count):
    rows, random = january(count), np.random.default_rng(0)
    return rows.assign(cmg=random.lognormal(4, 1, len(rows)), Load=random.random(len(rows)), Wind=3.0)


def write(path, rows, at_a_time):
    writer = WideWriter(path, rows.schema)
    for first in range(0, len(rows), at_a_time):
        writer.write(rows.slice(first, at_a_time))
    return writer.close(lambda content, count: Manifest("supplied", content, count, written_at=""))


def test_the_file_and_its_fingerprint_do_not_depend_on_how_the_rows_arrive(tmp_path, small_groups):
    frame = noisy(30)
    rows = pa.table(frame.assign(is_unplaced=pd.array([True, None, False] * (len(frame) // 3), dtype="boolean")))
    manifests = [write(tmp_path / f"{size}.parquet", rows, size) for size in (777, len(rows))]
    assert manifests[0].content == manifests[1].content
    one, other = (pq.read_table(path) for path in tmp_path.glob("*.parquet"))
    assert one == other
    assert one.sort_by([("chronicle", "ascending"), ("time", "ascending")]).to_pydict() == rows.to_pydict()
    last = frame.assign(is_unplaced=rows["is_unplaced"].to_pandas())
    last.loc[len(last) - 1, "cmg"] += 1e-9
    assert write(tmp_path / "changed", pa.table(last).cast(rows.schema), 777).content != manifests[0].content


def test_a_flipped_bit_in_a_power_is_found_though_it_is_not_compressed(tmp_path):
    write(path := tmp_path / "a.parquet", pa.table(noisy(2)), 1000)
    column = pq.read_metadata(path).row_group(0).column(3)
    assert (column.path_in_schema, column.compression, is_sound(path)) == ("Load", "UNCOMPRESSED", True)
    data = bytearray(path.read_bytes())
    data[column.data_page_offset + 500] ^= 1
    path.write_bytes(data)
    assert not is_sound(path)


def test_firm_power_is_the_same_to_the_last_bit_in_every_run(folder, small_groups):
    uruguay(folder, "[critical_hours]\nshare = 0.5\nbootstrap_samples = 20")
    folder.file("chronicles.parquet", noisy(200).round({"cmg": -1}).to_parquet())
    results = []
    for _ in range(4):
        results.append(folder.run("firm_power").contents())
        shutil.rmtree(folder.root / "outputs")
    assert all(result == results[0] for result in results)


def test_a_run_keeps_its_staged_chronicles_while_another_stages_other_inputs(folder, tmp_path):
    earlier = uruguay(folder).put(chronicles=noisy(1)).project.inputs.chronicles
    later = folder.put(chronicles=noisy(2)).project.inputs.chronicles
    for staged, rows in ((earlier, 744), (later, 2 * 744)):
        staged.hand_over(MONTH, tmp_path / "taken")
        assert pq.read_metadata(tmp_path / "taken").num_rows == rows


def test_chronicles_that_no_run_has_used_for_long_are_removed(folder, tmp_path):
    earlier = uruguay(folder).put(chronicles=noisy(1)).project.inputs.chronicles
    os.utime(earlier.folder, (1e9, 1e9))
    later = folder.put(chronicles=noisy(2)).project.inputs.chronicles
    assert list(later.folder.parent.iterdir()) == [later.folder]
    with pytest.raises(HydromarketError, match=r"chronicles\.csv.* still being written"):
        earlier.hand_over(MONTH, tmp_path / "taken")


def test_two_runs_can_each_take_the_same_month(folder, tmp_path):
    uruguay(folder).put(chronicles=noisy(1))
    for name, staged in [(name, folder.project.inputs.chronicles) for name in "ab"]:
        staged.hand_over(MONTH, tmp_path / name)
    assert pq.read_table(tmp_path / "a").equals(pq.read_table(tmp_path / "b"))


def test_checking_a_month_that_another_run_has_just_taken_says_so(folder, tmp_path):
    project = uruguay(folder).put(chronicles=noisy(1)).project
    path = project.inputs.chronicles.file(MONTH)
    folder.project.inputs.chronicles.hand_over(MONTH, tmp_path / "taken")
    with pytest.raises(HydromarketError, match="another run"):
        validate_wide(project, TABLES["chronicles"], path)
