"""The acceptance projects, through the installed command."""

import os
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.parametrize(
    "case", ["node-factors", "local-prices", "dispatch", "firm-power", "water-values", "unit-commitment"]
)
def test_agrees_with_the_independent_implementation(shared, case):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(
        [sys.executable, shared / "cases/check", shared / "cases" / case],
        capture_output=True,
        encoding="utf-8",
        env={**os.environ, "PATH": path},
    )
    assert done.stdout.strip() == f"{case}: agrees", done.stdout + done.stderr
