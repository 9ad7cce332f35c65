"""The files in inputs/: their fingerprints, and the tables that they supply."""

import json
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from pipeline.data.readers.cells.text import plain_head
from pipeline.data.readers.operators import FORMATS, tables_of
from pipeline.data.readers.vocabulary import TABLE_WORDS, header_key
from pipeline.data.store.files import write_text
from pipeline.data.store.hashing import digest_file
from pipeline.data.tables import TABLES
from pipeline.data.tables.quality import RECORDS
from pipeline.errors import HydromarketError, InputError, Problem, did_you_mean
from pipeline.sources import code_version

DATA_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet")
UNFINISHED_SUFFIXES = (".tmp", ".part", ".crdownload", ".partial")
QUIET_S = 0.5
PATIENCE_S = 10.0
HASHING_THREADS = 4
_TABLE_OF = {
    word: name for name in TABLES if TABLES[name] not in RECORDS for word in (name, *TABLE_WORDS.get(name, ()))
}


@dataclass(frozen=True)
class InputFile:
    path: Path
    name: str
    """Its path within the project, with forward slashes."""
    sha256: str
    state: list[int]
    format: str | None
    """The operator's format that its content shows, if any."""
    named_table: str | None

    @property
    def tables(self) -> tuple[str, ...]:
        if self.format:
            return tables_of(self.format, self.named_table)
        return (self.named_table,) if self.named_table else ()

    def check_unchanged(self) -> None:
        if not self.path.exists() or _state(self.path) != self.state:
            raise _still_written(self.name)


def take_inventory(root: Path, memory: Path) -> list[InputFile]:
    """A file is hashed again only when its size or its times have changed since `memory` was written."""
    remembered: dict[str, list] = {}
    code = code_version("data/readers/files/inventory.py")
    with suppress(OSError, ValueError, KeyError, TypeError):
        remembered = json.loads(memory.read_text(encoding="utf-8"))[code]
    paths = {path.relative_to(root).as_posix(): path for path in _visible_files(root / "inputs")}
    seen = {name: remembered[name] for name, path in paths.items() if _is_as_remembered(path, remembered.get(name))}
    with ThreadPoolExecutor(HASHING_THREADS) as threads:
        new = [name for name in paths if name not in seen]
        seen |= zip(new, threads.map(lambda name: _examine(paths[name], name), new), strict=True)
    files = []
    for name, path in paths.items():
        state, sha256, found = seen[name]
        files.append(InputFile(path, name, sha256, state, found, _TABLE_OF.get(_subject(name))))
    if seen != remembered:
        with suppress(HydromarketError):
            write_text(memory, json.dumps({code: seen}), durable=False)
    return files


def _is_as_remembered(path: Path, remembered: list | None) -> bool:
    try:
        return remembered is not None and remembered[0] == _state(path)
    except OSError:
        return False


def _examine(path: Path, name: str) -> list:
    """A file's state, SHA-256 and format."""
    try:
        return [_settled_state(path, name), digest_file(path), _recognise(path)]
    except OSError as error:
        remedy = "Close the program that holds it, and check its permissions."
        raise InputError(Problem(name, f"cannot be opened ({error.strerror})", remedy)) from error


def have_changed(root: Path, files: list[InputFile]) -> bool:
    try:
        return {path: _state(path) for path in _visible_files(root / "inputs")} != {f.path: f.state for f in files}
    except OSError:
        return True


def unused_files(files: list[InputFile]) -> list[str]:
    """Warnings for files that supply nothing. One named almost like a table is an error: its limits would be lost."""
    unused = [file for file in files if not file.tables]
    typos = [
        Problem(file.name, "is named after no table", f"{near}Rename it, or move it out of inputs/.")
        for file in unused
        if file.path.suffix.lower() in DATA_SUFFIXES and (near := did_you_mean(_subject(file.name), _TABLE_OF, 0.88))
    ]
    if typos:
        raise InputError(*typos)
    return [f"{file.name} is not used: it is named after no table, and is in no format that we know" for file in unused]


def _subject(name: str) -> str:
    """inputs/demand.csv and inputs/demand/2023.csv are both about `demand`."""
    return header_key(name.split("/")[1].partition(".")[0])


def _visible_files(folder: Path) -> list[Path]:
    found = []
    for path in sorted(folder.iterdir()) if folder.is_dir() else []:
        is_clutter = path.name.lower() in ("thumbs.db", "desktop.ini") or path.suffix.lower() in UNFINISHED_SUFFIXES
        if not path.name.startswith((".", "~$", "_")) and not is_clutter:
            found += _visible_files(path) if path.is_dir() else [path]
    return found


def _state(path: Path) -> list[int]:
    status = path.stat()
    return [status.st_size, status.st_mtime_ns, status.st_ctime_ns]


def _settled_state(path: Path, name: str) -> list[int]:
    """Wait for a file that was written a moment ago to stay as it is."""
    deadline = time.monotonic() + PATIENCE_S
    while 0 <= (age := time.time() - path.stat().st_mtime) < QUIET_S:
        if time.monotonic() > deadline:
            raise _still_written(name)
        time.sleep(QUIET_S - age)
    return _state(path)


def _still_written(name: str) -> InputError:
    return InputError(Problem(name, "is still being written", "Run again when the copy has ended."))


def _recognise(path: Path) -> str | None:
    with path.open("rb") as file:
        head = plain_head(file.read(8192))
    return next((name for name, known in FORMATS.items() if known.recognises(path, head)), None)
