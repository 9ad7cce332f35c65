"""Writing chronicles, which are too large for memory, a row group at a time."""

import hashlib
import os
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import xxhash

from pipeline.data.store.hashing import LENGTH
from pipeline.data.store.parquet import ROW_GROUP, Manifest, open_writer
from pipeline.data.tables import TABLES

GROUP_BYTES = 24 * 1024 * 1024
DEAR_SHARE = 0.04
"""The critical hours are 1 %, and their resampling looks twice as deep."""
SAMPLE_STRIDE = 37
"""It shares no factor with the hours of a day or a week."""
DECLARED = tuple(TABLES["chronicles"].by_name)
"""Queries skip row groups by these. Every other column is a participant's power."""
REPEATS_SAMPLE = 4096
LEAST_REPEATS = 0.1
"""A column with a smaller share of repeated values gains nothing from a dictionary or from compression."""


class WideWriter:
    """Keeps the dearest hours in row groups of their own. DuckDB skips a group whose highest CMG is below the cut, so a
    ranking reads a small part of the file. The same rows give the same groups, however they are handed in.

    A group is fingerprinted, written and sent to the disk by three threads, while the caller reads the next.
    """

    def __init__(self, path: Path, schema: pa.Schema) -> None:
        self._file = pa.OSFile(str(path), "wb")
        self._writer: pq.ParquetWriter | None = None
        self._group_rows = min(ROW_GROUP, max(4096, GROUP_BYTES // (8 * len(schema))))
        self._waiting = self._dear = _with_powers_required(schema).empty_table()
        self._sample = np.empty(0)
        self._state = hashlib.sha256()
        self._rows = 0
        self._hashing, self._writing, self._syncing = _Lane(2), _Lane(2), _Lane(1)

    def write(self, rows: pa.Table) -> None:
        self._waiting = pa.concat_tables([self._waiting, rows.cast(self._waiting.schema)])
        if len(self._waiting) < self._group_rows:
            return
        while len(self._waiting) >= self._group_rows:
            self._flush()
        self._waiting = _copy(self._waiting)  # a slice would keep all of `rows` in memory

    def close(self, describe: Callable[[str, int], Manifest]) -> Manifest:
        """End the file with the manifest that `describe` makes from its fingerprint and its count of rows."""
        try:
            if len(self._waiting):
                self._flush()
            for lane in (self._hashing, self._writing, self._syncing):
                lane.wait()
            self._write_dear()
            manifest = describe(self._state.hexdigest()[:LENGTH], self._rows)
            self._opened(self._waiting).add_key_value_metadata(manifest.to_metadata())
        finally:
            self.abandon()
        return manifest

    def abandon(self) -> None:
        for lane in (self._hashing, self._writing, self._syncing):
            lane.stop()
        with self._file:
            if self._writer:
                self._writer.close()

    def _flush(self) -> None:
        group, self._waiting = self._waiting.slice(0, self._group_rows), self._waiting.slice(self._group_rows)
        self._rows += len(group)
        self._hashing.submit(lambda: self._state.update(_digest(group).encode()))
        self._writing.submit(lambda: self._write_group(group))

    def _opened(self, first_group: pa.Table) -> pq.ParquetWriter:
        if self._writer is None:
            self._writer = open_writer(self._file, first_group.schema, **_encoding(first_group))
        return self._writer

    def _write_group(self, group: pa.Table) -> None:
        cmg = group["cmg"].to_numpy()
        self._sample = np.append(self._sample, cmg[::SAMPLE_STRIDE])
        is_dear = cmg > np.quantile(self._sample, 1 - DEAR_SHARE, method="lower")
        self._opened(group).write_table(group.filter(~is_dear))
        self._dear = pa.concat_tables([self._dear, group.filter(is_dear)])
        if len(self._dear) >= self._group_rows // 4:
            self._write_dear()
        if self._syncing.is_idle:  # publishing waits for the disk, which is otherwise still to start
            self._syncing.submit(lambda: os.fsync(self._file.fileno()))

    def _write_dear(self) -> None:
        if len(self._dear):
            self._opened(self._dear).write_table(self._dear)
            self._dear = self._dear.schema.empty_table()


class _Lane:
    """A thread that does jobs in order. Whoever hands in more than `backlog` waits, and is told of any failure."""

    def __init__(self, backlog: int) -> None:
        self._thread, self._backlog = ThreadPoolExecutor(1), backlog
        self._jobs: deque[Future[None]] = deque()

    @property
    def is_idle(self) -> bool:
        return all(job.done() for job in self._jobs)

    def submit(self, job: Callable[[], None]) -> None:
        self.wait(self._backlog - 1)
        self._jobs.append(self._thread.submit(job))

    def wait(self, left: int = 0) -> None:
        while len(self._jobs) > left:
            self._jobs.popleft().result()

    def stop(self) -> None:
        self._thread.shutdown(cancel_futures=True)


def _with_powers_required(schema: pa.Schema) -> pa.Schema:
    """No power is ever null, and Parquet writes a column that cannot be in a third of the time."""
    return pa.schema(field if field.name in DECLARED else field.with_nullable(False) for field in schema)


def _encoding(rows: pa.Table) -> dict[str, object]:
    """The writer's options. They change the size of the file and the time to write it, never a value."""
    repeating = [name for name in rows.column_names if _repeats(rows[name].slice(0, REPEATS_SAMPLE))]
    return {
        "use_dictionary": repeating,
        "write_batch_size": 16_384,
        "dictionary_pagesize_limit": 32 * 1024,
        "compression": {name: "snappy" if name in repeating else "none" for name in rows.column_names},
        "write_statistics": [name for name in DECLARED if name in rows.column_names],
    }


def _repeats(values: pa.ChunkedArray) -> bool:
    return len(values.unique()) <= (1 - LEAST_REPEATS) * len(values)


def _digest(rows: pa.Table) -> str:
    """Of columns that hold no text. SHA-256, which the files' own bytes get, would take seconds more for a year."""
    state = xxhash.xxh3_128()
    for name, column in zip(rows.column_names, rows.columns, strict=True):
        if column.null_count == len(column):
            continue
        state.update(name.encode())
        if column.null_count:
            state.update(column.is_null().to_numpy().tobytes())
            column = column.drop_null()
        for chunk in column.chunks:
            state.update(chunk.to_numpy(zero_copy_only=False).view(np.uint8))
    return state.hexdigest()[:LENGTH]


def _copy(rows: pa.Table) -> pa.Table:
    if not len(rows):
        return rows.schema.empty_table()
    return pa.table([pa.concat_arrays(column.chunks) for column in rows.columns], rows.schema)
