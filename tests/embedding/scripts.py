"""Programs of a user's, each run in a process of its own."""

import os
import subprocess
import sys
import textwrap

from tests.support import ROOT

HANG_SECONDS = 600


def environment(*path, **variables):
    return {**os.environ, "PYTHONPATH": os.pathsep.join(map(str, [*path, ROOT])), **variables}


def python(*arguments, cwd=ROOT, env=None):
    line = [sys.executable, *map(str, arguments)]
    return subprocess.run(
        line, cwd=cwd, env=env or environment(), capture_output=True, encoding="utf-8", timeout=HANG_SECONDS
    )


def printed_by(code, *arguments, **options):
    done = python("-c", textwrap.dedent(code), *arguments, **options)
    assert done.returncode == 0 and "Traceback" not in done.stderr, done.stderr
    return done.stdout.strip()
