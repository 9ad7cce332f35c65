"""What new or corrected input files call for: the partitions that they touch, and all that depends on those."""

import json
from contextlib import suppress
from datetime import date

from pipeline.data.project import Project
from pipeline.data.store.files import write_text
from pipeline.data.store.hashing import digest
from pipeline.data.store.parquet import is_sound
from pipeline.data.tables import TABLES
from pipeline.data.tables.quality import CHANGES
from pipeline.engine.builder import Builder
from pipeline.engine.parts import Part
from pipeline.engine.plan import Task
from pipeline.engine.survey import period_named, survey
from pipeline.sources import whole_version

SEEN = "seen.json"


def folder_state(project: Project) -> str:
    """It changes when a file's bytes, a setting or our code do. No file is parsed for it."""
    files = [(file.name, file.sha256) for file in project.inputs.files]
    return digest(files, project.settings.model_dump(mode="json"), whole_version())


def remake_stale(builder: Builder) -> None:
    """Make again what is stored and out of date or damaged, and what failed."""
    store = builder.project.store
    for key in store.keys(CHANGES.name):  # they cannot be made again, and would keep the rest from being read
        if not is_sound(path := store.path(CHANGES.name, key)):
            path.replace(path.with_suffix(".damaged"))
    builder.make(_stale(builder))


def _stale(builder: Builder) -> list[Part]:
    """Among them, those that take the place of what a new calendar or zone has just retired."""
    cache, plan = builder.cache, builder.plan
    states = survey(cache)
    current = [part for part, state in states.items() if state.is_current]
    damaged = [part for part in current if cache.is_damaged(part, trusts_memory=True)]
    cache.invalidate(damaged)
    periods = [(part.table, period) for part in builder.work.retired if (period := period_named(cache, part))]
    successors = [part for table, period in periods for part in plan.parts(table, period)]
    stale = [part for part, state in states.items() if not state.is_current]
    return [part for part in (*stale, *damaged, *successors) if plan.has(part)]


def refresh(builder: Builder) -> None:
    """Make again what is stored and stale, and make what the series that arrived since the last refresh lead to.

    The first refresh finds no arrivals: a folder with ten years of inputs is not a request to compute ten years.
    """
    project, plan = builder.project, builder.plan
    now = {table: {key: project.inputs.content(table, key) for key in project.inputs.keys(table)} for table in TABLES}
    before = now
    with suppress(OSError, ValueError):
        before = json.loads((project.work / SEEN).read_text(encoding="utf-8"))
    arrived = [
        Part(table, key)
        for table, contents in now.items()
        for key, content in contents.items()
        if before.get(table, {}).get(key) != content
    ]
    builder.make(part for part in (*_stale(builder), *arrived, *_dependants(builder, arrived)) if not plan.gaps(part))
    write_text(project.work / SEEN, json.dumps(now))


def _dependants(builder: Builder, arrived: list[Part]) -> list[Part]:
    """The results of the same dates that the inputs allow, and that need one of `arrived`, however indirectly."""
    plan, touched = builder.plan, set(arrived)
    periods = {period for part in arrived if (period := plan.period(part)) and period.end > plan.project.settings.start}
    candidates = {
        part
        for period in periods
        for table in plan.step_of
        for part in plan.parts(table, period)
        if not plan.is_early(part, period)
    }
    possible = sorted(part for part in candidates if plan.task(part) and not plan.gaps(part))
    first = min((period.start for period in periods), default=date.min)
    affected: set[Task] = set()
    for task in plan.closure(possible, lambda task: task.period.end <= first and builder.cache.is_done(task))[1]:
        if any(need in touched or plan.task(need) in affected for need in plan.needs(task)):
            affected.add(task)
    return [part for part in possible if plan.task(part) in affected]
