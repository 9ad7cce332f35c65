"""What can be had from the inputs, and what must be made first. Nothing here computes or publishes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

from pipeline.data.periods import Span
from pipeline.data.project import Project
from pipeline.data.store.parquet import WHOLE
from pipeline.data.tables import ONLY_WITH, TABLES
from pipeline.engine.context import Context
from pipeline.engine.memo import Depth, Memo, Seen, Subject
from pipeline.engine.parts import Asks, Part, Question
from pipeline.engine.step import Need, Step
from pipeline.engine.supplied import Supplied
from pipeline.errors import MissingDataError

MOST_NESTED = 8
DEPTH_OF = {
    Asks.SUPPLIED: Depth.COVERAGE,
    Asks.PARTLY: Depth.COVERAGE,
    Asks.GIVEN: Depth.INPUTS,
    Asks.CAN: Depth.PLAN,
    Asks.READ: Depth.STORE,
    Asks.REFUSED: Depth.STORE,
}


class Task(NamedTuple):
    """One computation."""

    step: Step
    period: Span


def looks_of(question: Question, deepest: Depth = Depth.STORE) -> list[Seen]:
    asks, table, span = question
    return [(table, min(DEPTH_OF[asks], deepest), span)] if asks in DEPTH_OF else []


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
    is_before_start: bool = False

    def __str__(self) -> str:
        if self.is_before_start:
            return f"inputs/{self.table}.csv for {self.span}, which is before the project's start"
        return f"inputs/{self.table}.csv for {self.span}" if self.span else f"inputs/{self.table}.csv"

    def to_json(self) -> list[Any]:
        days = self.span and [self.span.start.toordinal(), self.span.end.toordinal()]
        return [self.table, days, self.is_before_start]

    @classmethod
    def from_json(cls, stored: list[Any]) -> Gap:
        table, days, is_before_start = stored
        return cls(table, days and Span(*map(date.fromordinal, days)), is_before_start)


class Obstacles(NamedTuple):
    """What a computation lacks."""

    common: list[Gap]
    own: dict[str, list[Gap]]
    """For each output that alone lacks something."""


class Plan(Supplied):
    def __init__(self, project: Project, steps: Sequence[Step], memo: Memo, context: Callable[[Step], Context]) -> None:
        super().__init__(project)
        self.steps = steps
        self.step_of = {table: step for step in steps for table in step.outputs}
        self._read = {table for step in steps for table in (*step.reads, *step.glances, *step.follows, *step.outputs)}
        self._memo, self._context = memo, context
        self._stated: dict[Task, tuple[list[Need], list[Question]]] = {}
        self._needs: dict[Task, list[Part]] = {}
        self._outputs: dict[Task, list[Part]] = {}
        self._obstacles: dict[Task, Obstacles] = {}
        self._nested = 0

    def has(self, part: Part) -> bool:
        """Whether it is one of this calendar's partitions, and the inputs allow it. Its key may be any text."""
        try:
            period = self.period(part)
        except (ValueError, OverflowError):
            return False
        if part.key != WHOLE and (period is None or self.parts(part.table, period) != [part]):
            return False
        return not self.gaps(part)

    def is_read(self, table: str) -> bool:
        return table in self._read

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
        return Task(step, period) if is_computed and step and period else None

    def is_early(self, part: Part, span: Span) -> bool:
        """Whether it is made in arrears, and `span` ends before its period does."""
        task = self.task(part)
        return task is not None and task.step.in_arrears and span.end < task.period.end

    def outputs(self, task: Task) -> list[Part]:
        """What a computation makes: those of its step's tables that are neither supplied nor short of an input."""
        if task not in self._outputs:
            known = self._known(task)
            lacking = known.own if known else self.own_gaps(task)
            parts = [part for table in task.step.outputs for part in self.parts(table, task.period)]
            self._outputs[task] = [part for part in parts if not self.covers(part) and part.table not in lacking]
        return self._outputs[task]

    def needs(self, task: Task) -> list[Part]:
        if task not in self._needs:
            self._needs[task] = list(
                dict.fromkeys(
                    part
                    for need in self._declared(task)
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
        if self.covers(part):
            return []
        task = self.task(part)
        if task is None:
            period = self.period(part)
            is_early = part.table in self.step_of and period is not None
            is_absent = not is_early and not self.project.inputs.keys(part.table)
            return [Gap(part.table, None if is_absent else period, is_before_start=is_early)]
        if not self._known(task):
            self._search(task)
        obstacles = self._obstacles[task]
        return obstacles.common + obstacles.own.get(part.table, [])

    def _known(self, task: Task) -> Obstacles | None:
        if task not in self._obstacles and (stored := self._memo.get(_subject(task))):
            common, own = stored
            self._obstacles[task] = Obstacles(
                list(map(Gap.from_json, common)), {table: list(map(Gap.from_json, own[table])) for table in own}
            )
        return self._obstacles.get(task)

    def _conclude(self, task: Task) -> None:
        found = self._obstacles[task] = Obstacles(self._gaps_of(task), self.own_gaps(task))
        needs, questions = self._stated[task]
        seen: list[Seen] = [(table, Depth.INPUTS, task.period) for table in task.step.outputs]
        seen += [(n.table, Depth.INPUTS if n.is_optional or n.only_for else Depth.PLAN, n.span) for n in needs]
        seen += [look for question in questions for look in looks_of(question, Depth.PLAN)]
        own = {table: [gap.to_json() for gap in gaps] for table, gaps in found.own.items()}
        self._memo.put(_subject(task), task.period, [[gap.to_json() for gap in found.common], own], seen)

    def _search(self, task: Task) -> None:
        """Not by recursion: state can be carried through thousands of partitions."""
        if self._nested >= MOST_NESTED:
            raise _TooDeepError(task)
        stack = [task]
        self._nested += 1
        try:
            while stack:
                if self._known(stack[-1]):
                    stack.pop()
                elif waiting := self._unsearched(stack[-1]):
                    stack += waiting
                else:
                    self._conclude(stack[-1])
        finally:
            self._nested -= 1

    def _unsearched(self, task: Task) -> list[Task]:
        try:
            needs = self.decisive(task)
        except _TooDeepError as deeper:
            if self._nested > 1:
                raise
            return [deeper.task]
        return self._unknown(needs)

    def _unknown(self, parts: list[Part]) -> list[Task]:
        return [inner for part in parts if (inner := self.task(part)) and not self._known(inner)]

    def decisive(self, task: Task) -> list[Part]:
        """The needs that say whether it can be made. If those of its own dates cannot be met, the state that it would
        carry from earlier ones is not looked into: years past the inputs, that would plan every day since."""
        needs = self.needs(task)
        own = [need for need in needs if not (inner := self.task(need)) or inner.period.end > task.period.start]
        return own if self._unknown(own) or any(map(self.gaps, own)) else needs

    def _declared(self, task: Task) -> list[Need]:
        """Besides what it states, a step uses whichever of its catalogues and events are supplied."""
        if task not in self._stated:
            step, context = task.step, self._context(task.step)
            whole = [table for table in step.reads if TABLES[table].grain is None or TABLES[table].sparse]
            needs = [
                *step.needs(context, task.period),
                *(Need(table, task.period, is_optional=True) for table in whole),
            ]
            self._stated[task] = needs, list(context.asked)
        return self._stated[task][0]

    def own_gaps(self, task: Task) -> dict[str, list[Gap]]:
        found = defaultdict(list)
        for need in self._declared(task):
            if need.only_for and not self.is_supplied(need.table, need.span):
                found[need.only_for].append(
                    Gap(need.table, need.span if self.project.inputs.keys(need.table) else None)
                )
        return dict(found)

    def _gaps_of(self, task: Task) -> list[Gap]:
        found: dict[str, Gap] = {}
        for need in self.decisive(task):
            for gap in self.gaps(need):
                found.setdefault(gap.table, gap)
        return list(found.values())

    def require(self, parts: Iterable[Part]) -> None:
        for part in parts:
            if gaps := self.gaps(part):
                when = f" for {self.period(part)}" if self.period(part) else ""
                wanted = "".join(f"\n  - {gap}" for gap in gaps)
                raise MissingDataError(f"{part.table}{when} cannot be had. It needs:{wanted}")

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
                waiting += self.read_through(part.table)
            elif (task := self.task(part)) and task.period not in tasks[task.step] and not is_settled(task):
                tasks[task.step].add(task.period)
                waiting += self.needs(task)
        return sorted(supplied), [Task(step, period) for step in self.steps for period in sorted(tasks[step])]


def _subject(task: Task) -> Subject:
    return Subject(Depth.PLAN, task.step.name, str(task.period.start))
