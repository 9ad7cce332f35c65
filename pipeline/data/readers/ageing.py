"""Folders of the cache are removed once no run has used them for a while."""

import os
import shutil
import time
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

IN_USE_S = 3600
"""A folder of the cache that was used more lately than this may belong to a run that is still going."""


def mark_used(folder: Path) -> None:
    with suppress(OSError):
        os.utime(folder)


def remove_unused(cache: Path, used: Collection[Path]) -> None:
    for folder in cache.glob("*"):
        with suppress(OSError):
            if folder in used:
                mark_used(folder)
            elif time.time() - folder.stat().st_mtime > IN_USE_S:
                shutil.rmtree(folder)
