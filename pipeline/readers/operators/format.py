"""What a reader of an operator's or a model's own files provides."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from pipeline.readers.report import Report


@dataclass(frozen=True)
class Format:
    name: str
    tables: tuple[str, ...]
    """The tables that a file of this format can supply."""
    recognises: Callable[[Path, bytes], bool]
    """Given a file and its first bytes."""
    read: Callable[[Path, Report], Iterator[pd.DataFrame]] | None = None
    """Typed rows of `report.table`, with `_row`. None for formats that are read as a set of files."""
