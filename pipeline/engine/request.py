"""What is wanted: from a user's dates and tables to partitions, and all that lies behind them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from pipeline.data.periods import Span
from pipeline.data.store.parquet import WHOLE
from pipeline.data.tables import TABLES, table_named
from pipeline.data.tables.quality import RECORDS
from pipeline.engine.builder import Builder
from pipeline.engine.parts import Part
from pipeline.engine.plan import Gap, Task
from pipeline.errors import HydromarketError, InputError


@dataclass
class Request:
    builder: Builder
    span: Span
    targets: list[Part] = field(default_factory=list)
    skipped: dict[str, list[Gap]] = field(default_factory=dict)
    """What the inputs do not allow, when the user named no tables."""
    warnings: list[str] = field(default_factory=list)
    supplied: list[Part] = field(default_factory=list)
    tasks: list[Task] = field(default_factory=list)
    unreadable: InputError | None = None
    """When the user named no tables: a fault in a file. What does not rest on that file is still made."""

    @classmethod
    def resolve(cls, builder: Builder, span: Span, tables: Sequence[str] = (), *, force: bool = False) -> "Request":
        """The partitions of `tables` that overlap `span`; with no tables, all that the inputs allow."""
        request, plan = cls(builder, span), builder.plan
        for name in tables:
            if table_named(name) in RECORDS:
                raise HydromarketError(f"{name} is written by every run. Select the tables that you want made.")
        if tables:
            request.targets = [part for table in dict.fromkeys(tables) for part in plan.parts(table, span)]
            plan.require(request.targets)
        else:
            request._take_all()
        request._look_behind(force=force)
        return request

    @classmethod
    def of_parts(cls, builder: Builder, span: Span, parts: Iterable[Part]) -> "Request":
        """For `parts`, which the inputs allow and which overlap `span`."""
        request = cls(builder, span, list(parts))
        request._look_behind(force=False)
        return request

    def check_read(self) -> None:
        if self.unreadable:
            raise self.unreadable

    @property
    def parts(self) -> list[Part]:
        """The targets and what they need."""
        return [*self.supplied, *(part for task in self.tasks for part in self.builder.plan.outputs(task))]

    def _take_all(self) -> None:
        for table in (name for name, declared in TABLES.items() if declared not in RECORDS):
            try:
                self._take(table)
            except InputError as error:
                self.unreadable = self.unreadable or error

    def _take(self, table: str) -> None:
        plan = self.builder.plan
        for part in plan.parts(table, self.span):
            if plan.is_early(part, self.span):
                continue
            if not (gaps := plan.gaps(part)):
                self.targets.append(part)
            elif table in plan.step_of and not plan.has_no_subject(table):
                self.skipped.setdefault(table, gaps)
        if not plan.project.inputs.keys(table):  # its files gave it nothing, and may say why
            self.warnings += plan.project.inputs.notes(table)[1]

    def _look_behind(self, *, force: bool) -> None:
        plan, cache, span = self.builder.plan, self.builder.cache, self.span
        self.supplied, self.tasks = plan.closure(
            self.targets, lambda task: task.period.end <= span.start and cache.is_done(task)
        )
        if self._may_hide_unchecked_inputs():
            self.supplied, self.tasks = plan.closure(self.targets, lambda _: False)
        own = [part for part in self.parts if self._overlaps(part) and part not in self.builder.work.made]
        cache.invalidate([part for part in own if force or cache.is_damaged(part)])

    def _may_hide_unchecked_inputs(self) -> bool:
        """An earlier result rests on the values of its inputs. They may now fail a check against a catalogue."""
        plan, cache, listed = self.builder.plan, self.builder.cache, set(self.supplied)
        stored = (Part(table, key) for table, files in cache.files.items() for key in files)
        for part in (part for part in stored if part not in listed and not cache.is_remembered(part)):
            is_earlier = part.key == WHOLE or part.key < str(self.span.start)
            if is_earlier and plan.is_read(part.table) and plan.covers(part) and not cache.is_current(part):
                return True
        return False

    def _overlaps(self, part: Part) -> bool:
        period = self.builder.plan.period(part)
        return period is None or (period.start < self.span.end and period.end > self.span.start)
