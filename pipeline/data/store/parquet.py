"""One Parquet file per partition. Its manifest travels in its footer, so the two are replaced as one."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from pipeline import __version__
from pipeline.data.store.files import names_in, sweep, write_text
from pipeline.data.tables import TABLES
from pipeline.data.tables.quality import RECORDS
from pipeline.errors import HydromarketError
from pipeline.sources import library_versions

FORMAT_VERSION = 1
MANIFEST_KEY = b"hydromarket"
PROVENANCE_KEY = b"hydromarket.provenance"
"""Apart from the manifest, which the first release reads only as it wrote it."""
SUFFIX = ".parquet"
WHOLE = "all"
ROW_GROUP = 122_880
UNREADABLE = (OSError, pa.ArrowException, ValueError, KeyError, TypeError)


@dataclass(frozen=True)
class Manifest:
    """Where a partition's rows come from."""

    origin: str
    """supplied or computed."""
    content: str
    rows: int
    stamp: str = ""
    """A fingerprint: of supplied rows, of what the files gave; of computed ones, of the tables made with them."""
    files: dict[str, str] = field(default_factory=dict)
    """Of supplied rows: the SHA-256 of each input file."""
    trace: list[list[Any]] = field(default_factory=list)
    """Each question that the computation and the checks asked, and a fingerprint of the answer."""
    settings: dict[str, Any] = field(default_factory=dict)
    version: str = __version__
    written_at: str = field(default_factory=lambda: datetime.now(UTC).isoformat(timespec="seconds"))
    code: str = ""
    """A fingerprint of the code that made them, and of the zone's clock."""
    libraries: dict[str, str] = field(default_factory=library_versions)

    def to_metadata(self) -> dict[bytes, bytes]:
        fields = dict(vars(self))
        provenance = {name: fields.pop(name) for name in ("code", "libraries")}
        return {MANIFEST_KEY: json.dumps(fields).encode(), PROVENANCE_KEY: json.dumps(provenance).encode()}

    @classmethod
    def from_metadata(cls, metadata: dict[bytes, bytes]) -> "Manifest":
        provenance = json.loads(metadata.get(PROVENANCE_KEY, '{"libraries": {}}'))
        return cls(**json.loads(metadata[MANIFEST_KEY]), **provenance)

    @classmethod
    def of_file(cls, path: Path) -> "Manifest":
        with pa.OSFile(str(path)) as file:
            return cls.from_metadata(pq.read_metadata(file).metadata)


class Store:
    def __init__(self, root: Path) -> None:
        self.root = root
        self._is_marked = self._check_format()
        self._swept: set[str] = set()

    def path(self, table: str, key: str) -> Path:
        return self.root.joinpath(table, key + SUFFIX)

    def keys(self, table: str) -> list[str]:
        """The stored partitions. A table that is stored whole hides any others."""
        found = _keys_in(self.root / table)
        return [WHOLE] if WHOLE in found else sorted(found)

    def paths(self, table: str) -> list[Path]:
        return [self.path(table, key) for key in self.keys(table)]

    def identity(self, table: str, key: str) -> str:
        """It changes whenever the file is replaced or written to. It is empty if there is no file."""
        try:
            status = os.stat(f"{self.root}/{table}/{key}{SUFFIX}")  # noqa: PTH116 - asked of every stored file
        except (FileNotFoundError, NotADirectoryError):
            return ""
        return f"{status.st_size:x} {status.st_mtime_ns:x} {status.st_ctime_ns ^ status.st_ino:x}"

    def listing(self) -> dict[str, dict[str, str]]:
        """The identity of each partition's file, by table and key."""
        tables = [name for name in names_in(self.root) if name in TABLES and TABLES[name] not in RECORDS]
        return {
            table: {key: identity for key in _keys_in(self.root / table) if (identity := self.identity(table, key))}
            for table in sorted(tables)
        }

    def manifest(self, table: str, key: str) -> Manifest | None:
        """None when the partition is absent or its footer is damaged."""
        try:
            return Manifest.of_file(self.path(table, key))
        except UNREADABLE:
            return None

    def zone(self, table: str, key: str) -> str | None:
        """That of a partition's times, if it has any."""
        with suppress(*UNREADABLE), _opened(self.path(table, key)) as file:
            return next((kind.tz for kind in file.schema_arrow.types if pa.types.is_timestamp(kind)), None)
        return None

    def read(self, table: str, key: str) -> pa.Table:
        with _opened(self.path(table, key)) as file:
            return file.read(use_threads=False).replace_schema_metadata()

    def open(self, table: str, key: str) -> tuple[pa.Table, Manifest]:
        """Rows and their own manifest, even if the file is replaced meanwhile."""
        with _opened(self.path(table, key)) as file:
            rows = file.read(use_threads=False).replace_schema_metadata()
            return rows, Manifest.from_metadata(file.metadata.metadata)

    def is_damaged(self, table: str, key: str) -> bool:
        path = self.path(table, key)
        return path.exists() and (self.manifest(table, key) is None or not is_sound(path))

    def prepare(self, tables: set[str]) -> None:
        """Before a first write: record the format, and clear away what killed writers left."""
        if not self._is_marked:
            write_text(self.root / "format.json", json.dumps({"format_version": FORMAT_VERSION}) + "\n")
            self._is_marked = True
        for table in (tables | {record.name for record in RECORDS}) - self._swept:
            sweep(self.root / table)
            self._swept.add(table)

    def _check_format(self) -> bool:
        path = self.root / "format.json"
        if not path.exists():
            return False
        try:
            found = int(json.loads(path.read_text(encoding="utf-8"))["format_version"])
        except (ValueError, KeyError, TypeError) as error:
            raise HydromarketError(f"{path} is damaged. Delete it if this release wrote the store.") from error
        if found > FORMAT_VERSION:
            raise HydromarketError(
                f"{self.root} has format {found}, and hydromarket {__version__} reads up to {FORMAT_VERSION}. "
                "Upgrade hydromarket; nothing was changed."
            )
        return True


def is_sound(path: Path) -> bool:
    """Whether every page passes its checksum, and the pages hold all the rows that the footer counts."""
    try:
        with _opened(path) as file:
            groups = (file.read_row_group(group, use_threads=False) for group in range(file.num_row_groups))
            return sum(map(len, groups)) == file.metadata.num_rows
    except UNREADABLE:
        return False


def open_writer(path: Path | pa.NativeFile, schema: pa.Schema, **options: Any) -> pq.ParquetWriter:
    return pq.ParquetWriter(path, schema, write_page_checksum=True, **options)


def write_rows(path: Path, rows: pa.Table, manifest: Manifest | None = None) -> None:
    """In one call to the system, which a small file would otherwise make for each page."""
    options = {} if manifest else {"write_statistics": False, "use_dictionary": False, "compression": "none"}
    with open_writer(memory := pa.BufferOutputStream(), rows.schema, **options) as writer:
        writer.write_table(rows, row_group_size=ROW_GROUP)
        if manifest:
            writer.add_key_value_metadata(manifest.to_metadata())
    path.write_bytes(memory.getvalue())


@contextmanager
def _opened(path: Path) -> Iterator[pq.ParquetFile]:
    with pa.OSFile(str(path)) as file:
        yield pq.ParquetFile(file, page_checksum_verification=True)


def _keys_in(folder: Path) -> list[str]:
    return [name.removesuffix(SUFFIX) for name in names_in(folder) if name.endswith(SUFFIX) and name[0] != "."]
