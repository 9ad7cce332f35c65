"""`hydromarket query`."""

import csv
import sys
from datetime import datetime
from pathlib import Path

import pyarrow as pa

from pipeline.cli.console import show_table, stderr, warn
from pipeline.cli.language import heading, term, translated
from pipeline.data.example.marks import example_notice
from pipeline.data.project import Project
from pipeline.data.store.query import keys_in, query
from pipeline.views.freshness import staleness

SHOWN_ROWS = 200
OUR_WORDS = ("episode", "kind", "quantity", "uncertainty")
"""The columns of a summary that hold words of ours, and no name."""


def print_query(folder: Path, sql: str, *, as_csv: bool) -> None:
    project = Project(folder)
    keys = keys_in(project.store, sql)
    if keys and not any(keys.values()):
        warn(f"Nothing is stored in {next(iter(keys))} yet. `hydromarket run` makes it.")
    for warning in filter(None, [*staleness(project, keys, is_whole=True), example_notice(project)]):
        warn(warning)
    print_rows(query(project.store, project.settings.timezone, sql), as_csv=as_csv, most=SHOWN_ROWS)


def print_summary(rows: pa.Table) -> None:
    """Rows that we chose, for a person to read: in the user's language, unlike those of a query."""
    columns = [
        [cell and term(cell) for cell in column] if name in OUR_WORDS else column
        for name, column in rows.to_pydict().items()
    ]
    show_table([heading(name) for name in rows.column_names], zip(*columns, strict=True))


def print_rows(rows: pa.Table, *, as_csv: bool, most: int | None = None) -> None:
    if not as_csv:
        columns = [column.to_pylist() for column in rows.slice(0, most).columns]
        show_table(rows.column_names, zip(*columns, strict=True))
        if most and len(rows) > most:
            stderr.print(translated(f"The first {most} of {len(rows)} rows. --csv prints them all."))
        return
    sys.stdout.reconfigure(encoding="utf-8", newline="")  # type: ignore[union-attr]
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(rows.column_names)
    for batch in rows.to_batches(50_000):
        writer.writerows(zip(*(map(_plain, column.to_pylist()) for column in batch.columns), strict=True))


def _plain(cell: object) -> object:
    if isinstance(cell, datetime):
        return cell.isoformat()
    return str(cell).lower() if isinstance(cell, bool) else cell
