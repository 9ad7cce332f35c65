"""Telling rows apart by some of their columns."""

from collections.abc import Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

ROOM = 2**31


def row_codes(rows: pa.Table, columns: Iterable[str]) -> np.ndarray:
    """A number for each row, the same where the columns are. An empty cell is a value like any other."""
    codes, count = np.zeros(len(rows), dtype=np.int64), 1
    for name in columns:
        column = rows[name].combine_chunks()
        if pa.types.is_floating(column.type):
            column = pc.add(column, 0.0)  # -0.0 is 0.0
        encoded = column.dictionary_encode(null_encoding="encode")
        if count > ROOM:
            distinct, codes = np.unique(codes, return_inverse=True)
            count = len(distinct)
        codes = codes * len(encoded.dictionary) + encoded.indices.to_numpy()
        count *= len(encoded.dictionary)
    return codes


def count_distinct(codes: np.ndarray) -> int:
    return int(np.count_nonzero(np.diff(np.sort(codes)))) + 1 if len(codes) else 0


def has_repeats(rows: pa.Table, columns: Iterable[str]) -> bool:
    return count_distinct(row_codes(rows, columns)) < len(rows)
