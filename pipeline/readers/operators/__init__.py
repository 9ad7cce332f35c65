"""Files as operators and other models publish them, recognised by their content."""

from collections.abc import Callable, Iterator
from pathlib import Path

import pyarrow as pa

from pipeline.readers.names import Names
from pipeline.readers.operators import simres
from pipeline.readers.operators.format import Format
from pipeline.readers.report import Report

FORMATS: dict[str, Format] = {known.name: known for known in (simres.FORMAT,)}

RUN_READERS: dict[str, Callable[[dict[str, Path], Names, Report], Iterator[pa.Table]]] = {
    simres.FORMAT.name: simres.read_run
}
"""Formats whose files together hold one run of chronicles."""
