"""Damaged files, files still being written, and reading during a write."""

import struct
import threading
import time
from dataclasses import replace

import pyarrow as pa
import pytest

from pipeline.data.readers.files import inventory
from pipeline.data.store.files import replacing
from pipeline.data.store.parquet import write_rows
from pipeline.errors import HydromarketError
from tests.support import START, command, hourly, small_market


def flipped(data):
    return data[:60] + bytes([data[60] ^ 1]) + data[61:]


def test_check_finds_damaged_partitions_and_run_rebuilds_them(folder):
    sound, store = small_market(folder).run("nodal_prices", days=3).contents(), folder.project.store
    harms = {
        ("market_prices", START): flipped,
        ("hydro_operation", "2023-08-29"): lambda data: data[:-200],
        ("demand", "2023-08-30"): lambda _: b"",
    }
    for part, harm in harms.items():
        store.path(*part).write_bytes(harm(store.path(*part).read_bytes()))
    done = command("check", folder.root, check=False)
    assert done.returncode == 1 and all(
        f"outputs/{table}/{key}.parquet is damaged" in done.stderr for table, key in harms
    )
    command("run", folder.root, "--from", START, "--to", "2023-08-30", "--select", "nodal_prices")
    assert folder.contents() == sound


def test_a_query_never_returns_the_values_of_a_damaged_file(folder):
    path = small_market(folder, 1).run("demand").project.store.path("demand", START)
    path.write_bytes(path.read_bytes().replace(struct.pack("<d", 150)[5:], struct.pack("<d", 158)[5:], 1))
    with pytest.raises(HydromarketError, match="damaged"):
        folder.sql("select sum(demand_mw) from demand")


def test_damaged_caches_are_made_again(folder):
    sound = small_market(folder).run("market_prices").contents()
    for path in (path for path in folder.project.work.rglob("*") if path.is_file()):
        path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    assert folder.run("market_prices").made() == [] and folder.contents() == sound


@pytest.mark.parametrize("patience", [30, 0.3])
def test_a_file_that_is_still_being_written_is_waited_for_or_refused(folder, monkeypatch, patience):
    monkeypatch.setattr(inventory, "PATIENCE_S", patience)
    monkeypatch.setattr(inventory, "QUIET_S", 1.0)
    path = small_market(folder).file("demand.csv", "")
    lines = hourly(None, 3, demand_mw=70).to_csv(index=False).encode().splitlines(True)
    path.write_bytes(lines[0])

    def copy_slowly():
        with path.open("ab", buffering=0) as file:
            for line in lines[1:]:
                file.write(line)
                time.sleep(0.04)

    writer = threading.Thread(target=copy_slowly)
    writer.start()
    try:
        if patience > 1:
            assert folder.run("demand", days=3).column("demand", "demand_mw") == [70] * 72
        else:
            with pytest.raises(HydromarketError, match="still being written"):
                folder.run("demand", days=3)
            assert folder.contents() == {}
    finally:
        writer.join()


def test_a_query_during_writes_sees_the_old_partition_or_the_new(folder):
    store, stop = small_market(folder, 1).run("demand").project.store, threading.Event()
    old, manifest = store.read("demand", START), store.manifest("demand", START)
    new = pa.concat_tables([old.set_column(3, old.field(3), pa.array([7.0] * 24))] * 500)

    def rewrite():
        while not stop.is_set():
            for rows in (new, old):
                with replacing(store.path("demand", START)) as path:
                    write_rows(path, rows, replace(manifest, rows=len(rows)))

    writer = threading.Thread(target=rewrite)
    writer.start()
    try:
        seen = {tuple(folder.sql("select count(*), sum(demand_mw) from demand").iloc[0]) for _ in range(80)}
    finally:
        stop.set()
        writer.join()
    assert seen == {(24, 1800), (12_000, 84_000)}
