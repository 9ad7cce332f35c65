"""One Parquet file per partition. Its manifest travels in its footer, so the two are replaced as one."""

import json
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from pipeline import __version__
from pipeline.data.store.files import replacing, sweep, write_text
from pipeline.errors import HydromarketError

FORMAT_VERSION = 1
MANIFEST_KEY = b"hydromarket"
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
    """Of supplied rows: a fingerprint of all that went into reading and checking them."""
    files: dict[str, str] = field(default_factory=dict)
    """Of supplied rows: the SHA-256 of each input file."""
    trace: list[list[Any]] = field(default_factory=list)
    """Of computed rows: each question that the computation asked, and a fingerprint of the answer."""
    settings: dict[str, Any] = field(default_factory=dict)
    version: str = __version__
    written_at: str = field(default_factory=lambda: datetime.now(UTC).isoformat(timespec="seconds"))

    def to_metadata(self) -> dict[bytes, bytes]:
        return {MANIFEST_KEY: json.dumps(vars(self)).encode()}


class Store:
    def __init__(self, root: Path) -> None:
        self.root = root
        self._is_marked = self._check_format()
        self._swept: set[str] = set()

    def path(self, table: str, key: str) -> Path:
        return self.root / table / f"{key}.parquet"

    def keys(self, table: str) -> list[str]:
        """The stored partitions. A table that is stored whole hides any others."""
        if self.path(table, WHOLE).exists():
            return [WHOLE]
        return sorted(path.stem for path in (self.root / table).glob("*.parquet"))

    def paths(self, table: str) -> list[Path]:
        return [self.path(table, key) for key in self.keys(table)]

    def manifest(self, table: str, key: str) -> Manifest | None:
        """None when the partition is absent or its footer is damaged."""
        try:
            return Manifest(**json.loads(pq.read_metadata(self.path(table, key)).metadata[MANIFEST_KEY]))
        except UNREADABLE:
            return None

    def read(self, table: str, key: str) -> pa.Table:
        with pq.ParquetFile(self.path(table, key), page_checksum_verification=True) as file:
            return file.read(use_threads=False).replace_schema_metadata()

    def is_damaged(self, table: str, key: str) -> bool:
        path = self.path(table, key)
        return path.exists() and (self.manifest(table, key) is None or not is_sound(path))

    def publish(self, table: str, key: str, rows: pa.Table, manifest: Manifest) -> None:
        self.prepare(table)
        with replacing(self.path(table, key)) as temporary, open_writer(temporary, rows.schema) as writer:
            writer.write_table(rows, row_group_size=ROW_GROUP)
            writer.add_key_value_metadata(manifest.to_metadata())
        if key != WHOLE:
            self.path(table, WHOLE).unlink(missing_ok=True)

    def write_record(self, table: str, key: str, rows: pa.Table) -> None:
        """Rows about the pipeline's own work. They have no manifest, and are not worth a wait for the disk."""
        self.prepare(table)
        with (
            replacing(self.path(table, key), durable=False) as temporary,
            open_writer(temporary, rows.schema) as writer,
        ):
            writer.write_table(rows)

    def prepare(self, table: str) -> None:
        """Before a first write: record the format, and clear away what killed writers left."""
        if not self._is_marked:
            write_text(self.root / "format.json", json.dumps({"format_version": FORMAT_VERSION}) + "\n")
            self._is_marked = True
        if table not in self._swept:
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
        with pq.ParquetFile(path, page_checksum_verification=True) as file:
            groups = (file.read_row_group(group, use_threads=False) for group in range(file.num_row_groups))
            return sum(map(len, groups)) == file.metadata.num_rows
    except UNREADABLE:
        return False


def open_writer(path: Path, schema: pa.Schema, **options: Any) -> pq.ParquetWriter:
    return pq.ParquetWriter(path, schema, write_page_checksum=True, **options)
