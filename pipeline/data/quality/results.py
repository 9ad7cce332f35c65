"""The outcome of a check, and the table that keeps it."""

from dataclasses import dataclass
from typing import Literal

import pyarrow as pa

from pipeline.data.store.parquet import UNREADABLE, Store
from pipeline.data.tables.quality import QUALITY_RESULTS

Severity = Literal["block", "warn"]


@dataclass(frozen=True)
class Finding:
    check: str
    passed: bool
    severity: Severity
    detail: str | None = None

    @property
    def blocks(self) -> bool:
        return not self.passed and self.severity == "block"


def record(store: Store, table: str, key: str, findings: list[Finding]) -> None:
    rows = [(table, key, finding.check, finding.passed, finding.severity, finding.detail) for finding in findings]
    schema = QUALITY_RESULTS.schema("UTC")
    named = [dict(zip(schema.names, row, strict=True)) for row in rows]
    store.write_record(QUALITY_RESULTS.name, f"{table}.{key}", pa.Table.from_pylist(named, schema))


def recorded(store: Store, table: str, key: str) -> list[Finding]:
    try:
        rows = store.read(QUALITY_RESULTS.name, f"{table}.{key}").to_pylist()
    except UNREADABLE:
        return []
    return [Finding(row["check_name"], row["passed"], row["severity"], row["detail"]) for row in rows]


def forget(store: Store, table: str, key: str) -> None:
    store.path(QUALITY_RESULTS.name, f"{table}.{key}").unlink(missing_ok=True)
