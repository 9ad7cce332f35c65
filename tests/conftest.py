import gc
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from filelock import FileLock
from hypothesis import HealthCheck, settings

from tests.language.listening import every_message_has_its_spanish  # noqa: F401
from tests.support import ROOT, Folder, command

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=25, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
SLOW = (
    "tests/acceptance/",
    "tests/data/readers/test_all_together.py",
    "tests/data/readers/test_fuzzing.py",
    "tests/embedding/test_ctrl_c.py",
    "tests/engine/test_histories.py",
    "tests/faults/test_interruptions.py",
    "tests/market/dispatch/test_laws.py",
    "tests/market/dispatch/test_search.py",
    "tests/market/pricing/test_laws.py",
)
"""With those that need the demo, and those that are marked, they are left to `make test-slow`."""


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if item.nodeid.startswith(SLOW) or "demo_run" in item.fixturenames:
            item.add_marker(pytest.mark.slow)


def pytest_collection_finish():
    """The collector would otherwise keep re-examining all that the libraries import."""
    gc.freeze()
    gc.set_threshold(50_000, 20, 20)


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path / "project")


@pytest.fixture(scope="session")
def shared():
    if not os.environ.get("HYDROMARKET_SHARED"):
        pytest.skip("HYDROMARKET_SHARED does not name the folder of acceptance data")
    return Path(os.environ["HYDROMARKET_SHARED"])


@pytest.fixture(scope="session")
def demo_run(tmp_path_factory):
    """The demo, run once for all of pytest's workers: from a built wheel, and outside the checkout."""
    base = tmp_path_factory.getbasetemp()
    root = (base.parent if os.environ.get("PYTEST_XDIST_WORKER") else base) / "from a wheel"
    with FileLock(f"{root}.lock"):
        if not (root / "printed.txt").exists():
            shutil.rmtree(root, ignore_errors=True)
            subprocess.run(
                [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", root], cwd=ROOT, check=True
            )
            shutil.unpack_archive(next(root.glob("*.whl")), root / "site", "zip")
            done = command("demo", cwd=root, env={**os.environ, "PYTHONPATH": str(root / "site")})
            (root / "printed.txt").write_text(done.stdout, encoding="utf-8")
    return root


@pytest.fixture(scope="session")
def demo(demo_run):
    """To read. A test that writes takes `own_demo`."""
    return Folder(demo_run / "demo")


@pytest.fixture
def own_demo(demo, tmp_path):
    return Folder.copy_of(demo.root, tmp_path / "demo")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("HYDROMARKET_NO_SKIPS"):
        report.outcome, report.longrepr = "failed", f"A skip is a failure in CI: {report.longrepr}"
    return report
