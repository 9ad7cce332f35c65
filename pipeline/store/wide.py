"""Writing a table that is too large for memory, a row group at a time."""

import hashlib
from collections.abc import Callable
from pathlib import Path

import pyarrow as pa

from pipeline.store.hashing import LENGTH, digest_rows
from pipeline.store.parquet import ROW_GROUP, Manifest, open_writer

GROUP_BYTES = 24 * 1024 * 1024


class WideWriter:
    """Buffers rows into even groups, and fingerprints them as they pass."""

    def __init__(self, path: Path, schema: pa.Schema) -> None:
        self._writer = open_writer(path, schema, dictionary_pagesize_limit=128 * 1024)
        self._group_rows = min(ROW_GROUP, max(4096, GROUP_BYTES // (8 * len(schema))))
        self._waiting = schema.empty_table()
        self._state = hashlib.sha256()
        self._rows = 0

    def write(self, rows: pa.Table) -> None:
        self._waiting = pa.concat_tables([self._waiting, rows.cast(self._waiting.schema)])
        while len(self._waiting) >= self._group_rows:
            self._flush()

    def close(self, describe: Callable[[str, int], Manifest]) -> Manifest:
        """End the file with the manifest that `describe` makes from its fingerprint and its count of rows."""
        if len(self._waiting):
            self._flush()
        manifest = describe(self._state.hexdigest()[:LENGTH], self._rows)
        self._writer.add_key_value_metadata(manifest.to_metadata())
        self._writer.close()
        return manifest

    def abandon(self) -> None:
        self._writer.close()

    def _flush(self) -> None:
        group, self._waiting = self._waiting.slice(0, self._group_rows), self._waiting.slice(self._group_rows)
        self._writer.write_table(group)
        self._state.update(digest_rows(group).encode())
        self._rows += len(group)
