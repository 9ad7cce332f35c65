"""Fingerprints of files, rows and settings. They decide what is current."""

import hashlib
import json
from pathlib import Path

import pyarrow as pa

LENGTH = 24
_ENCODER = json.JSONEncoder(default=str, sort_keys=True)


def digest(*parts: object) -> str:
    return digest_text(_ENCODER.encode(parts))


def digest_text(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:LENGTH]


def digest_file(path: Path) -> str:
    """SHA-256, whole, so that `sha256sum` can confirm it."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def digest_rows(rows: pa.Table) -> str:
    """A fingerprint of the values alone, whatever their layout in memory. Empty columns do not count."""
    state = hashlib.sha256()
    for name, chunks in zip(rows.column_names, rows.columns, strict=True):
        if chunks.null_count == len(chunks):
            continue
        column = chunks.combine_chunks()
        state.update(name.encode())
        if column.null_count:
            state.update(column.is_null().to_numpy(zero_copy_only=False).tobytes())
            column = column.drop_null()
        if pa.types.is_string(column.type) or pa.types.is_large_string(column.type):
            encoded = column.dictionary_encode()
            state.update(json.dumps(encoded.dictionary.to_pylist()).encode())
            column = encoded.indices
        state.update(column.to_numpy(zero_copy_only=False).tobytes())
    return state.hexdigest()[:LENGTH]
