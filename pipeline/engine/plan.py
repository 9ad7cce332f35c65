"""What can be had from the inputs, and what must be made first. Nothing here computes or publishes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import NamedTuple

from pipeline.data.periods import Span
from pipeline.data.project import Project
from pipeline.data.store.parquet import WHOLE
from pipeline.data.tables import ONLY_WITH, TABLES
from pipeline.engine.context import Context
from pipeline.engine.step import Need, Step
from pipeline.errors import MissingDataError


class Part(NamedTuple):
    """One stored file."""

    table: str
    key: str


Task = tuple[Step, Span]
ALL_DATES = date.max
MOST_NESTED = 8


class _TooDeepError(Exception):
    """A step's needs asked what can be read, and so did those behind it. The outermost search takes over `task`."""

    def __init__(self, task: Task) -> None:
        self.task = task


@dataclass(frozen=True)
class Gap:
    """Something that must be supplied."""

    table: str
    span: Span | None
    """None when the table is absent altogether."""
    instead: tuple[str, ...] = ()
    """Computed tables that need it, any of which could be supplied in its place."""
    is_before_start: bool = False

    def through(self, table: str) -> Gap:
        return self if table == self.table or len(self.instead) > 1 else replace(self, instead=(*self.instead, table))

    def __str__(self) -> str:
        when = f" for {self.span}" if self.span else ""
        early = ", which is before the project's start" if self.is_before_start else ""
        return f"{self.table}{when}{early}" + (f" (or {', or '.join(self.instead)})" if self.instead else "")


class Plan:
    def __init__(
        self,
        project: Project,
        steps: Sequence[Step],
        context: Callable[[Step], Context],
        is_sealed: Callable[[Part], bool],
    ) -> None:
        self.project = project
        self.steps = steps
        self.step_of = {table: step for step in steps for table in step.outputs}
        self._is_sealed = is_sealed
        self.horizons: dict[str, date] = {}
        """How far into each table it has been asked to look."""
        self.coverages: dict[tuple[str, Span | None], tuple[bool, bool]] = {}
        """What it has been asked about coverage alone, which moves no horizon."""
        self._context = context
        self._stated: dict[Task, list[Need]] = {}
        self._needs: dict[Task, list[Part]] = {}
        self._gaps: dict[Task, list[Gap]] = {}
        self._nested = 0

    def parts(self, table: str, span: Span | None) -> list[Part]:
        """The files that hold `table` over `span`. Without a span: all that is supplied."""
        self.horizons[table] = max(self.horizons.get(table, date.min), span.end if span else ALL_DATES)
        return self._parts(table, span)

    def _parts(self, table: str, span: Span | None) -> list[Part]:
        declared, inputs = TABLES[table], self.project.inputs
        if declared.grain is None or (declared.sparse and inputs.covers(table, WHOLE)):
            return [Part(table, WHOLE)]
        if span is None:
            return [Part(table, key) for key in sorted(inputs.keys(table))] or [Part(table, WHOLE)]
        return [Part(table, str(period.start)) for period in self.project.calendar.periods(declared.grain, span)]

    def period(self, part: Part) -> Span | None:
        grain = TABLES[part.table].grain
        return (
            self.project.calendar.period(grain, date.fromisoformat(part.key)) if grain and part.key != WHOLE else None
        )

    def covers(self, part: Part) -> bool:
        return self.project.inputs.covers(*part)

    def is_supplied(self, table: str, span: Span | None) -> bool:
        return self.coverage(table, span)[0]

    def is_partly_supplied(self, table: str, span: Span | None) -> bool:
        return self.coverage(table, span)[1]

    def coverage(self, table: str, span: Span | None) -> tuple[bool, bool]:
        """Whether files cover all of `span`, and whether they cover any of it."""
        if (table, span) not in self.coverages:
            covered = [self.covers(part) for part in self._parts(table, span)]
            self.coverages[table, span] = (all(covered), any(covered))
        return self.coverages[table, span]

    def can_read(self, table: str, span: Span | None) -> bool:
        return not any(self.gaps(part) for part in self.parts(table, span))

    def task(self, part: Part) -> Task | None:
        """The computation that makes a part. None when it is supplied, or when nothing can make it."""
        step, period = self.step_of.get(part.table), self.period(part)
        is_computed = (
            step
            and period
            and (step.reaches_back or period.end > self.project.settings.start)
            and not self.covers(part)
        )
        return (step, period) if is_computed and step and period else None

    def is_early(self, part: Part, span: Span) -> bool:
        """Whether it is made in arrears, and `span` ends before its period does."""
        task = self.task(part)
        return task is not None and task[0].in_arrears and span.end < task[1].end

    def outputs(self, task: Task) -> list[Part]:
        """What a computation makes: those of its step's tables that are neither supplied nor short of an input."""
        step, period = task
        parts = [part for table in step.outputs for part in self.parts(table, period) if not self.covers(part)]
        return [part for part in parts if not self._own_gaps(task, part.table)]

    def needs(self, task: Task) -> list[Part]:
        if task not in self._needs:
            whole = [
                Need(t, task[1], is_optional=True) for t in task[0].reads if TABLES[t].grain is None or TABLES[t].sparse
            ]
            self._needs[task] = list(
                dict.fromkeys(
                    part
                    for need in (*self._declared(task), *whole)
                    for part in self.parts(need.table, need.span)
                    if not (need.is_optional or need.only_for) or self.covers(part)
                )
            )
        return self._needs[task]

    def spare(self, task: Task) -> set[Part]:
        """Those of its needs that a computation can do without."""
        spare, firm = (
            {
                part
                for need in self._declared(task)
                if need.is_spare == kind
                for part in self.parts(need.table, need.span)
            }
            for kind in (True, False)
        )
        return spare - firm

    def has_no_subject(self, table: str) -> bool:
        """It describes plant that the project does not have, so to lack it is no failure."""
        return table in ONLY_WITH and not self.project.inputs.keys(ONLY_WITH[table])

    def gaps(self, part: Part) -> list[Gap]:
        """What stands in the way of a part: the first gap in each table."""
        if self.covers(part) or self._is_sealed(part):
            return []
        task = self.task(part)
        if task is None:
            period = self.period(part)
            is_early = part.table in self.step_of and period is not None
            is_absent = not is_early and not self.project.inputs.keys(part.table)
            return [Gap(part.table, None if is_absent else period, is_before_start=is_early)]
        if task not in self._gaps:
            self._search(task)
        return self._gaps[task] + self._own_gaps(task, part.table)

    def _search(self, task: Task) -> None:
        """Not by recursion: state can be carried through thousands of partitions."""
        if self._nested >= MOST_NESTED:
            raise _TooDeepError(task)
        stack = [task]
        self._nested += 1
        try:
            while stack:
                if stack[-1] in self._gaps:
                    stack.pop()
                elif waiting := self._unsearched(stack[-1]):
                    stack += waiting
                else:
                    self._gaps[stack[-1]] = self._gaps_of(stack[-1])
        finally:
            self._nested -= 1

    def _unsearched(self, task: Task) -> list[Task]:
        try:
            needs = self.needs(task)
        except _TooDeepError as deeper:
            if self._nested > 1:
                raise
            return [deeper.task]
        return [t for need in needs if (t := self.task(need)) and t not in self._gaps and not self._is_sealed(need)]

    def _declared(self, task: Task) -> list[Need]:
        if task not in self._stated:
            self._stated[task] = list(task[0].needs(self._context(task[0]), task[1]))
        return self._stated[task]

    def _own_gaps(self, task: Task, output: str) -> list[Gap]:
        return [
            Gap(need.table, need.span if self.project.inputs.keys(need.table) else None)
            for need in self._declared(task)
            if need.only_for == output and not self.is_supplied(need.table, need.span)
        ]

    def _gaps_of(self, task: Task) -> list[Gap]:
        found: dict[str, Gap] = {}
        for need in self.needs(task):
            is_other_step = (inner := self.task(need)) is not None and inner[0] is not task[0]
            for gap in self.gaps(need):
                found.setdefault(gap.table, gap.through(need.table) if is_other_step else gap)
        return list(found.values())

    def require(self, parts: Iterable[Part]) -> None:
        for part in parts:
            if gaps := self.gaps(part):
                when = f" for {self.period(part)}" if self.period(part) else ""
                wanted = "".join(f"\n  - {gap}" for gap in gaps)
                raise MissingDataError(f"{part.table}{when} cannot be had. Put in inputs/:{wanted}")

    def closure(self, parts: Iterable[Part], is_settled: Callable[[Task], bool]) -> tuple[list[Part], list[Task]]:
        """The supplied parts and the computations behind `parts`, in an order in which they can be made."""
        seen, waiting = set(), list(parts)
        supplied: list[Part] = []
        tasks: dict[Step, set[Span]] = defaultdict(set)
        while waiting:
            part = waiting.pop()
            if part in seen:
                continue
            seen.add(part)
            if self.covers(part):
                supplied.append(part)
            elif (task := self.task(part)) and task[1] not in tasks[task[0]] and not is_settled(task):
                tasks[task[0]].add(task[1])
                waiting += self.needs(task)
        return sorted(supplied), [(step, period) for step in self.steps for period in sorted(tasks[step])]
