"""All that a step can see. Each question and a fingerprint of its answer are kept with the result, and the
result is current for as long as the same questions get the same answers."""

from __future__ import annotations

from collections.abc import Callable
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar, cast

import pandas as pd

from pipeline.data.periods import Span
from pipeline.data.quality.results import Finding
from pipeline.data.settings import Settings

if TYPE_CHECKING:
    from pipeline.engine.source import Source
    from pipeline.engine.step import Step

T = TypeVar("T")
Question = tuple[str, str, Span | None]
CALENDAR_SETTINGS = ("timezone", "start", "country", "holidays", "calendar")


class _WatchedSettings:
    def __init__(self, settings: Settings, seen: set[str]) -> None:
        self._settings, self._seen = settings, seen

    def __getattr__(self, name: str) -> Any:
        self._seen.add(name)
        return getattr(self._settings, name)


class Context:
    def __init__(self, source: Source, step: Step, *, is_planning: bool = False) -> None:
        self.wanted: set[str] = set()
        """The outputs that this computation is to make."""
        self._source, self._step, self._is_planning = source, step, is_planning
        self._asked: dict[Question, str] = {}
        self._settings_seen = set(CALENDAR_SETTINGS)
        self.settings = cast(Settings, _WatchedSettings(source.project.settings, self._settings_seen))
        self.calendar = source.project.calendar
        self.workers = source.project.settings.workers
        """Not among the watched settings, since no result depends on it."""
        self.work = source.project.work
        """For checkpoints, and for problems that a solver failed on."""
        self.findings: dict[str, dict[str, Finding]] = {}
        self.progress: Callable[[str], None] = source.progress

    def read(self, table: str, span: Span | None = None) -> pd.DataFrame:
        """The partitions that overlap `span`, supplied or computed. It is an error if one cannot be had."""
        self._check_declared(table)
        try:
            return self._source.read(table, span)
        finally:  # a step that goes on without the rows must be made again once they are mended
            self._ask("read", table, span)

    def files(self, table: str, span: Span) -> list[Path]:
        """Like `read`, for a table that is too large for memory."""
        self._check_declared(table)
        paths = self._source.files(table, span)
        self._ask("read", table, span)
        return paths

    def given(self, table: str, span: Span | None = None) -> pd.DataFrame:
        """The supplied rows of the partitions that overlap `span`; perhaps none."""
        self._check_declared(table, is_glance=True)
        self._ask("given", table, span)
        return self._source.given(table, span, is_checked=not self._is_planning)

    def is_supplied(self, table: str, span: Span | None = None) -> bool:
        """Whether files cover all of `span`; without one, whether they cover anything."""
        self._check_declared(table, is_glance=True)
        self._ask("supplied", table, span)
        return self._source.plan.is_supplied(table, span)

    def is_partly_supplied(self, table: str, span: Span) -> bool:
        self._check_declared(table, is_glance=True)
        self._ask("partly", table, span)
        return self._source.plan.is_partly_supplied(table, span)

    def can_read(self, table: str, span: Span | None = None) -> bool:
        self._check_declared(table)
        self._ask("can", table, span)
        return self._source.plan.can_read(table, span)

    def flag(self, table: str, check: str, detail: str) -> None:
        """Record a failed check that does not block: an assumption, a gap or a breach."""
        earlier = self.findings.setdefault(table, {}).get(check)
        lines = dict.fromkeys([*(str(earlier.detail).splitlines() if earlier else []), detail])
        self.findings[table][check] = Finding(check, False, "warn", "\n".join(lines))

    def judge(self, table: str, finding: Finding) -> None:
        """Record a check that the step made of its own result. If it blocks, none of its outputs is published."""
        self.findings.setdefault(table, {})[finding.check] = finding

    def shared(self, make: Callable[[Context], T]) -> T:
        """`make(context)`, worked out once for all the partitions of a run."""
        key = (make, self._is_planning)
        if key not in self._source.shared:
            inner = Context(self._source, self._step, is_planning=self._is_planning)
            try:
                self._source.shared[key] = (make(inner), inner)
            except (ArithmeticError, LookupError, ValueError):
                if not self._is_planning:
                    raise
                return Context(self._source, self._step).shared(make)  # unchecked rows: let the checks name the fault
        value, inner = self._source.shared[key]
        for _, table, _ in inner._asked:
            self._check_declared(table)
        self._asked |= inner._asked
        self._settings_seen |= inner._settings_seen
        return cast(T, value)

    @property
    def trace(self) -> list[list[Any]]:
        return [
            [kind, table, span and str(span.start), span and str(span.end), answer]
            for (kind, table, span), answer in self._asked.items()
        ]

    @property
    def settings_used(self) -> dict[str, Any]:
        return self._source.project.settings.model_dump(mode="json", include=self._settings_seen)

    def _ask(self, kind: str, table: str, span: Span | None) -> None:
        if not self._is_planning and (kind, table, span) not in self._asked:
            self._asked[kind, table, span] = self._source.answer(kind, table, span)

    def _check_declared(self, table: str, *, is_glance: bool = False) -> None:
        step = self._step
        if table not in (*step.reads, *step.follows) and not (is_glance and table in (*step.glances, *step.outputs)):
            raise LookupError(f"Step {self._step.name} asks for {table}, which is not among its `reads`.")


def question_of(entry: list[Any]) -> Question:
    """The question in one entry of a stored trace."""
    kind, table, start, end, _ = entry
    return kind, table, Span(date.fromisoformat(start), date.fromisoformat(end)) if start else None
