"""From the input files to drafts, and what stands in the way of that."""

from functools import reduce

import pyarrow.compute as pc

from pipeline.data.project import Project
from pipeline.data.quality.results import Finding
from pipeline.data.store.hashing import digest_rows
from pipeline.data.store.parquet import Manifest
from pipeline.data.tables import TABLES
from pipeline.engine.cache import Cache
from pipeline.engine.parts import Part
from pipeline.engine.publisher import Draft
from pipeline.errors import InputError, Problem

READING = "reading"


def draft_supplied(cache: Cache, part: Part) -> Draft:
    table, inputs, settings = TABLES[part.table], cache.project.inputs, cache.project.settings
    located, warnings = inputs.located(*part)
    period = cache.plan.period(part)
    if table.hourly and period and period.end <= settings.start:  # a hole in history is a missing hour
        numbers = [column.name for column in table.columns if column.required and column.kind == "number"]
        if holes := [located[name].is_valid() for name in numbers if located[name].null_count]:
            located = located.filter(reduce(pc.and_, holes))
    rows = table.declared(located, settings.timezone)
    manifest = Manifest(
        "supplied", digest_rows(rows), len(rows), inputs.stamp(*part), inputs.sources(*part), code=cache.code_of(part)
    )
    return Draft(part, rows, manifest, [reading_finding(warnings)], located)


def reading_finding(warnings: list[str]) -> Finding:
    return Finding(READING, not warnings, "warn", "\n".join(warnings) or None)


def input_faults(project: Project) -> dict[str, list[Problem]]:
    """What cannot be read, by table. A catalogue's faults are not repeated for the tables that refer to it."""
    faults: dict[str, list[Problem]] = {}
    for table in TABLES:
        try:
            project.inputs.keys(table)
        except InputError as error:
            faults[error.table or table] = list(error.problems)
    return faults
