import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests.support import Folder

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=25, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path / "project")


@pytest.fixture(scope="session")
def shared():
    if not os.environ.get("HYDROMARKET_SHARED"):
        pytest.skip("HYDROMARKET_SHARED does not name the folder of acceptance data")
    return Path(os.environ["HYDROMARKET_SHARED"])


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("HYDROMARKET_NO_SKIPS"):
        report.outcome, report.longrepr = "failed", f"A skip is a failure in CI: {report.longrepr}"
    return report
