"""From what a user asks for to the batches of partitions that are out of date."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import pairwise

from pipeline.data.periods import Span
from pipeline.data.project import Project
from pipeline.data.quality.results import Finding, record
from pipeline.data.readers.inventory import unused_files
from pipeline.data.store.parquet import WHOLE
from pipeline.data.tables import TABLES, table_named
from pipeline.data.tables.quality import RECORDS
from pipeline.engine.builder import Builder
from pipeline.engine.plan import Gap, Part, Plan, Task
from pipeline.engine.seal import break_seal
from pipeline.errors import HydromarketError, InputError, Problem


@dataclass(frozen=True)
class Batch:
    """Tables of one grain over consecutive partitions: one Dagster run. Unpartitioned tables have no span."""

    tables: tuple[str, ...]
    span: Span | None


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

    @classmethod
    def resolve(cls, builder: Builder, span: Span, tables: Sequence[str] = (), *, force: bool = False) -> "Request":
        request, plan = cls(builder, span), builder.plan
        for name in tables:
            if table_named(name) in RECORDS:
                raise HydromarketError(f"{name} is written by every run. Select the tables that you want made.")
        try:
            request.warnings = unused_files(builder.project.inputs.files)
            if tables:
                request.targets = [part for table in dict.fromkeys(tables) for part in plan.parts(table, span)]
                plan.require(request.targets)
            else:
                request._take_all()
            if force:
                break_seal(builder.source)
            request.supplied, request.tasks = plan.closure(
                request.targets, lambda task: task[1].end <= span.start and builder.source.is_sealed(task)
            )
        except InputError as error:
            raise unreadable_inputs(builder.project) or error from None
        for part in [*request.supplied, *(part for task in request.tasks for part in plan.outputs(task))]:
            period = plan.period(part)
            if period is None or (period.start < span.end and period.end > span.start):
                builder.source.distrust([part], force=force)
        return request

    def batches(self) -> Iterator[Batch]:
        """Each is worked out once those before it have run, so that a result that did not change stops the wave."""
        builder, plan, start = self.builder, self.builder.plan, self.builder.project.settings.start
        stale: dict[str, list[Span | None]] = defaultdict(list)
        history = []
        for part in (part for part in self.supplied if not builder.source.manifest(part)):
            period, grain = plan.period(part), TABLES[part.table].grain
            if grain and part.key == WHOLE:  # a sparse table that could have been computed has a partitioned asset
                period = builder.project.calendar.period(grain, max(self.span.start, start))
            if period and period.end <= start:
                history.append(part)
            else:
                stale[part.table].append(period)
        yield from _grouped(stale)
        builder.make(history)
        for step in plan.steps:
            stale = defaultdict(list)
            for task in (task for task in self.tasks if task[0] is step):
                if task[1].end <= start:
                    builder.make(plan.outputs(task))
                elif not builder.source.is_current(task):
                    for part in plan.outputs(task):
                        stale[part.table].append(task[1])
            yield from _grouped(stale)

    def _take_all(self) -> None:
        plan = self.builder.plan
        for table in (name for name, declared in TABLES.items() if declared not in RECORDS):
            for part in plan.parts(table, self.span):
                if plan.is_early(part, self.span):
                    continue
                if not (gaps := plan.gaps(part)):
                    self.targets.append(part)
                elif table in plan.step_of and not plan.has_no_subject(table):
                    self.skipped.setdefault(table, gaps)
            if not plan.project.inputs.keys(table):  # an operator's file gave it nothing, and may say why
                self.warnings += plan.project.inputs.notes(table)[1]


def _grouped(stale: dict[str, list[Span | None]]) -> Iterator[Batch]:
    groups: dict[tuple, list[str]] = defaultdict(list)
    for table, periods in stale.items():
        for span in [None] if None in periods else consecutive([period for period in periods if period]):
            groups[span is not None, span or 0, TABLES[table].grain or ""].append(table)
    for (_, span, _), tables in sorted(groups.items()):
        yield Batch(tuple(tables), span or None)


def independent(plan: Plan, batch: Batch, most: int) -> list[Span | None]:
    """At most `most` spans that make up a batch, of which none takes state from the one before it."""
    if batch.span is None:
        return [None]
    tasks = [task for part in plan.parts(batch.tables[0], batch.span) if (task := plan.task(part))]
    starts = [task[1].start for before, task in pairwise(tasks) if not _takes_state(plan, task, before)]
    pieces = min(most, len(starts) + 1)
    edges = [batch.span.start, *(starts[(len(starts) + 1) * cut // pieces - 1] for cut in range(1, pieces))]
    return [Span(start, end) for start, end in pairwise([*edges, batch.span.end])]


def _takes_state(plan: Plan, task: Task, before: Task) -> bool:
    sources = [(need.table, plan.task(need)) for need in plan.needs(task)]
    return any(source == before or (source and table in task[0].follows) for table, source in sources)


def consecutive(periods: list[Span]) -> list[Span]:
    runs: list[Span] = []
    for period in sorted(periods):
        if runs and runs[-1].end == period.start:
            runs[-1] = Span(runs[-1].start, period.end)
        else:
            runs.append(period)
    return runs


def input_faults(project: Project) -> dict[str, list[Problem]]:
    """What cannot be read, by table. A catalogue's faults are not repeated for the tables that refer to it."""
    faults: dict[str, list[Problem]] = {}
    for table in TABLES:
        try:
            project.inputs.keys(table)
        except InputError as error:
            faults[error.table or table] = list(error.problems)
    return faults


def unreadable_inputs(project: Project) -> InputError | None:
    """Every fault of every file, also recorded in `quality_results`."""
    faults = input_faults(project)
    for table, problems in faults.items():
        with suppress(HydromarketError):
            record(project.store, table, WHOLE, [Finding("readable", False, "block", str(InputError(*problems)))])
    everything = dict.fromkeys(problem for problems in faults.values() for problem in problems)
    return InputError(*everything, table=",".join(faults)) if faults else None
