"""A note that some results were verified against the inputs up to some dates.

A result that carries state is current only if the one before it is, and so on back to the start. While the inputs that
those verifications looked at stay as they were, the seal answers for them, so one more day costs the same however
much is stored. It is a cache: without it everything is verified in full, with the same outcome.
"""

from __future__ import annotations

import json
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from typing import TYPE_CHECKING

from pipeline import __version__
from pipeline.data.periods import WEEK, Grain, Span
from pipeline.data.store.files import write_text
from pipeline.data.store.hashing import digest
from pipeline.data.store.parquet import WHOLE
from pipeline.engine.context import question_of
from pipeline.engine.plan import ALL_DATES, Part, Plan
from pipeline.errors import HydromarketError

if TYPE_CHECKING:
    from pipeline.engine.source import Source

FILE = "seal.json"
LAG = 3 * WEEK
"""Younger results look ahead to inputs that have yet to arrive."""
DEPTH = 8 * WEEK
"""As far as a look-back usually reaches. An older part stays sealed while those within this depth still read it."""
EARLIEST = date(1800, 1, 1)


@dataclass(frozen=True)
class Seal:
    contents: dict[Part, tuple[str, str]] = field(default_factory=dict)
    """Each part's fingerprint, and when it was written."""
    horizons: dict[str, date] = field(default_factory=dict)
    """For each table: the date before which lies all that was looked at."""
    coverages: set[tuple[str, Span | None]] = field(default_factory=set)
    """Beyond those dates: the spans of which it mattered only whether files cover them."""


def read_seal(source: Source) -> Seal:
    """An empty one, unless the stored one still holds."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        stored = json.loads((source.project.work / FILE).read_text(encoding="utf-8"))
        horizons = {table: date.fromisoformat(day) for table, day in stored["horizons"].items()}
        coverages = {question_of(["", *entry, ""])[1:] for entry in stored["coverages"]}
        if stored["inputs"] == _fingerprint(source, horizons, coverages):
            return Seal(
                {Part(table, key): (content, when) for table, key, content, when in stored["contents"]},
                horizons,
                coverages,
            )
    return Seal()


def renew_seal(survey: Plan, source: Source, parts: list[Part]) -> None:
    """Seal what `parts` carry their state from. `source` must be new, so that it has looked at nothing else."""
    ends = {}
    for part in sorted(parts):
        if task := survey.task(part):
            ends[part.table] = task[1].end
    if not ends:
        return
    until = source.project.calendar.floor(Grain.WEEK, min(ends.values())) - LAG
    tasks = [task for task in survey.closure(parts, source.is_sealed)[1] if task[1].end <= until]
    if not any(step.carries_state for step, _ in tasks):
        return
    tasks = [task for task in tasks if source.is_current(task)]
    outputs = [part for task in tasks for part in source.plan.outputs(task) if not source.plan.gaps(part)]
    manifests = {part: one for part in outputs if (one := source.manifest(part))}
    contents = source.seal.contents | {part: (one.content, one.written_at) for part, one in manifests.items()}
    recent = {part for part in contents if (period := survey.period(part)) and period.end > until - DEPTH}
    questions = {question_of(entry) for part in recent & set(manifests) for entry in manifests[part].trace}
    kept = recent | {
        part for kind, table, span in questions if kind == "read" and span for part in survey.parts(table, span)
    }
    asked = {*source.seal.coverages, *source.plan.coverages}
    looked_at = {*source.seal.horizons, *source.plan.horizons, *(table for table, _ in asked)}
    horizons = {
        table: max(until, source.seal.horizons.get(table, until), source.plan.horizons.get(table, until))
        for table in sorted(looked_at)
    }
    coverages = {(table, span) for table, span in asked if span is None or span.end > horizons[table]}
    stored = {
        "contents": [[*part, *content] for part, content in contents.items() if part in kept],
        "horizons": horizons,
        "coverages": [[table, span and span.start, span and span.end] for table, span in coverages],
        "inputs": _fingerprint(source, horizons, coverages),
    }
    with suppress(HydromarketError):
        write_text(source.project.work / FILE, json.dumps(stored, default=str), durable=False)


def break_seal(source: Source) -> None:
    (source.project.work / FILE).unlink(missing_ok=True)
    source.seal = Seal()


def _fingerprint(source: Source, horizons: dict[str, date], coverages: set[tuple[str, Span | None]]) -> str:
    inputs, found = source.project.inputs, []
    for table, horizon in horizons.items():
        keys, span = sorted(inputs.keys(table)), None if horizon == ALL_DATES else Span(EARLIEST, horizon)
        if keys == [WHOLE]:
            found.append((table, True, [source.supplied_whole(table, span)]))
        else:
            found.append((table, bool(keys), [key + inputs.content(table, key) for key in keys if key < str(horizon)]))
    covered = sorted((table, str(span), source.plan.coverage(table, span)) for table, span in coverages)
    return digest(__version__, source.project.settings.model_dump(mode="json"), found, covered)
