"""What a project's inputs hold, and how far they reach."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from datetime import date

from pipeline.data.periods import DAY, Grain, Span, consecutive
from pipeline.data.quality.chronicles import validate_wide
from pipeline.data.quality.results import Finding, recorded
from pipeline.data.tables import TABLES
from pipeline.engine.builder import BATCH_ROWS
from pipeline.engine.cache import Cache
from pipeline.engine.ingestion import draft_supplied
from pipeline.engine.parts import Part
from pipeline.engine.plan import Plan
from pipeline.engine.publisher import check


def failed_checks(cache: Cache, table: str, *, in_full: bool = True) -> list[Finding]:
    """Of all that the files give for a table. A partition is looked at again only if it or a catalogue changed."""
    parts = [part for part in cache.plan.parts(table, None) if cache.plan.covers(part)]
    failed = {part: known for part in parts if (known := cache.failed_checks(part)) is not None}
    for part, findings in _check(cache, [part for part in parts if part not in failed], in_full):
        failed[part] = [finding for finding in findings if not finding.passed]
    return [finding for part in parts for finding in failed[part]]


def _check(cache: Cache, parts: list[Part], in_full: bool) -> Iterator[tuple[Part, list[Finding]]]:
    project, drafts, rows = cache.project, [], 0
    for part in parts:
        if TABLES[part.table].wide:
            if cache.is_current(part):
                findings = recorded(project.store, *part)
            else:
                findings = validate_wide(project, TABLES[part.table], project.inputs.chronicles.file(part.key))
            cache.note_checks(part, [], findings)
            yield part, findings
            continue
        drafts.append(draft_supplied(cache, part))
        if (rows := rows + len(drafts[-1].rows)) > BATCH_ROWS or part == parts[-1]:
            check(cache, drafts, in_full=in_full)
            for draft in drafts:
                cache.note_checks(draft.part, draft.manifest.trace, draft.findings)
                yield draft.part, draft.findings
            drafts, rows = [], 0


def supplied_spans(plan: Plan, table: str) -> list[Span]:
    periods = (plan.period(part) for part in plan.parts(table, None) if plan.covers(part))
    return consecutive([period for period in periods if period])


def input_span(plan: Plan) -> Span:
    """From the project's start to the last date that any series reaches."""
    start = plan.project.settings.start
    return Span(start, max([start + DAY, *(span.end for table in TABLES for span in supplied_spans(plan, table))]))


def spans_allowed(plan: Plan, table: str, span: Span) -> list[Span]:
    """Where a table can be had."""
    return consecutive(plan.period(part) or span for part in plan.parts(table, span) if not plan.gaps(part))


def last_sign_of_life(plan: Plan, tables: Collection[str]) -> date:
    """The latest day that a daily file covers, or that begins a stored partition of `tables`. Nothing is planned."""
    project = plan.project
    keys = [key for name, table in TABLES.items() if table.grain is Grain.DAY for key in project.inputs.keys(name)]
    keys += [key for table in tables for key in project.store.keys(table)]
    days = [project.settings.start]
    for key in keys:
        with suppress(ValueError):
            days.append(date.fromisoformat(key))
    return max(days)
