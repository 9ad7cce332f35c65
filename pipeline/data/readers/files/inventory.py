"""The files in inputs/, and those within its archives: their fingerprints, and what each shows at first sight."""

import json
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from pipeline.data.readers.ageing import remove_unused
from pipeline.data.readers.files import archives
from pipeline.data.readers.files.contents import Contents, contents_of
from pipeline.data.readers.files.naming import is_backup, is_clutter, title_of
from pipeline.data.readers.operators import FORMATS
from pipeline.data.store.files import write_text
from pipeline.data.store.hashing import digest, digest_file
from pipeline.errors import HydromarketError, InputError, Problem
from pipeline.sources import code_version

QUIET_S = 0.5
PATIENCE_S = 10.0
HASHING_THREADS = 4


@dataclass(frozen=True)
class InputFile:
    path: Path
    """Where its bytes are: in the cache, if it came in an archive."""
    name: str
    """Its path within the project, with forward slashes. An archive counts as a folder."""
    sha256: str
    contents: Contents
    origin: Path
    """The file in inputs/ that is it, or holds it."""
    state: list[int]
    """Of `origin`."""
    companion: "InputFile | None" = None
    """The second file of a format that has two."""

    @property
    def is_packed(self) -> bool:
        return self.path != self.origin

    @property
    def with_companion(self) -> list["InputFile"]:
        return [self, self.companion] if self.companion else [self]

    @property
    def fingerprint(self) -> str:
        """Of all that is read with it."""
        return digest(self.sha256, self.companion.sha256) if self.companion else self.sha256

    def check_unchanged(self) -> None:
        if not self.origin.exists() or _state(self.origin) != self.state:
            raise _still_written(self.name)
        if self.companion:
            self.companion.check_unchanged()


def take_inventory(root: Path, cache: Path) -> list[InputFile]:
    """A file is looked at again only when its size or its times have changed since `cache` noted them."""
    remembered: dict[str, dict] = {}
    code, memory, expanded = code_version(__file__), cache / "files.json", cache / "expanded"
    with suppress(OSError, ValueError, KeyError, TypeError):
        remembered = json.loads(memory.read_text(encoding="utf-8"))[code]
    paths = {path.relative_to(root).as_posix(): path for path in _visible_files(root / "inputs")}
    seen = {name: remembered[name] for name, path in paths.items() if _is_as(remembered.get(name), path, expanded)}
    with ThreadPoolExecutor(HASHING_THREADS) as threads:
        new = [name for name in paths if name not in seen]
        seen |= zip(new, threads.map(lambda name: _examine(paths[name], name, expanded), new), strict=True)
    if seen != remembered:
        with suppress(HydromarketError):
            write_text(memory, json.dumps({code: seen}), durable=False)
    files = [
        InputFile(
            expanded / one["copy"] if "copy" in one else path,
            one["name"],
            one["sha256"],
            Contents(**one["contents"]),
            path,
            seen[name]["state"],
        )
        for name, path in paths.items()
        for one in seen[name]["files"]
    ]
    remove_unused(expanded, {file.path.parent for file in files if file.is_packed})
    return _with_companions(files)


def have_changed(root: Path, files: list[InputFile]) -> bool:
    try:
        return {path: _state(path) for path in _visible_files(root / "inputs")} != {f.origin: f.state for f in files}
    except OSError:
        return True


def _is_as(remembered: dict | None, path: Path, expanded: Path) -> bool:
    try:
        if remembered is None or remembered["state"] != _state(path):
            return False
        return all(_state(expanded / one["copy"]) == one["state"] for one in remembered["files"] if "copy" in one)
    except (OSError, KeyError, TypeError):
        return False


def _examine(path: Path, name: str, expanded: Path) -> dict:
    """Its state, and the files that it is or holds."""
    try:
        state, sha256 = _settled_state(path, name), digest_file(path)
        with path.open("rb") as file:
            is_archive = archives.is_archive(path, file.read(8))
        if not is_archive or is_backup(name):
            return {"state": state, "files": [_described(path, name, sha256)]}
        try:
            members = archives.expand(path, name, expanded / digest(name, sha256))
        except InputError as error:
            contents = Contents(fault=[error.problems[0].fault, error.problems[0].remedy])
            return {"state": state, "files": [{"name": name, "sha256": sha256, "contents": asdict(contents)}]}
        files = [
            _described(copy, f"{name}/{member}" if member else name, digest_file(copy) if member else sha256)
            | {"copy": copy.relative_to(expanded).as_posix(), "state": _state(copy)}
            for member, copy in members.items()
        ]
        return {"state": state, "files": files}
    except OSError as error:
        remedy = "Close the program that holds it, and check its permissions."
        raise InputError(Problem(name, f"cannot be opened ({error.strerror})", remedy)) from error


def _described(path: Path, name: str, sha256: str) -> dict:
    is_named = title_of(name.split("/")[1]).table is not None
    contents = Contents() if is_backup(name) else contents_of(path, is_named=is_named)
    return {"name": name, "sha256": sha256, "contents": asdict(contents)}


def _with_companions(files: list[InputFile]) -> list[InputFile]:
    by_name = {file.name.lower(): file for file in files}
    found = []
    for file in files:
        suffix = FORMATS[file.contents.format].companion if file.contents.format else ""
        companion = by_name.get(file.name.lower().rpartition(".")[0] + suffix) if suffix else None
        found.append(replace(file, companion=companion) if companion and companion is not file else file)
    return found


def _visible_files(folder: Path) -> list[Path]:
    found = []
    for path in sorted(folder.iterdir()) if folder.is_dir() else []:
        if not is_clutter(path.name):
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
