"""A request cut into pieces that separate processes can make, in an order in which they can make them."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from pipeline.data.periods import Grain, Span, consecutive
from pipeline.data.store.parquet import WHOLE
from pipeline.data.tables import TABLES
from pipeline.engine.plan import Plan, Task
from pipeline.engine.request import Request


@dataclass(frozen=True)
class Batch:
    """Tables of one grain over consecutive partitions. Unpartitioned tables have no span."""

    tables: tuple[str, ...]
    span: Span | None


def batches(request: Request) -> Iterator[Batch]:
    """What is out of date. Each is worked out once those before it have run, so that a result that did not change
    stops the wave. Dates before the project's start are in no batch: they are made on the way."""
    builder, plan, start = request.builder, request.builder.plan, request.builder.project.settings.start
    stale: dict[str, list[Span | None]] = defaultdict(list)
    history = []
    for part in (part for part in request.supplied if not builder.cache.is_current(part)):
        period, grain = plan.period(part), TABLES[part.table].grain
        if grain and part.key == WHOLE:  # a sparse table that could have been computed has a partitioned asset
            period = builder.project.calendar.period(grain, max(request.span.start, start))
        if period and period.end <= start:
            history.append(part)
        else:
            stale[part.table].append(period)
    yield from _grouped(stale)
    builder.make(history)
    for step in plan.steps:
        stale = defaultdict(list)
        for task in (task for task in request.tasks if task.step is step):
            if task.period.end <= start:
                builder.make(plan.outputs(task))
            elif not builder.cache.is_done(task):
                for part in plan.outputs(task):
                    stale[part.table].append(task.period)
        yield from _grouped(stale)


def _grouped(stale: dict[str, list[Span | None]]) -> Iterator[Batch]:
    if undated := tuple(table for table, periods in stale.items() if None in periods):
        yield Batch(undated, None)
    dated: dict[tuple[Span, Grain | None], list[str]] = defaultdict(list)
    for table, periods in stale.items():
        for span in consecutive([period for period in periods if period]):
            dated[span, TABLES[table].grain].append(table)
    for (span, _), tables in sorted(dated.items()):
        yield Batch(tuple(tables), span)


def independent(plan: Plan, batch: Batch, most: int) -> list[Span | None]:
    """At most `most` spans that make up a batch, of which none takes state from the one before it."""
    if batch.span is None:
        return [None]
    tasks = [task for part in plan.parts(batch.tables[0], batch.span) if (task := plan.task(part))]
    starts = [task.period.start for before, task in pairwise(tasks) if not _takes_state(plan, task, before)]
    pieces = min(most, len(starts) + 1)
    edges = [batch.span.start, *(starts[(len(starts) + 1) * cut // pieces - 1] for cut in range(1, pieces))]
    return [Span(start, end) for start, end in pairwise([*edges, batch.span.end])]


def _takes_state(plan: Plan, task: Task, before: Task) -> bool:
    sources = [(need.table, plan.task(need)) for need in plan.needs(task)]
    return any(source == before or (source and table in task.step.follows) for table, source in sources)
