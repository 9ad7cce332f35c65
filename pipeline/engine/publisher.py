"""Checks partitions and publishes those that pass. A failed one leaves its predecessor in place."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd
import pyarrow as pa

from pipeline.data.project import Project
from pipeline.data.quality.changes import differences
from pipeline.data.quality.chronicles import validate_wide
from pipeline.data.quality.results import Finding, forget, record
from pipeline.data.quality.validation import validate
from pipeline.data.store.files import replacing
from pipeline.data.store.parquet import WHOLE, Manifest
from pipeline.data.tables import TABLES
from pipeline.data.tables.quality import CHANGES
from pipeline.engine.plan import Part
from pipeline.errors import QualityError


@dataclass
class Draft:
    part: Part
    rows: pa.Table
    checked: pd.DataFrame
    """The same rows, with their places in the input files if they have any."""
    manifest: Manifest
    findings: list[Finding] = field(default_factory=list)


def check(project: Project, drafts: list[Draft]) -> None:
    """Add the outcome of each check to each draft."""
    for table in dict.fromkeys(draft.part.table for draft in drafts):
        own = {draft.part.key: draft for draft in drafts if draft.part.table == table}
        verdicts = validate(project, TABLES[table], {key: draft.checked for key, draft in own.items()})
        for key, draft in own.items():
            draft.findings += verdicts[key]


def refusal(part: Part, findings: list[Finding]) -> QualityError | None:
    details = [f"  {line}" for finding in findings if finding.blocks for line in str(finding.detail).splitlines()]
    when = "" if part.key == WHOLE else f" for {part.key}"
    return QualityError("\n".join([f"{part.table}{when} was not published:", *details])) if details else None


def record_findings(project: Project, part: Part, findings: list[Finding]) -> None:
    record(project.store, *part, findings)
    if part.key != WHOLE:
        forget(project.store, part.table, WHOLE)


def publish(project: Project, draft: Draft) -> None:
    record_findings(project, draft.part, draft.findings)
    changes = differences(project, *draft.part, draft.rows, draft.manifest)
    project.store.publish(*draft.part, draft.rows, draft.manifest)
    if changes is not None:
        project.store.write_record(CHANGES.name, ".".join(draft.part), changes)


def publish_wide(project: Project, part: Part, fill: Callable[[Path], object], flags: list[Finding]) -> Manifest:
    """Publish the file that `fill` writes, manifest included, if it passes its checks."""
    project.store.prepare(part.table)
    with replacing(project.store.path(*part)) as temporary:
        fill(temporary)
        findings = [*flags, *validate_wide(project, TABLES[part.table], temporary)]
        record_findings(project, part, findings)
        if error := refusal(part, findings):
            raise error
    manifest = project.store.manifest(*part)
    assert manifest is not None
    return manifest
