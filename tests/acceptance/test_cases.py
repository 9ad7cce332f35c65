"""The acceptance projects, through the installed command."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

SHARED = os.environ.get("HYDROMARKET_SHARED")
WHOLE_TABLES = ["node-factors", "local-prices", "dispatch", "firm-power", "water-values", "unit-commitment"]
SUBJECTS = ["operation", "prices", "plant", "planning", "files"]


def small_cases(subject):
    """With none to be found, one that cannot pass."""
    found = sorted(Path(SHARED, "cases", subject).glob("*/case.toml")) if SHARED else []
    return [f"{subject}/{path.parent.name}" for path in found] or [f"{subject}/none"]


@pytest.mark.parametrize("case", [*WHOLE_TABLES, *(case for subject in SUBJECTS for case in small_cases(subject))])
def test_agrees_with_the_independent_implementation(shared, case):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(
        [sys.executable, shared / "cases/check", shared / "cases" / case],
        capture_output=True,
        encoding="utf-8",
        env={**os.environ, "PATH": path},
    )
    assert done.stdout.strip() == f"{Path(case).name}: agrees", done.stdout + done.stderr
