"""Checks partitions and publishes those that pass. A failed one leaves its predecessor in place.

Files are written apart, and renamed into the store during a short turn. A run takes its turn only while the folder is
as it saw it, so an older run never overwrites a newer result.
"""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

import pyarrow as pa

from pipeline import sources
from pipeline.data.quality import results
from pipeline.data.quality.changes import differences
from pipeline.data.quality.chronicles import validate_wide
from pipeline.data.quality.references import References
from pipeline.data.quality.results import Finding
from pipeline.data.quality.validation import validate
from pipeline.data.store.files import Replacement, locked
from pipeline.data.store.parquet import WHOLE, Manifest, write_rows
from pipeline.data.tables import TABLES
from pipeline.data.tables.quality import CHANGES
from pipeline.engine.cache import Cache
from pipeline.engine.parts import Asks, Part, Question, SupersededError
from pipeline.errors import HydromarketError, QualityError


@dataclass
class Draft:
    part: Part
    rows: pa.Table
    manifest: Manifest
    findings: list[Finding] = field(default_factory=list)
    located: pa.Table | None = None
    """Of supplied rows: the same, with their places in the input files."""
    is_checked: bool = False


@dataclass(frozen=True)
class _Written:
    """A partition that waits for its turn."""

    part: Part
    manifest: Manifest
    findings: list[Finding]
    file: Replacement
    records: list[Replacement]


def check(cache: Cache, drafts: list[Draft], *, in_full: bool = False) -> None:
    """Add to each draft the outcome of each check, and to its trace all that the checks looked at."""
    drafts = [draft for draft in drafts if not draft.is_checked]
    for table in dict.fromkeys(draft.part.table for draft in drafts):
        own = [draft for draft in drafts if draft.part.table == table]
        references = References(cache.project.inputs, cache.project.calendar)
        rows = {draft.part.key: draft.rows if draft.located is None else draft.located for draft in own}
        verdicts = validate(references, TABLES[table], rows, in_full=in_full)
        asked = [Question(Asks.NAMES, name) for name in sorted(references.named)]
        asked += [Question(Asks.SUPPLIED, name) for name in sorted(references.sought)]
        asked += [Question(Asks.GIVEN, name) for name in sorted(references.read)]
        entries = [question.to_entry(cache.answer(question)) for question in asked]
        for draft in own:
            trace = draft.manifest.trace + [entry for entry in entries if entry not in draft.manifest.trace]
            draft.manifest, draft.located, draft.is_checked = replace(draft.manifest, trace=trace), None, True
            draft.findings += verdicts[draft.part.key]


def refusal(part: Part, findings: list[Finding]) -> QualityError | None:
    details = [f"  {line}" for finding in findings if finding.blocks for line in str(finding.detail).splitlines()]
    when = "" if part.key == WHOLE else f" for {part.key}"
    return QualityError("\n".join([f"{part.table}{when} was not published:", *details])) if details else None


class Publisher:
    def __init__(self, cache: Cache) -> None:
        self._cache, self._project, self._store = cache, cache.project, cache.project.store
        self._obstacle: HydromarketError | None = None
        """A lock that another run keeps is waited for once, and not for each partition."""

    @contextmanager
    def turn(self) -> Iterator[None]:
        """While it lasts no other run changes the store."""
        if self._obstacle:
            raise self._obstacle
        with ExitStack() as held:
            try:
                held.enter_context(locked(self._project.work / "publishing.lock"))
                sources.check_unchanged()
            except HydromarketError as error:
                self._obstacle = error
                raise
            if self._project.has_changed():
                raise SupersededError
            yield

    def publish(self, drafts: list[Draft]) -> None:
        self._store.prepare({draft.part.table for draft in drafts})
        with ExitStack() as cleaning:
            self._commit([self._write(cleaning, draft) for draft in drafts])

    def publish_wide(self, part: Part, fill: Callable[[Path], object], flags: list[Finding]) -> list[Finding]:
        """Publish the file that `fill` writes, manifest included, unless one of the findings that it returns blocks."""
        self._store.prepare({part.table})
        with ExitStack() as cleaning:
            file = cleaning.enter_context(Replacement(self._store.path(*part)))
            file.write(fill)
            findings = [*flags, *validate_wide(self._project, TABLES[part.table], file.temporary)]
            if not any(finding.blocks for finding in findings):
                records = [self._findings_file(cleaning, part, findings)]
                self._commit([_Written(part, Manifest.of_file(file.temporary), findings, file, records)])
        return findings

    def refuse(self, attempts: list[tuple[Part, Manifest, list[Finding]]]) -> None:
        """Record why each failed, beside the checks of whatever is published."""
        self._store.prepare({results.NAME})
        with self.turn():
            for part, attempt, findings in attempts:
                results.record_refusal(self._store, *part, findings, attempt)

    def _write(self, cleaning: ExitStack, draft: Draft) -> _Written:
        """Only a replacement waits for the disk. A power cut can spoil a new file, which is then found damaged."""
        replaces = bool(self._store.identity(*draft.part))
        file = cleaning.enter_context(Replacement(self._store.path(*draft.part), durable=replaces))
        file.write(lambda path: write_rows(path, draft.rows, draft.manifest))
        records = [self._findings_file(cleaning, draft.part, draft.findings)]
        if replaces and (changes := differences(self._project, *draft.part, draft.rows, draft.manifest)) is not None:
            records.append(self._record(cleaning, self._store.path(CHANGES.name, ".".join(draft.part)), changes))
        return _Written(draft.part, draft.manifest, draft.findings, file, records)

    def _findings_file(self, cleaning: ExitStack, part: Part, findings: list[Finding]) -> Replacement:
        return self._record(cleaning, results.path_of(self._store, *part), results.as_rows(*part, findings))

    def _record(self, cleaning: ExitStack, path: Path, rows: pa.Table) -> Replacement:
        file = cleaning.enter_context(Replacement(path, durable=False))
        file.write(lambda temporary: write_rows(temporary, rows))
        return file

    def _commit(self, written: list[_Written]) -> None:
        """A kill leaves a partition with its own checks, or with none; and one with none is stale."""
        with self.turn():
            for one in written:
                self._give_way(one.part, one.manifest)
            for one in written:
                results.forget(self._store, *one.part)
                for file in (one.file, *one.records):
                    file.commit()
                self._cache.accept(one.part, one.manifest, one.findings, self._store.identity(*one.part))

    def _give_way(self, part: Part, manifest: Manifest) -> None:
        """A rival run may have published other values meanwhile, as a solver with a time limit can. They stand."""
        identity = self._store.identity(*part)
        if identity and identity != self._cache.seen.get(part, identity):
            theirs = self._store.manifest(*part)
            if theirs and theirs.content != manifest.content:
                raise SupersededError
