"""A look over a whole project that publishes nothing: its inputs, what they allow, and the state of its store."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from pipeline.data.periods import DAY, Span
from pipeline.data.quality.chronicles import validate_wide
from pipeline.data.quality.results import Finding, recorded
from pipeline.data.store.parquet import WHOLE
from pipeline.data.tables import TABLES
from pipeline.data.tables.quality import RECORDS
from pipeline.engine import publisher
from pipeline.engine.builder import BATCH_ROWS, Builder
from pipeline.engine.plan import Gap, Part
from pipeline.engine.request import consecutive
from pipeline.engine.step import Step
from pipeline.errors import HydromarketError

Status = Literal["current", "warned", "stale", "failed"]


@dataclass(frozen=True)
class Reach:
    """Where a computed table can be had, and what it lacks at the first date where it cannot."""

    spans: list[Span]
    gaps: list[Gap]


def supplied_findings(builder: Builder, table: str) -> Iterator[tuple[Part, list[Finding]]]:
    project, parts = builder.project, builder.plan.parts(table, None)
    drafts = []
    for part in (part for part in parts if builder.plan.covers(part)):
        if builder.source.manifest(part):
            yield part, recorded(project.store, *part)
        elif TABLES[table].wide:
            yield part, validate_wide(project, TABLES[table], project.inputs.chronicles.file(part.key))
        else:
            drafts.append(builder.draft_supplied(part))
        if drafts and (part == parts[-1] or sum(len(draft.rows) for draft in drafts) > BATCH_ROWS):
            publisher.check(project, drafts)
            yield from ((draft.part, draft.findings) for draft in drafts)
            drafts = []


def supplied_spans(builder: Builder, table: str) -> list[Span]:
    periods = (builder.plan.period(part) for part in builder.plan.parts(table, None) if builder.plan.covers(part))
    return consecutive([period for period in periods if period])


def input_span(builder: Builder) -> Span:
    """From the project's start to the last date that any series reaches."""
    start = builder.project.settings.start
    return Span(start, max([start + DAY, *(span.end for table in TABLES for span in supplied_spans(builder, table))]))


def reach(builder: Builder, table: str, span: Span) -> Reach:
    plan = builder.plan
    gaps = {part: plan.gaps(part) for part in plan.parts(table, span)}
    periods = [plan.period(part) or span for part, lacking in gaps.items() if not lacking]
    return Reach(consecutive(periods), next((lacking for lacking in gaps.values() if lacking), []))


def possible_steps(builder: Builder) -> list[Step]:
    """Those that could make something if the supplied tables had every date. All of them, if a file is unreadable."""
    plan, inputs = builder.plan, builder.project.inputs

    def is_possible(part: Part) -> bool:
        gaps = plan.gaps(part)
        return bool(plan.task(part)) and all(gap.is_before_start or inputs.keys(gap.table) for gap in gaps)

    try:
        span = input_span(builder)
        days = [Span.days(span.start), Span.days(span.end - DAY)]
        tables = {t for t in plan.step_of if any(is_possible(part) for day in days for part in plan.parts(t, day))}
    except HydromarketError:
        return list(plan.steps)
    return [step for step in plan.steps if tables.intersection(step.outputs)]


def stored_parts(builder: Builder) -> list[Part]:
    """Each stored partition, and each that failed before it was ever stored, upstream first."""
    store = builder.project.store
    parts = {Part(table, key) for table in TABLES if TABLES[table] not in RECORDS for key in store.keys(table)}
    attempts = (Part(*key.split(".", 1)) for key in store.keys("quality_results"))
    parts |= {p for p in attempts if p not in parts and any(f.blocks for f in recorded(store, *p))}
    rank = {table: position for position, table in enumerate(builder.plan.step_of, 1)}
    step_rank = {table: rank[step.outputs[0]] for table, step in builder.plan.step_of.items()}
    return sorted(parts, key=lambda part: (step_rank.get(part.table, 0), part.key != WHOLE, part.key, part.table))


def out_of_date(builder: Builder, parts: list[Part]) -> list[Part]:
    return [part for part in parts if TABLES[part.table] not in RECORDS and not builder.source.is_up_to_date(part)]


def status(builder: Builder, part: Part, findings: list[Finding]) -> Status:
    """As far as its manifest and its checks tell. `Store.is_damaged` reads the file itself."""
    if builder.source.manifest(part):
        return "current" if all(finding.passed or finding.blocks for finding in findings) else "warned"
    return "failed" if any(finding.blocks for finding in findings) else "stale"
