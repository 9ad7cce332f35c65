"""Writing a file so that a reader sees the old one or the new one, whatever happens to the writer."""

import os
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pipeline.errors import HydromarketError

ABANDONED_AFTER_S = 24 * 3600
RENAME_WAITS_S = (0.05, 0.2, 1.0, 4.0)


@contextmanager
def replacing(path: Path, *, durable: bool = True) -> Iterator[Path]:
    """Yield a temporary path, which becomes `path` if the block succeeds. Writers need no lock."""
    temporary = path.with_name(f".{path.name}.{uuid.uuid4().hex[:12]}.tmp")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield temporary
        if durable:
            with temporary.open("rb+") as file:
                os.fsync(file.fileno())
        _rename(temporary, path)
    except OSError as error:
        raise HydromarketError(
            f"Cannot write {path}: {error.strerror or error}. What was stored is untouched. "
            "Free some disk space or close the program that holds the file, then run again."
        ) from error
    finally:
        with suppress(OSError):
            temporary.unlink()


def write_text(path: Path, text: str, *, durable: bool = True) -> None:
    with replacing(path, durable=durable) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="\n")


def sweep(folder: Path) -> None:
    """Remove the temporary files that killed writers left. Recent ones may belong to a live writer."""
    for path in folder.glob(".*.tmp"):
        with suppress(OSError):
            if time.time() - path.stat().st_mtime > ABANDONED_AFTER_S:
                path.unlink()


def _rename(source: Path, target: Path) -> None:
    for wait in RENAME_WAITS_S:  # Windows refuses while a reader has the target open
        try:
            source.replace(target)
            return
        except PermissionError:
            time.sleep(wait)
    source.replace(target)
