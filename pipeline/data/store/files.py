"""Writing a file so that a reader sees the old one or the new one, whatever happens to the writer."""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pipeline.errors import HydromarketError

ABANDONED_AFTER_S = 24 * 3600
LOCK_WAIT_S = 300
RENAME_WAITS_S = (0.05, 0.2, 1.0, 4.0)


class Replacement:
    """A temporary file beside `path`, which takes its place if it is committed, and is removed otherwise."""

    def __init__(self, path: Path, *, durable: bool = True) -> None:
        self.path, self.temporary = path, path.with_name(f".{path.name}.{os.urandom(6).hex()}.tmp")
        self._is_durable, self._is_committed = durable, False

    def __enter__(self) -> "Replacement":
        return self

    def __exit__(self, *_: object) -> None:
        if not self._is_committed:
            with suppress(OSError):
                self.temporary.unlink()

    @contextmanager
    def writing(self) -> Iterator[Path]:
        with _explained(self.path):
            if not self.path.parent.is_dir():
                self.path.parent.mkdir(parents=True, exist_ok=True)
            yield self.temporary
            if self._is_durable:
                with self.temporary.open("rb+") as file:
                    os.fsync(file.fileno())

    def write(self, fill: Callable[[Path], object]) -> None:
        with self.writing() as temporary:
            fill(temporary)

    def commit(self) -> None:
        with _explained(self.path):
            _rename(self.temporary, self.path)
        self._is_committed = True


@contextmanager
def replacing(path: Path, *, durable: bool = True) -> Iterator[Path]:
    """Yield a temporary path, which becomes `path` if the block succeeds."""
    with Replacement(path, durable=durable) as replacement:
        with replacement.writing() as temporary:
            yield temporary
        replacement.commit()


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """The system frees the lock when its holder dies, so there is never one to clear."""
    from filelock import FileLock, Timeout  # it loads asyncio, which a reader does not need

    with _explained(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            held = FileLock(path).acquire(timeout=LOCK_WAIT_S, poll_interval=0.01)
        except Timeout as error:
            raise HydromarketError(f"Another run has held {path} for minutes. Let it go on, or end it.") from error
    with held:
        yield


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise HydromarketError(
            f"Cannot write {path}: {error.strerror or error}. What was stored is untouched. "
            "Free some disk space or close the program that holds the file, then run again."
        ) from error


def write_text(path: Path, text: str, *, durable: bool = True) -> None:
    with replacing(path, durable=durable) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="\n")


def names_in(folder: Path) -> list[str]:
    """None if there is no such folder."""
    try:
        return os.listdir(folder)  # noqa: PTH208 - a store can hold a hundred thousand files
    except (FileNotFoundError, NotADirectoryError):
        return []


def sweep(folder: Path) -> None:
    """Remove the temporary files that killed writers left. Recent ones may belong to a live writer."""
    for path in (folder / name for name in names_in(folder) if name.startswith(".") and name.endswith(".tmp")):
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
