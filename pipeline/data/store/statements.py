"""Running the statements in sql/ on an in-memory DuckDB connection."""

from __future__ import annotations

import glob
import tempfile
import uuid
from pathlib import Path
from typing import Any

import pandas as pd

from pipeline.data.tables.schema import to_frame
from pipeline.libraries import duckdb
from pipeline.sources import statement

MEMORY_LIMIT = "1200MB"


def connect(timezone: str = "UTC") -> duckdb.DuckDBPyConnection:
    """A connection that casts times in `timezone`, never downloads an extension, and spills outside the project."""
    connection = duckdb.connect(
        config={
            "autoinstall_known_extensions": False,
            "memory_limit": MEMORY_LIMIT,
            "temp_directory": str(Path(tempfile.gettempdir()) / f"hydromarket-{uuid.uuid4().hex}"),
        }
    )
    connection.execute("set timezone = ?", [timezone])
    connection.execute("set enable_progress_bar = false")
    return connection


def select(
    connection: duckdb.DuckDBPyConnection, name: str, tables: dict[str, Any] | None = None, **parameters: Any
) -> pd.DataFrame:
    """The rows of sql/<name>.sql, with `tables` in scope under their names."""
    for table, rows in (tables or {}).items():
        connection.register(table, rows)
    return to_frame(connection.sql(statement(name), params=parameters).to_arrow_table())


def literal(path: Path) -> str:
    """A path that DuckDB will not take for a pattern."""
    return glob.escape(str(path))
