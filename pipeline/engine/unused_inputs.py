"""The files and sheets that a run leaves out: its warnings about them, and their record in `quality_results`."""

from collections import defaultdict
from pathlib import PurePosixPath

import pyarrow as pa

from pipeline.data.project import Project
from pipeline.data.quality import results
from pipeline.data.readers.files.claims import Notice
from pipeline.data.store.files import replacing
from pipeline.data.store.parquet import UNREADABLE, WHOLE, write_rows
from pipeline.data.tables import SUBJECT_OF, TABLES
from pipeline.errors import InputError, Problem

INPUTS = "inputs"
"""It stands in `quality_results` where a file resembles no table."""
CHECK = "files_in_use"


def notices(project: Project) -> list[Notice]:
    """A file that is named almost like a table is an error."""
    inputs = project.inputs
    if inputs.assignment.misspelt:
        raise InputError(*inputs.assignment.misspelt)
    unread = [
        Notice(problem.file, f"is not used, since it cannot be read. {problem}") for problem in inputs.unreadable()
    ]
    return [*unread, *inputs.assignment.notices]


def refuse_lost_sources(project: Project) -> None:
    """A file that gave stored values and is now damaged must not be replaced by a computation."""
    if not (unreadable := project.inputs.unreadable()):
        return
    present = {file.name for file in project.inputs.files}
    kinds = {PurePosixPath(problem.file).suffix.lower() for problem in unreadable}
    for table in (table for table in TABLES if SUBJECT_OF[table] not in ("published", "quality")):
        for key in project.store.keys(table):
            sources = manifest.files if (manifest := project.store.manifest(table, key)) else {}
            damaged = [one for one in unreadable if any(f"{name}/".startswith(f"{one.file}/") for name in sources)]
            if damaged:
                remedy = f"Mend it, or take it out of inputs/ to make {table} without it."
                raise InputError(*damaged, Problem(damaged[0].file, f"gave the stored {table} of {key}", remedy))
            gone = [name for name in sorted(set(sources) - present) if any(kind in name.lower() for kind in kinds)]
            if gone and not project.inputs.covers(table, key):
                fault = f"gave the stored {table} of {key}, and is gone"
                remedy = "It may be one of the files above, under a new name. Mend those, or take them out of inputs/."
                raise InputError(*unreadable, Problem(gone[0], fault, remedy))


def record(project: Project, found: list[Notice]) -> None:
    details = defaultdict(list)
    for notice in (notice for notice in found if notice.warns):
        details[notice.table or INPUTS].append(str(notice))
    findings = {table: results.Finding(CHECK, False, "warn", "\n".join(lines)) for table, lines in details.items()}
    path = results.path_of(project.store, INPUTS, WHOLE)
    if not findings:
        path.unlink(missing_ok=True)
        return
    rows = pa.concat_tables(results.as_rows(table, WHOLE, [finding]) for table, finding in findings.items())
    try:
        is_recorded = project.store.read(results.NAME, f"{INPUTS}.{WHOLE}").to_pylist() == rows.to_pylist()
    except UNREADABLE:
        is_recorded = False
    if not is_recorded:
        project.store.prepare({results.NAME})
        with replacing(path, durable=False) as temporary:
            write_rows(temporary, rows)
