"""Rows as a script, since a page that is opened from the disk may load scripts and nothing else.

Numbers keep all their bits. Times become minutes since 1970 in UTC, dates become days, and text becomes a position
in the column's list of words. The columns are packed one after another, and compressed.
"""

import base64
import json
import zlib
from datetime import date

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipeline.language import label
from pipeline.views.reports.explorer.layout import OUR_WORDS
from pipeline.views.reports.wording import LANGUAGES

NO_INTEGER = -(2**31)
EPOCH = date(1970, 1, 1)


def day_number(day: date) -> int:
    return (day - EPOCH).days


def as_json(value: object) -> str:
    """Safe inside a script element, whatever the names hold."""
    return json.dumps(value, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")


def as_script(name: str, rows: pa.Table) -> str:
    columns, packed = [], []
    for title, values in zip(rows.column_names, rows.columns, strict=True):
        if values.null_count < len(values):
            description, numbers = _encoded(title, values.combine_chunks())
            columns.append({"name": title, "bytes": numbers.itemsize, **description})
            packed.append(numbers.tobytes())
    data = base64.b64encode(zlib.compress(b"".join(packed), 1)).decode()
    return f'store.receive({as_json(name)},{len(rows)},{as_json(columns)},"{data}");\n'


def _encoded(title: str, values: pa.Array) -> tuple[dict[str, object], np.ndarray]:
    if pa.types.is_floating(values.type):
        return {}, values.to_numpy(zero_copy_only=False).astype("<f8")
    description: dict[str, object] = {}
    if pa.types.is_string(values.type):
        coded = values.dictionary_encode()
        words, values = coded.dictionary.to_pylist(), coded.indices
        description["words"] = words
        if title in OUR_WORDS:
            description["shown"] = {language: [label(word, language) for word in words] for language in LANGUAGES}
    elif pa.types.is_timestamp(values.type):
        values = pc.divide(values.cast(pa.int64()), 60_000_000)
    return description, values.cast(pa.int32()).fill_null(NO_INTEGER).to_numpy().astype("<i4")
