"""Chronicles that need no repair stay in Arrow, which is many times as fast as the general reader.

Nothing here names a fault. At any doubt the answer is None, and the general reader has the same rows.
"""

from typing import TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa

from pipeline.data.readers.names import Names
from pipeline.data.readers.parquet import Batch
from pipeline.data.readers.report import Report
from pipeline.data.readers.sheets.headers import Header, split_unit
from pipeline.data.readers.sheets.total_words import names_a_figure
from pipeline.data.readers.units import conversion
from pipeline.data.readers.values.hours import Clues, parse_times
from pipeline.data.readers.values.prose import mentions_of
from pipeline.data.readers.vocabulary import COLUMN_WORDS, IGNORE, MISSING_NUMBERS, header_key
from pipeline.data.tables import TABLES

TABLE = TABLES["chronicles"]
REQUIRED = {column.name for column in TABLE.columns if column.required}
PLAIN = {word for name in (*TABLE.by_name, "date") for word in (name, *COLUMN_WORDS.get(name, ()))}
LARGEST_WHOLE = 1e15

Cells: TypeAlias = pa.Array | pa.ChunkedArray


def plain_rows(batch: Batch, names: Names, report: Report) -> pa.Table | None:
    """The declared columns, then one for each participant."""
    if report.options.units or report.options.skip_rows or mentions_of([], TABLE, report):
        return None
    roles = [_role(header, names, report) for header in batch.headers]
    kept = [role for role in roles if role != IGNORE]
    texts = {header.text for header in batch.headers}
    if None in roles or not set(kept) >= REQUIRED or len(set(kept)) < len(kept) or len(texts) < len(roles):
        return None
    numbers = (cells for role, cells in zip(roles, batch.columns, strict=True) if role not in ("time", "is_unplaced"))
    if not all(map(_are_plain_numbers, numbers)):
        return None
    columns = {role: cells for role, cells in zip(roles, batch.columns, strict=True) if role != IGNORE}
    unplaced = columns.setdefault("is_unplaced", pa.nulls(len(columns["time"]), pa.bool_()))
    if unplaced.type != pa.bool_() or not _are_whole(columns["chronicle"]):
        return None
    columns["time"] = _hours(columns["time"], columns["chronicle"], batch.headers[roles.index("time")], report)
    if columns["time"] is None:
        return None
    for header in (header for header, role in zip(batch.headers, roles, strict=True) if role == IGNORE):
        report.set_aside(f"column '{header.text}'", "aliases says to ignore it")
    participants = [pa.field(name, pa.float64()) for name in kept if name not in TABLE.by_name]
    schema = pa.schema([*TABLE.schema(report.settings.timezone), *participants])
    return pa.table([_as(field.type, columns[field.name]) for field in schema], schema)


def _role(header: Header, names: Names, report: Report) -> str | None:
    """The declared column or the participant that a header names, if its values need no conversion."""
    if not header.text or header.text.startswith("_"):
        return None
    if header.column is None:
        name = names.resolve("participant", header.text)
        is_doubtful = not names.knows(header.text) and (names_a_figure(name) or split_unit(name)[1])
        return None if name in TABLE.by_name or is_doubtful else name
    if names.knows(header.text) or (header.column != "cmg" and (header.unit or header_key(header.text) not in PLAIN)):
        return None
    if header.column == "date":
        return "time"
    if header.column == "cmg":
        unit = conversion(header.unit, TABLE.by_name["cmg"].unit)
        is_ours = unit and unit.scale == 1 and unit.currency in (None, (report.settings.currency or "").upper())
        return "cmg" if is_ours else None
    return header.column if header.column in TABLE.by_name else None


def _are_plain_numbers(cells: Cells) -> bool:
    """Whether every cell is a finite number, and none a code for a missing value."""
    is_numeric = pa.types.is_floating(cells.type) or pa.types.is_integer(cells.type)
    if not is_numeric or cells.null_count or not len(cells):
        return False
    values = cells.to_numpy()
    least, most = float(values.min()), float(values.max())
    if not np.isfinite([least, most]).all():
        return False
    return not any(least <= code <= most and (values == code).any() for code in MISSING_NUMBERS)


def _are_whole(cells: Cells) -> bool:
    values = cells.to_numpy().astype(float)
    return bool((values == np.round(values)).all() and np.abs(values).max() <= LARGEST_WHOLE)


def _hours(cells: Cells, chronicles: Cells, header: Header, report: Report) -> pa.Array | None:
    """Every chronicle has the same stamps, so each distinct one is read once, by the general rules."""
    is_text = pa.types.is_string(cells.type) or pa.types.is_large_string(cells.type)
    if cells.null_count or not (is_text or pa.types.is_timestamp(cells.type)):
        return None
    encoded = (cells.combine_chunks() if isinstance(cells, pa.ChunkedArray) else cells).dictionary_encode()
    # A batch may begin within a chronicle's day, whose hours would then seem to be out of order.
    numbers = chronicles.to_numpy()
    order = pd.unique(np.roll(encoded.indices.to_numpy(), -int(np.argmax(numbers != numbers[0]))))
    stamps = encoded.dictionary.take(order).to_pandas().rename(header.text)
    trial, clues = report.trial(), Clues(pd.DataFrame(index=stamps.index), np.zeros(len(stamps), dtype=bool))
    hours, _ = parse_times(stamps.str.strip() if is_text else stamps, None, clues, trial)
    clock = hours.tz_localize(None)
    if (
        trial.problems
        or any("midnight" in warning for warning in trial.warnings)
        or hours.hasnans
        or (clock != clock.floor("h")).any()
    ):
        return None
    has_zone = not is_text and cells.type.tz is not None
    if not has_zone and clock.tz_localize(hours.tz, ambiguous="NaT").hasnans:
        return None  # where the clock runs an hour twice, the order of the rows tells which pass is meant
    report.choices += trial.choices
    report.warnings += trial.warnings
    return pa.array(hours).take(np.argsort(order)).take(encoded.indices)


def _as(kind: pa.DataType, cells: Cells) -> Cells:
    return cells if cells.type == kind else cells.cast(kind, safe=False)
