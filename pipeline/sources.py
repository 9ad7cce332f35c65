"""Fingerprints of our own code, so that an edited rule makes its results stale and nobody raises a version by hand.

The sources are read once, as the package loads: what is recorded is the code that this process runs.
"""

import hashlib
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path, PurePosixPath
from platform import python_version

from pipeline.errors import HydromarketError

PACKAGE = Path(__file__).resolve().parent
STATEMENTS = PACKAGE.parent / "sql" if (PACKAGE.parent / "workspace.yaml").exists() else PACKAGE / "statements"
"""A checkout keeps the SQL in sql/; a wheel keeps it inside the package."""
LIBRARIES = (
    *("clarabel", "duckdb", "great-expectations", "highspy", "holidays", "numba", "numpy", "pandas", "piqp"),
    *("powerio", "pvlib", "pyarrow", "python-calamine", "scipy", "tzdata"),
)
_IMPORT = re.compile(rb"\n *(?:from pipeline([\w.]*) import (\([^)]*\)|.*)|import pipeline([\w.]+))")
_WORD = re.compile(r"\w+")
_QUOTED = re.compile(rb'"(\w+)"')


def _files(folder: Path, prefix: str) -> Iterator[tuple[str, str]]:
    for entry in os.scandir(folder):
        if entry.name.endswith((".py", ".sql", ".html", ".css", ".js")) and not entry.name.startswith("."):
            yield prefix + entry.name, entry.path
        elif entry.is_dir() and entry.name not in ("__pycache__", STATEMENTS.name):
            yield from _files(Path(entry.path), f"{prefix}{entry.name}/")


def _text(path: str | Path) -> bytes:
    return Path(path).read_bytes().replace(b"\r\n", b"\n")


def _state(path: str) -> tuple[int, int]:
    status = os.stat(path)  # noqa: PTH116 - a Path for each of hundreds of files, at each publication
    return status.st_size, status.st_mtime_ns


_PATHS = dict([*_files(PACKAGE, ""), *_files(STATEMENTS, "sql/")])
_STATES = {name: _state(path) for name, path in _PATHS.items()}
_TEXTS = {name: _text(path) for name, path in _PATHS.items()}


def statement(name: str) -> str:
    return _TEXTS[f"sql/{name}.sql"].decode()


@cache
def code_version(*modules: str, alone: tuple[str, ...] = ()) -> str:
    """A fingerprint of the files `modules`, of all of ours that they import, and of the SQL that those name.

    A file is named by its path, or by its place in the package. Those in `alone` count without their imports.
    """
    state = hashlib.sha256()
    for name in sorted(reached(*modules) | set(alone)):
        state.update(_digest(name))
    return state.hexdigest()[:16]


def whole_version() -> str:
    return code_version(alone=tuple(_TEXTS))


def reached(*modules: str) -> set[str]:
    found: set[str] = set()
    waiting = [_name_of(module) for module in modules]
    while waiting:
        if (name := waiting.pop()) not in found:
            found.add(name)
            waiting += _uses(name)
    return found


def check_unchanged() -> None:
    """A process that outlives an upgrade would publish the old rules' results over the new ones."""
    for name, path in _PATHS.items():
        with suppress(OSError):
            if _state(path) == _STATES[name] or _text(path) == _TEXTS[name]:
                continue
        raise HydromarketError(f"{path} has changed since hydromarket was loaded. Start Python again, and run again.")


@cache
def library_versions() -> dict[str, str]:
    found = {"python": python_version()}
    for library in LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            found[library] = metadata.version(library)
    return found


def _name_of(module: str) -> str:
    if module in _TEXTS:
        return module
    path = Path(module).resolve()
    return path.relative_to(PACKAGE).as_posix() if path.is_relative_to(PACKAGE) else module


def _source(name: str) -> bytes:
    """A step that is declared at a prompt has no file."""
    return _TEXTS[name] if name in _TEXTS else _text(name) if Path(name).is_file() else b""


@cache
def _digest(name: str) -> bytes:
    return hashlib.sha256(_source(name)).digest()


@cache
def _uses(name: str) -> list[str]:
    """The package's own __init__.py is left out: it holds only the release's number."""
    text, stems = b"\n" + _source(name), set()
    if name in _TEXTS:  # to import a module runs the packages that hold it
        stems |= {parent.as_posix() for parent in PurePosixPath(name).parents[:-1]}
    for package, names, module in _IMPORT.findall(text):
        words = (package or module).decode().split(".")[1:]
        stems |= {"/".join(words[:depth]) for depth in range(1, len(words) + 1)}
        stems |= {"/".join([*words, word]) for word in _WORD.findall(names.decode())}
    candidates = [stem + ending for stem in stems for ending in (".py", "/__init__.py")]
    if "data/store/statements" in stems:
        candidates += [f"sql/{word.decode()}.sql" for word in _QUOTED.findall(text)]
    return [candidate for candidate in candidates if candidate in _TEXTS]
