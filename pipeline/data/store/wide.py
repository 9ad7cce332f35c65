"""Writing chronicles, which are too large for memory, a row group at a time."""

import hashlib
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pyarrow as pa

from pipeline.data.store.hashing import LENGTH, digest_rows
from pipeline.data.store.parquet import ROW_GROUP, Manifest, open_writer

GROUP_BYTES = 24 * 1024 * 1024
DEAR_SHARE = 0.04
"""The critical hours are 1 %, and their resampling looks twice as deep."""
SAMPLE_STRIDE = 37
"""It shares no factor with the hours of a day or a week."""


class WideWriter:
    """Keeps the dearest hours in row groups of their own. DuckDB skips a group whose highest CMG is below the cut, so a
    ranking reads a small part of the file. Which rows go where changes only the speed."""

    def __init__(self, path: Path, schema: pa.Schema) -> None:
        self._writer = open_writer(path, schema, dictionary_pagesize_limit=32 * 1024)
        self._group_rows = min(ROW_GROUP, max(4096, GROUP_BYTES // (8 * len(schema))))
        self._waiting = self._dear = schema.empty_table()
        self._sample = np.empty(0)
        self._state = hashlib.sha256()
        self._rows = 0
        self._thread = ThreadPoolExecutor(1)
        self._writing: Future[None] | None = None

    def write(self, rows: pa.Table) -> None:
        self._waiting = pa.concat_tables([self._waiting, rows.cast(self._waiting.schema)])
        while len(self._waiting) >= self._group_rows:
            self._flush()

    def close(self, describe: Callable[[str, int], Manifest]) -> Manifest:
        """End the file with the manifest that `describe` makes from its fingerprint and its count of rows."""
        try:
            if len(self._waiting):
                self._flush()
            self._wait()
            self._write_dear()
            manifest = describe(self._state.hexdigest()[:LENGTH], self._rows)
            self._writer.add_key_value_metadata(manifest.to_metadata())
        finally:
            self.abandon()
        return manifest

    def abandon(self) -> None:
        self._thread.shutdown()
        self._writer.close()

    def _flush(self) -> None:
        """A group is written while the caller reads the next."""
        group, self._waiting = self._waiting.slice(0, self._group_rows), self._waiting.slice(self._group_rows)
        self._state.update(digest_rows(group).encode())
        self._rows += len(group)
        self._wait()
        self._writing = self._thread.submit(self._write_group, group)

    def _wait(self) -> None:
        if self._writing:
            self._writing.result()

    def _write_group(self, group: pa.Table) -> None:
        cmg = group["cmg"].to_numpy()
        self._sample = np.append(self._sample, cmg[::SAMPLE_STRIDE])
        is_dear = cmg > np.quantile(self._sample, 1 - DEAR_SHARE, method="lower")
        self._writer.write_table(group.filter(~is_dear))
        self._dear = pa.concat_tables([self._dear, group.filter(is_dear)])
        if len(self._dear) >= self._group_rows // 4:
            self._write_dear()

    def _write_dear(self) -> None:
        if len(self._dear):
            self._writer.write_table(self._dear)
            self._dear = self._dear.schema.empty_table()
