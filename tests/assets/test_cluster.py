"""The same assets on Celery workers, with real Redis and PostgreSQL servers on loopback."""

import os
import re
import shutil
import tempfile
from pathlib import Path

import dagster as dg
import psutil
import pytest

from assets.home import open_instance
from tests.support import COMMAND, ROOT, START, Folder, free_port, is_listening, kill_tree, small_market, wait_for

pytest.importorskip("dagster_celery")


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


def test_a_backfill_survives_the_loss_of_a_worker_and_equals_a_local_run(folder, tmp_path, servers, start):
    local = small_market(Folder(tmp_path / "local"), 6).run("nodal_prices", days=6)
    documented = re.search(r"```yaml\n(.*?)```", (ROOT / "docs/cluster.md").read_text(encoding="utf-8"), re.DOTALL)
    (small_market(folder, 6).root / "dagster.yaml").write_text(documented[1], encoding="utf-8")
    with open_instance(folder.project) as instance:
        workers = [start(*COMMAND, "worker", folder.root) for _ in range(2)]
        wait_for(lambda: instance.run_launcher.workers() == 2)
        run = start(*COMMAND, "run", folder.root, "--from", START, "--to", "2023-09-02", "--select", "nodal_prices")
        wait_for(lambda: instance.get_runs(dg.RunsFilter(statuses=[dg.DagsterRunStatus.STARTED])))
        kill_tree(wait_for(lambda: next((one for one in workers if psutil.Process(one.pid).children()), None)))
        assert run.wait(1200) == 0
        outcomes = [one.status.value for one in instance.get_runs()]
    assert outcomes.count("FAILURE") == 1 and outcomes.count("SUCCESS") == len(outcomes) - 1
    assert folder.contents() == local.contents()
