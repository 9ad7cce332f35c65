"""The same assets on Celery workers, with real Redis and PostgreSQL servers on loopback."""

import os
import re
import shutil
import tempfile
from pathlib import Path

import dagster as dg
import psutil
import pytest
from filelock import FileLock

from assets.home import open_instance
from tests.assets.shown import Shown, check_refusal_and_retirement
from tests.support import COMMAND, ROOT, START, Folder, free_port, is_listening, kill_tree, small_market, wait_for

pytest.importorskip("dagster_celery")
pytestmark = pytest.mark.slow


def program(name):
    found = shutil.which(name) or next(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"), None)
    return str(found or pytest.skip(f"{name} is not installed"))


@pytest.fixture
def servers(start, monkeypatch):
    redis, postgres = free_port(), free_port()
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as data:
        owner = {"user": "nobody", "cwd": data} if os.geteuid() == 0 else {}  # PostgreSQL refuses to run as root
        if owner:
            shutil.chown(data, "nobody")
        start(program("redis-server"), "--bind", "127.0.0.1", "--port", redis, "--save", "")
        assert (
            start(
                program("initdb"), "-D", data, "-U", "dagster", "-A", "trust", "-E", "UTF8", "--no-sync", **owner
            ).wait()
            == 0
        )
        database = start(program("postgres"), "-D", data, "-h", "127.0.0.1", "-p", postgres, "-k", "", "-F", **owner)
        wait_for(lambda: is_listening(redis) and is_listening(postgres))
        monkeypatch.setenv("BROKER_URL", f"redis://127.0.0.1:{redis}/0")
        monkeypatch.setenv("DATABASE_URL", f"postgresql://dagster@127.0.0.1:{postgres}/postgres")
        yield
        database.terminate()
        database.wait()


def documented():
    return re.search(r"```yaml\n(.*?)```", (ROOT / "docs/cluster.md").read_text(encoding="utf-8"), re.DOTALL)[1]


def test_a_run_can_be_terminated_and_another_survives_the_loss_of_a_worker(folder, tmp_path, servers, start):
    local = small_market(Folder(tmp_path / "local"), 2).run("demand", days=2)
    folder = small_market(Folder(folder.root / "año [1] #%"), 2)
    (folder.root / "dagster.yaml").write_text(documented(), encoding="utf-8")
    line = [*COMMAND, "run", folder.root, "--from", START, "--to", "2023-08-29", "--select", "demand"]
    with open_instance(folder.project) as instance:
        workers = [start(*COMMAND, "worker", folder.root) for _ in range(2)]
        wait_for(lambda: instance.run_launcher.workers() == 2)

        def busy():
            return next((one for one in workers if psutil.Process(one.pid).children()), None)

        def launched():
            return instance.get_runs(dg.RunsFilter(job_name="__ASSET_JOB"))[::-1]

        with FileLock(folder.project.work / "dagster/record.lock"):  # no run can end meanwhile
            command = start(*line)
            wait_for(lambda: [run.status.value for run in launched()] == ["STARTED"] and busy())
            assert instance.run_launcher.terminate(launched()[0].run_id)
            wait_for(lambda: launched()[0].status.value == "CANCELED" and not busy(), 120)
        assert command.wait(300) != 0
        shutil.rmtree(folder.root / "outputs", ignore_errors=True)

        command = start(*line)
        kill_tree(wait_for(busy))
        assert command.wait(600) == 0
        assert [run.status.value for run in launched()] == ["CANCELED", "FAILURE", "SUCCESS"]
        assert not instance.telemetry_enabled
    assert folder.contents() == local.contents()
    assert Shown.of(folder, "demand") == Shown({START, "2023-08-29"})


def test_the_record_is_kept_true_in_postgresql_too(folder, servers):
    small_market(folder).root.joinpath("dagster.yaml").write_text(documented().split("run_launcher")[0], "utf-8")
    check_refusal_and_retirement(folder)
    assert not list(folder.root.rglob("*.db"))
