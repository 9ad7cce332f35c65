"""DataFrames that pandas can write to Excel."""

import re
from datetime import datetime
from typing import Any

import pandas as pd

from pipeline.data.readers.marks import ERROR
from pipeline.errors import HydromarketError
from pipeline.views.exports.selection import has_a_second_pass, offset_of

# What openpyxl or XlsxWriter would write as a formula, an error or a link.
_NOT_TEXT = re.compile(rf"=|\{{=|(?:{ERROR}|#N/A)$|(?:https?|ftps?|file)://|(?:mailto|internal|external):")
_CONTROL_PICTURES = {code: 0x2400 + code for code in range(32) if chr(code) not in "\t\n\r"}


def for_excel(frame: pd.DataFrame | pd.Series) -> pd.DataFrame:
    """A copy of `frame` that `to_excel` accepts, with openpyxl or with XlsxWriter.

    Times keep their local clock and lose their zone. If the clocks change among them, a column such as `utc_offset`
    is added. Text that would become a formula, an error or a link gains a leading apostrophe.
    """
    if not isinstance(frame, pd.DataFrame | pd.Series):
        raise HydromarketError(f"for_excel takes a DataFrame or a Series, not a {type(frame).__name__}.")
    frame = frame.to_frame() if isinstance(frame, pd.Series) else frame
    found = frame.copy()
    for place, (_, column) in enumerate(frame.items()):
        found.isetitem(place, _cells(pd.Index(column)).array)
    found.columns = _labels(frame.columns, has_offsets=True)
    levels = [frame.index.get_level_values(level) for level in range(frame.index.nlevels)]
    for values in (*levels, *(pd.Index(column) for _, column in frame.items())):
        if _changes_clock(values):
            found[_free_name(found, values.name)] = utc_offsets(values).to_numpy()
    found.index = _labels(frame.index, has_offsets=False)
    return found


def utc_offsets(times: pd.Index) -> pd.Index:
    """In hours."""
    zoned = pd.DatetimeIndex(times)
    return (zoned.tz_localize(None) - zoned.tz_convert(None)) / pd.Timedelta(hours=1)


def _is_zoned(values: pd.Index) -> bool:
    return values.dtype.kind == "M" and pd.DatetimeIndex(values).tz is not None


def _changes_clock(values: pd.Index) -> bool:
    return _is_zoned(values) and (utc_offsets(values).nunique() > 1 or has_a_second_pass(pd.DatetimeIndex(values)))


def _cells(values: pd.Index) -> pd.Index:
    if _is_zoned(values):
        return pd.DatetimeIndex(values).tz_localize(None)
    if values.dtype.kind in "biufMm":
        return values
    return pd.Index([_cell(value) for value in values], dtype=object, tupleize_cols=False).infer_objects()


def _cell(value: Any) -> Any:
    """A zoned time among other things, where no column can hold its offset, becomes text that has it."""
    if isinstance(value, datetime) and value.tzinfo:
        return value.isoformat(" ", "minutes")
    if isinstance(value, str):
        return ("'" if _NOT_TEXT.match(value) else "") + value.translate(_CONTROL_PICTURES)
    return value


def _labels(labels: pd.Index, *, has_offsets: bool) -> pd.Index:
    """With `has_offsets`, times among which the clocks change are written with their own."""
    levels = [labels.get_level_values(level) for level in range(labels.nlevels)]
    levels = [_cells(level.astype(object) if has_offsets and _changes_clock(level) else level) for level in levels]
    names = [_cell(name) for name in labels.names]
    return pd.MultiIndex.from_arrays(levels, names=names) if len(levels) > 1 else levels[0].rename(names[0])


def _free_name(frame: pd.DataFrame, column: object) -> str:
    name = _cell(offset_of("time" if column is None else str(column)))
    while name in frame.columns:
        name += "_"
    return str(name)
