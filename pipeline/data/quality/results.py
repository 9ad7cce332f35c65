"""The outcome of a check, and the table that keeps it."""

from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Literal

import pyarrow as pa

from pipeline.data.store.files import replacing
from pipeline.data.store.parquet import UNREADABLE, Manifest, Store, write_rows
from pipeline.data.tables import TABLES
from pipeline.data.tables.quality import QUALITY_RESULTS, REFUSED

NAME = QUALITY_RESULTS.name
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


def as_rows(table: str, key: str, findings: list[Finding]) -> pa.Table:
    names = [pa.repeat(pa.scalar(name, pa.string()), len(findings)) for name in (table, key)]
    return pa.Table.from_arrays([*names, *_columns(tuple(findings))], schema=QUALITY_RESULTS.schema("UTC"))


@lru_cache(maxsize=256)
def _columns(findings: tuple[Finding, ...]) -> list[pa.Array]:
    """Most partitions of a table pass the same checks."""
    rows = [(finding.check, finding.passed, finding.severity, finding.detail) for finding in findings]
    kinds = QUALITY_RESULTS.schema("UTC").types[2:]
    return [pa.array(column, kind) for column, kind in zip(zip(*rows, strict=True), kinds, strict=True)]


def path_of(store: Store, table: str, key: str) -> Path:
    """Of the checks of the partition that is published. A failed attempt never touches it."""
    return store.path(NAME, f"{table}.{key}")


def identity_of(store: Store, table: str, key: str) -> str:
    return store.identity(NAME, f"{table}.{key}")


def recorded(store: Store, table: str, key: str) -> list[Finding]:
    try:
        rows = store.read(NAME, f"{table}.{key}").to_pylist()
    except UNREADABLE:
        return []
    return [Finding(row["check_name"], row["passed"], row["severity"], row["detail"]) for row in rows]


def record_refusal(store: Store, table: str, key: str, findings: list[Finding], attempt: Manifest) -> None:
    """`attempt` says what it rested on, so that the refusal ends with its cause."""
    shown = [finding for finding in findings if finding.blocks] if store.path(table, key).exists() else findings
    with replacing(path_of(store, table, key + REFUSED), durable=False) as temporary:
        write_rows(temporary, as_rows(table, key, shown), attempt)


def refusals(store: Store, table: str, key: str) -> list[Finding]:
    """The checks that refused the last attempt."""
    return [finding for finding in recorded(store, table, key + REFUSED) if finding.blocks]


def refused_attempt(store: Store, table: str, key: str) -> Manifest | None:
    return store.manifest(NAME, f"{table}.{key}{REFUSED}")


def recorded_parts(store: Store) -> tuple[set[tuple[str, str]], set[tuple[str, str]]]:
    """The tables and keys that have the checks of a published partition, and those that have a refusal."""
    checked, refused = set[tuple[str, str]](), set[tuple[str, str]]()
    for name in store.keys(NAME):
        table, _, key = name.partition(".")
        if table in TABLES:
            (refused if key.endswith(REFUSED) else checked).add((table, key.removesuffix(REFUSED)))
    return checked, refused


def forget(store: Store, table: str, key: str) -> None:
    path_of(store, table, key).unlink(missing_ok=True)
    forget_refusal(store, table, key)


def forget_refusal(store: Store, table: str, key: str) -> None:
    path_of(store, table, key + REFUSED).unlink(missing_ok=True)
