"""All that a step can see. Each question and a fingerprint of its answer are kept with the result, and the
result is current for as long as the same questions get the same answers."""

from __future__ import annotations

from collections.abc import Callable
from datetime import date
from pathlib import Path
from typing import Any, Protocol, TypeVar, cast

import pandas as pd

from pipeline.data.periods import DAY, Calendar, Span
from pipeline.data.quality.results import Finding
from pipeline.data.settings import Settings
from pipeline.engine.parts import Asks, Question
from pipeline.errors import HydromarketError

T = TypeVar("T")
CALENDAR_SETTINGS = ("timezone", "start", "country", "holidays", "calendar")


class Tables(Protocol):
    """What answers a context's questions."""

    settings: Settings
    calendar: Calendar
    work: Path
    progress: Callable[[str], None]
    shared: dict[object, tuple[Any, Context]]

    def read(self, table: str, span: Span | None) -> pd.DataFrame: ...
    def files(self, table: str, span: Span) -> list[Path]: ...
    def given(self, table: str, span: Span | None, *, is_checked: bool) -> pd.DataFrame: ...
    def is_true(self, question: Question) -> bool: ...
    def answer(self, question: Question) -> str: ...


class _WatchedSettings:
    def __init__(self, settings: Settings, seen: set[str]) -> None:
        self._settings, self._seen = settings, seen

    def __getattr__(self, name: str) -> Any:
        self._seen.add(name)
        return getattr(self._settings, name)


class _WatchedCalendar(Calendar):
    def __init__(self, calendar: Calendar, seen: set[date]) -> None:
        vars(self).update(vars(calendar), _seen=seen)
        self._seen: set[date]

    def is_holiday(self, day: date) -> bool:
        self._seen.add(date(day.year, day.month, day.day))
        return super().is_holiday(day)


class Asker(Protocol):
    """What a context needs to know of its step."""

    @property
    def name(self) -> str: ...
    @property
    def code(self) -> str: ...
    def may_ask(self, table: str, *, is_glance: bool) -> bool: ...


class Context:
    def __init__(self, source: Tables, step: Asker, *, is_planning: bool = False) -> None:
        self.wanted: set[str] = set()
        """The outputs that this computation is to make."""
        self.asked: dict[Question, str] = {}
        """While planning, the answers are left empty."""
        self._source, self._step, self._is_planning = source, step, is_planning
        self._settings_seen, self._days_seen = set(CALENDAR_SETTINGS), set[date]()
        self._adopted: dict[Context, None] = {}
        """A shared value may keep the settings or the calendar of its own context, and look at them later."""
        self.settings = cast(Settings, _WatchedSettings(source.settings, self._settings_seen))
        self.calendar: Calendar = _WatchedCalendar(source.calendar, self._days_seen)
        self.workers = source.settings.workers
        """Not among the watched settings, since no result depends on it."""
        self.work = source.work
        """For checkpoints, and for problems that a solver failed on."""
        self.findings: dict[str, dict[str, Finding]] = {}
        self.progress: Callable[[str], None] = source.progress

    @property
    def code(self) -> str:
        """A fingerprint of the step's code and of the zone's clock, which a checkpoint's name must hold."""
        return self._step.code + self._source.calendar.clock

    def read(self, table: str, span: Span | None = None) -> pd.DataFrame:
        """The partitions that overlap `span`, supplied or computed. It is an error if one cannot be had."""
        return self._fetch(Question(Asks.READ, table, span), lambda: self._source.read(table, span))

    def files(self, table: str, span: Span) -> list[Path]:
        """Like `read`, for a table that is too large for memory."""
        return self._fetch(Question(Asks.READ, table, span), lambda: self._source.files(table, span))

    def given(self, table: str, span: Span | None = None) -> pd.DataFrame:
        """The supplied rows of the partitions that overlap `span`; perhaps none."""
        question = Question(Asks.GIVEN, table, span)
        return self._fetch(question, lambda: self._source.given(table, span, is_checked=not self._is_planning))

    def is_supplied(self, table: str, span: Span | None = None) -> bool:
        """Whether files cover all of `span`; without one, whether they cover anything."""
        return self._is_true(Question(Asks.SUPPLIED, table, span))

    def is_partly_supplied(self, table: str, span: Span) -> bool:
        return self._is_true(Question(Asks.PARTLY, table, span))

    def can_read(self, table: str, span: Span | None = None) -> bool:
        return self._is_true(Question(Asks.CAN, table, span))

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
            try:
                self._source.shared[key] = self._apart(make, is_planning=self._is_planning)
            except (ArithmeticError, LookupError, ValueError):
                if not self._is_planning:
                    raise
                # The rows were unchecked: let the checks name the fault.
                self._source.shared[key] = self._apart(make, is_planning=False)
        value, inner = self._source.shared[key]
        self._adopt(inner)
        return cast(T, value)

    @property
    def trace(self) -> list[list[Any]]:
        asked = dict(self.asked)
        if days := self._days_seen.union(*(inner._days_seen for inner in self._adopted)):
            holidays = Question(Asks.HOLIDAYS, "", Span(min(days), max(days) + DAY))
            asked[holidays] = self._source.answer(holidays)
        return [question.to_entry(answer) for question, answer in asked.items()]

    @property
    def settings_used(self) -> dict[str, Any]:
        seen = self._settings_seen.union(*(inner._settings_seen for inner in self._adopted))
        return self._source.settings.model_dump(mode="json", include=seen)

    def _apart(self, make: Callable[[Context], T], *, is_planning: bool) -> tuple[T, Context]:
        inner = Context(self._source, self._step, is_planning=is_planning)
        try:
            return make(inner), inner
        except HydromarketError:  # what it saw is the cause of the failure
            self._adopt(inner)
            raise

    def _adopt(self, inner: Context) -> None:
        if inner not in self._adopted:
            for question in inner.asked:
                self._check_declared(question.table, is_glance=False)
            self.asked |= inner.asked
            self._adopted |= {inner: None, **inner._adopted}

    def _fetch(self, question: Question, fetch: Callable[[], T]) -> T:
        self._check_declared(question.table, is_glance=question.asks is Asks.GIVEN)
        try:
            rows = fetch()
        except HydromarketError:  # a step that goes on without the rows must be made again once they are mended
            if question.asks is Asks.GIVEN or self._is_true(question._replace(asks=Asks.CAN)):
                self.asked[question._replace(asks=Asks.REFUSED)] = str(True)
            raise
        if question not in self.asked:
            self.asked[question] = "" if self._is_planning else self._source.answer(question)
        return rows

    def _is_true(self, question: Question) -> bool:
        self._check_declared(question.table, is_glance=question.asks is not Asks.CAN)
        is_true = self._source.is_true(question)
        self.asked[question] = str(is_true)
        return is_true

    def _check_declared(self, table: str, *, is_glance: bool) -> None:
        if not self._step.may_ask(table, is_glance=is_glance):
            raise LookupError(f"Step {self._step.name} asks for {table}, which is not among its `reads`.")
