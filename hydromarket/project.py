"""A project folder, for notebooks and scripts. Each method imports what it needs, so that reading stays quick."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from hydromarket.speaking import errors_translated, result_translated
from pipeline.data import project as internal
from pipeline.data.example.marks import example_notice
from pipeline.data.periods import Span
from pipeline.data.readers.values.typed_dates import typed_span
from pipeline.data.store.query import keys_in, keys_over, query, read_table
from pipeline.data.tables.schema import to_frame
from pipeline.language import translate

if TYPE_CHECKING:
    from pipeline.cli.running import RunResult
    from pipeline.views.explanations.explanation import Explanation

Day = date | str
Names = Sequence[str] | str


def open_project(folder: str | Path) -> Project:
    """The project in `folder`, which holds its market.toml."""
    return Project(folder)


class Project:
    """Each call sees the folder as it is then. Dates are `date`s, or text as ISO or the project's country
    writes them. The last is included."""

    def __init__(self, folder: str | Path) -> None:
        with errors_translated(folder):
            self.folder = internal.Project(folder).root

    def __repr__(self) -> str:
        return f"Project({str(self.folder)!r})"

    def run(
        self, first: Day | None = None, last: Day | None = None, tables: Names = (), *, force: bool = False
    ) -> RunResult:
        """Like `hydromarket run`. A date that is left out is taken from what the inputs cover. The result has `made`,
        `warnings`, `skipped`, `retired`, `stale`, and the dates `first` and `last`."""
        from pipeline.cli.dates import span_to_run
        from pipeline.cli.running import run_project

        with self._opened() as project:
            notes: list[str] = []
            span = span_to_run(project, first, last, _listed(tables), notes.append)
            _warn(project, notes)
            result = run_project(project, span, _listed(tables), force=force)
            return result_translated(result, project.settings.language)

    def refresh(self) -> RunResult:
        """Like `hydromarket refresh`: make again what is stored and out of date."""
        from pipeline.cli.running import refresh_project

        with self._opened() as project:
            return result_translated(refresh_project(project), project.settings.language)

    def read(self, table: str, first: Day | None = None, last: Day | None = None) -> pd.DataFrame:
        """A stored table, or its partitions that overlap the dates. It is an error if one of those is not stored,
        and a warning if one is out of date."""
        with self._opened() as project:
            span = _span(project, first, last or first) if first or last else None
            _warn_if_stale(
                project, {table: keys_over(project.store, project.calendar, table, span)}, is_whole=span is None
            )
            return to_frame(read_table(project.store, project.calendar, table, span))

    def query(self, sql: str, parameters: Sequence[object] = ()) -> pd.DataFrame:
        """DuckDB SQL in which each table is a view, and each `?` takes one of `parameters`. It warns if any
        partition of a table that it names is out of date."""
        with self._opened() as project:
            _warn_if_stale(project, keys_in(project.store, sql), is_whole=True)
            return to_frame(query(project.store, project.settings.timezone, sql, list(parameters)))

    def explain(self, subject: str, when: Day, name: str | None = None) -> Explanation:
        """Like `hydromarket explain`. Print the result, or read its `value`, `clause`, `formula` and `candidates`."""
        from pipeline.views.explanations.subjects import explain

        with self._opened() as project:
            return explain(project, subject, when, name)

    def compare(self, scenario: str, first: Day, last: Day, tables: Names = ()) -> pd.DataFrame:
        """Like `hydromarket compare`."""
        from pipeline.cli.comparing import compare_scenario
        from pipeline.cli.running import run_project

        with self._opened() as project:
            rows = compare_scenario(project, scenario, _span(project, first, last), _listed(tables), run_project)
            _warn(project, [example_notice(project)])
            return rows

    def report(self) -> Path:
        """Write the HTML reports, and return the path of their index."""
        from pipeline.views.reports.site import write_reports

        with self._opened() as project:
            return write_reports(project)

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

        with self._opened() as project:
            span = _span(project, first, last or first) if first or last else None
            done = export(project, format, _listed(tables), span, Path(folder) if folder else None)
            _warn(project, [*done.warnings, example_notice(project)])
            return done.paths

    @contextmanager
    def _opened(self) -> Iterator[internal.Project]:
        with errors_translated(self.folder):
            yield internal.Project(self.folder)


def _listed(names: Names) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def _warn_if_stale(project: internal.Project, keys: dict[str, list[str]], *, is_whole: bool) -> None:
    """Before the rows are read: afterwards, a run might have mended the very rows that were returned."""
    from pipeline.views.freshness import staleness

    _warn(project, [*staleness(project, keys, is_whole=is_whole), example_notice(project)], depth=4)


def _span(project: internal.Project, first: Day | None, last: Day | None) -> Span:
    notes: list[str] = []
    span = typed_span(first, last, project.settings, notes.append)
    _warn(project, notes, depth=4)
    return span


def _warn(project: internal.Project, texts: Sequence[str | None], depth: int = 3) -> None:
    """`depth` leads to the user's own line."""
    for text in dict.fromkeys(filter(None, texts)):
        warnings.warn(translate(text, project.settings.language), stacklevel=depth)
