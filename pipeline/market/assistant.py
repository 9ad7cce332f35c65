"""The second process of a long run."""

import gc
import os
import sys
import threading
from pathlib import Path

from pipeline.data.project import Project
from pipeline.engine.builder import Builder
from pipeline.engine.windows import assist
from pipeline.market.chain import STEPS
from pipeline.sources import PACKAGE

START = "import sys; sys.path.insert(0, sys.argv.pop(1)); from pipeline.market.assistant import main; main()"
COMMAND = (sys.executable, "-P", "-c", START, str(PACKAGE.parent))
"""Not `multiprocessing`, which would run the user's own script again."""


def main() -> None:
    gc.set_threshold(50_000, 20, 20)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    root, folder = sys.argv[1:]
    assist(Builder(Project(root), STEPS), Path(folder))
    os._exit(0)  # its results are written, and Python would take a second to tidy its memory


def _end_with_parent() -> None:
    """The first process holds the other end of the pipe, and writes nothing to it."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)
