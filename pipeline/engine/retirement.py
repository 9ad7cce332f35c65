"""Partitions that the inputs no longer give leave the tables, and wait in retired/<time>/, laid out like outputs/."""

import shutil
from collections.abc import Iterator
from datetime import UTC, datetime
from functools import cached_property
from pathlib import Path

from pipeline.data.project import Project
from pipeline.data.quality import results
from pipeline.data.store.parquet import UNREADABLE, Store
from pipeline.data.tables import TABLES
from pipeline.data.tables.quality import CHANGES
from pipeline.engine.parts import Part
from pipeline.engine.publisher import Draft
from pipeline.errors import HydromarketError

FOLDER = "retired"
SEARCHED = 8
"""How many of the latest retirements a run looks in before it computes."""


def retire(project: Project, parts: list[Part]) -> Path:
    """Move `parts`, with their checks and changes, to a new folder."""
    store, shelf = project.store, Store(project.root / FOLDER / f"{datetime.now(UTC):%Y-%m-%dT%H%M%S.%fZ}")
    shelf.prepare(set())
    for part in parts:
        for table, key in (part, (results.NAME, ".".join(part)), (CHANGES.name, ".".join(part))):
            if store.path(table, key).exists():
                _move(store.path(table, key), shelf.path(table, key))
    return shelf.root


def _move(source: Path, target: Path) -> None:
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.move(source, target)
    except OSError as error:
        raise HydromarketError(
            f"Cannot move {source} to {target}: {error.strerror or error}. Close the program that holds it."
        ) from error


class Retired:
    """If the inputs come back, so do the results, without being computed again."""

    def __init__(self, project: Project) -> None:
        self._folder = project.root / FOLDER

    def copies(self, parts: list[Part]) -> Iterator[list[Draft]]:
        """Each set of all of `parts` that was retired together, the latest first."""
        for shelf in self._shelves:
            if all(shelf.path(*part).exists() and not TABLES[part.table].wide for part in parts):
                yield [draft for part in parts if (draft := _draft(shelf, part))]

    @cached_property
    def _shelves(self) -> list[Store]:
        return [Store(path.parent) for path in sorted(self._folder.glob("*/format.json"), reverse=True)[:SEARCHED]]


def _draft(shelf: Store, part: Part) -> Draft | None:
    try:
        rows, manifest = shelf.open(*part)
    except UNREADABLE:
        return None
    findings = results.recorded(shelf, *part)
    return Draft(part, rows, manifest, findings, is_checked=True) if findings else None
