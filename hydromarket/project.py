"""A project folder, for notebooks and scripts. Each method imports what it needs, so that reading stays quick."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from pipeline.data import project as internal
from pipeline.data.periods import span_between
from pipeline.data.store.query import keys_in, keys_over, query, read_table
from pipeline.data.tables.schema import to_frame

if TYPE_CHECKING:
    from pipeline.cli.running import RunResult
    from pipeline.views.explanations.explanation import Explanation

Day = date | str
Names = Sequence[str] | str


def open_project(folder: str | Path) -> Project:
    """The project in `folder`, which holds its market.toml."""
    return Project(folder)


class Project:
    """Each call sees the folder as it is then. Dates are `date`s or ISO text, and the last is included."""

    def __init__(self, folder: str | Path) -> None:
        self.folder = internal.Project(folder).root

    def __repr__(self) -> str:
        return f"Project({str(self.folder)!r})"

    def run(self, first: Day, last: Day, tables: Names = (), *, force: bool = False) -> RunResult:
        """Like `hydromarket run`. The result has `made`, `warnings`, `skipped`, `retired` and `stale`."""
        from pipeline.cli.running import run_project

        return run_project(self._open(), span_between(first, last), _listed(tables), force=force)

    def refresh(self) -> RunResult:
        """Like `hydromarket refresh`: make again what is stored and out of date."""
        from pipeline.cli.running import refresh_project

        return refresh_project(self._open())

    def read(self, table: str, first: Day | None = None, last: Day | None = None) -> pd.DataFrame:
        """A stored table, or its partitions that overlap the dates. It is an error if one of those is not stored,
        and a warning if one is out of date."""
        project, span = self._open(), span_between(first, last or first) if first or last else None
        _warn_if_stale(project, {table: keys_over(project.store, project.calendar, table, span)}, is_whole=span is None)
        return to_frame(read_table(project.store, project.calendar, table, span))

    def query(self, sql: str, parameters: Sequence[object] = ()) -> pd.DataFrame:
        """DuckDB SQL in which each table is a view, and each `?` takes one of `parameters`. It warns if any
        partition of a table that it names is out of date."""
        project = self._open()
        _warn_if_stale(project, keys_in(project.store, sql), is_whole=True)
        return to_frame(query(project.store, project.settings.timezone, sql, list(parameters)))

    def explain(self, subject: str, when: Day, name: str | None = None) -> Explanation:
        """Like `hydromarket explain`. Print the result, or read its `value`, `clause`, `formula` and `candidates`."""
        from pipeline.views.explanations.subjects import explain

        return explain(self._open(), subject, when, name)

    def compare(self, scenario: str, first: Day, last: Day, tables: Names = ()) -> pd.DataFrame:
        """Like `hydromarket compare`."""
        from pipeline.cli.comparing import compare_scenario
        from pipeline.cli.running import run_project

        return compare_scenario(self._open(), scenario, span_between(first, last), _listed(tables), run_project)

    def report(self) -> Path:
        """Write the HTML reports, and return the path of their index."""
        from pipeline.views.reports.site import write_reports

        return write_reports(self._open())

    def export(
        self,
        format: str = "xlsx",
        tables: Names = (),
        first: Day | None = None,
        last: Day | None = None,
        *,
        folder: str | Path | None = None,
    ) -> list[Path]:
        """Like `hydromarket export`. It returns the files."""
        from pipeline.views.exports.writing import export

        span = span_between(first, last or first) if first or last else None
        done = export(self._open(), format, _listed(tables), span, Path(folder) if folder else None)
        for warning in done.warnings:
            warnings.warn(warning, stacklevel=2)
        return done.paths

    def _open(self) -> internal.Project:
        return internal.Project(self.folder)


def _listed(names: Names) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def _warn_if_stale(project: internal.Project, keys: dict[str, list[str]], *, is_whole: bool) -> None:
    """Before the rows are read: afterwards, a run might have mended the very rows that were returned."""
    from pipeline.views.freshness import staleness

    for warning in staleness(project, keys, is_whole=is_whole):
        warnings.warn(warning, stacklevel=3)
