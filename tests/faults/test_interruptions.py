"""Kills, rival runs and a full disk, each compared with an undisturbed run."""

import random
import shutil
import subprocess
import sys
import time

import dagster as dg
import pytest

from assets.home import UNFINISHED, open_instance
from pipeline.errors import HydromarketError
from tests.support import COMMAND, ROOT, START, Folder, command, kill_tree, small_market, wait_for

WEEK = ("--from", START, "--to", "2023-09-03", "--select", "nodal_prices")
ENGINE = "import sys; from tests.support import Folder; Folder(sys.argv[1]).run(*sys.argv[2:])"
QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    return small_market(Folder(tmp_path_factory.mktemp("undisturbed")), 7).run("nodal_prices", days=7).contents()


def kill_when(line, folder, pattern, count, dice):
    """A random moment after `count` files match."""
    process = subprocess.Popen(list(map(str, line)), cwd=ROOT, **QUIET)
    try:
        wait_for(lambda: len(list(folder.root.glob(pattern))) >= count or process.poll() is not None)
        time.sleep(dice.random() * 0.02)
        assert process.poll() is None, "It ended before it could be killed"
    finally:
        kill_tree(process)


def test_a_backfill_killed_at_random_moments_ends_as_an_undisturbed_one(folder, undisturbed):
    dice = random.Random(1)
    line = [*COMMAND, "run", small_market(folder, 7).root, *WEEK]
    # A step publishes its files within milliseconds, so a kill aimed at the last step could come too late.
    for table, files in (("demand", 7), ("weekly_programme", 1), ("thermal_operation", 7), ("market_prices", 7)):
        kill_when(line, folder, f"outputs/{table}/*.parquet", dice.randint(1, files), dice)
        assert folder.contents().items() < undisturbed.items()
    command("run", folder.root, *WEEK)
    assert folder.contents() == undisturbed
    with open_instance(folder.project) as instance:
        assert instance.get_runs_count(dg.RunsFilter(statuses=UNFINISHED)) == 0
        assert instance.get_runs_count(dg.RunsFilter(statuses=[dg.DagsterRunStatus.FAILURE])) > 0


def test_sddp_and_the_simulation_resume_after_a_kill_and_give_the_same(demo, own_demo):
    for name in (
        ".hydromarket/chronicles",
        ".hydromarket/cuts",
        "outputs/chronicles",
        "outputs/chronicle_study",
    ):
        shutil.rmtree(own_demo.root / name)
    own_demo.settings_file.write_text("workers = 1\n" + own_demo.settings_file.read_text("utf-8"), "utf-8")
    line, dice = [sys.executable, "-c", ENGINE, own_demo.root, "chronicles"], random.Random(2)
    kill_when(line, own_demo, ".hydromarket/cuts/*.npz", 1, dice)
    kill_when(line, own_demo, ".hydromarket/chronicles/*/*/*/*.parquet", 12 + dice.randrange(1, 6), dice)
    finished = next(own_demo.root.glob(".hydromarket/chronicles/*/*/2024-12-01/00000.parquet"))
    written = finished.stat().st_mtime_ns
    assert own_demo.run("chronicles").contents() == demo.contents()
    assert finished.stat().st_mtime_ns == written


def test_two_runs_on_the_same_partitions_agree_and_a_query_meanwhile_sees_whole_days(folder, undisturbed):
    line = [*COMMAND, "run", str(small_market(folder, 7).root), *WEEK]
    runs, seen = [subprocess.Popen(line, **QUIET) for _ in range(2)], set()
    while any(run.poll() is None for run in runs):
        seen |= set(folder.sql("select count(*) from thermal_operation group by time::date").iloc[:, 0])
        time.sleep(0.2)
    assert [run.returncode for run in runs] == [0, 0] and seen == {48}
    assert folder.contents() == undisturbed


@pytest.fixture
def small_disk(tmp_path):
    """A real one of 3 MB, where a file system can be mounted."""
    is_mounted = (
        shutil.which("mount")
        and not subprocess.run(["mount", "-t", "tmpfs", "-o", "size=3m", "tmpfs", tmp_path], **QUIET).returncode
    )
    yield tmp_path if is_mounted else None
    if is_mounted:
        subprocess.run(["umount", "--lazy", tmp_path], check=True)


def test_a_full_disk_loses_nothing(small_disk, tmp_path, undisturbed):
    resource = pytest.importorskip("resource")
    folder = small_market(Folder(tmp_path / "project"), 7).run("nodal_prices", days=3)
    before, limits = folder.contents(), resource.getrlimit(resource.RLIMIT_FSIZE)
    if small_disk:
        (small_disk / "filler").write_bytes(bytes(shutil.disk_usage(small_disk).free - 60_000))
    try:
        if not small_disk:  # no file may grow instead, which fails a write in the same way
            resource.setrlimit(resource.RLIMIT_FSIZE, (1000, limits[1]))
        with pytest.raises(HydromarketError, match="Free some disk space"):
            folder.run("nodal_prices", days=7)
        assert "disk space" in command("run", folder.root, *WEEK, check=False).stderr
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert before.items() <= folder.contents().items() < undisturbed.items()
    assert not list(folder.root.glob("outputs/*/.*.tmp"))
    if small_disk:
        (small_disk / "filler").unlink()
        subprocess.run(["mount", "-o", "remount,size=50m", small_disk], check=True)
    command("run", folder.root, *WEEK)
    assert folder.contents() == undisturbed
