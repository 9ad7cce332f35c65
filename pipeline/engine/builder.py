"""Makes the parts that are not current: ingests the supplied ones, and computes the rest."""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain, groupby
from pathlib import Path

import pandas as pd
import pyarrow as pa

from pipeline.data.project import Project
from pipeline.data.quality.results import Finding
from pipeline.data.store.hashing import digest_rows
from pipeline.data.store.parquet import Manifest
from pipeline.data.store.wide import WideWriter
from pipeline.data.tables import TABLES
from pipeline.engine.cache import Cache, stamp_of
from pipeline.engine.context import Context
from pipeline.engine.index import Index
from pipeline.engine.ingestion import draft_supplied, reading_finding
from pipeline.engine.parts import Asks, Part, Question, answers_in
from pipeline.engine.plan import Plan, Task
from pipeline.engine.progress import Begun
from pipeline.engine.publisher import Draft, Publisher, check, refusal
from pipeline.engine.retirement import Retired
from pipeline.engine.source import Source
from pipeline.engine.step import Step
from pipeline.engine.supplied import Supplied
from pipeline.errors import HydromarketError

# To check and to publish cost much the same for one day as for a month, so drafts wait for each other.
BATCH_ROWS = 400_000
BATCH_SECONDS = 20.0


@dataclass
class Work:
    """What a run has done. It outlives a builder, which knows only one state of the folder."""

    made: dict[Part, None] = field(default_factory=dict)
    """What has been published, in order."""
    retired: dict[Part, Path] = field(default_factory=dict)
    """Each partition that left the tables, and the folder that it went to."""
    unpublished: dict[Part, Draft] = field(default_factory=dict)
    """Computed rows. If the folder changes first, those that the change does not touch are still used."""
    progress: Callable[[str], None] = lambda _: None
    """It hears what is being worked on."""
    on_publish: Callable[[list[Part]], None] = lambda _: None
    assistant: Sequence[str] = ()
    """The command of a second process that can share a long request."""


class Builder:
    def __init__(self, project: Project, steps: Sequence[Step], work: Work | None = None) -> None:
        self.project, self.work = project, work or Work()
        self.index = Index(Supplied(project), steps)
        self.plan = Plan(project, steps, self.index.memo, lambda step: Context(self.source, step, is_planning=True))
        self.cache = Cache(self.plan, self.index.memo)
        self.source: Source = Source(self.cache, self.ensure)
        self.source.progress = self.work.progress
        self.publisher = Publisher(self.cache)
        self.failures: dict[Part, HydromarketError] = {}
        self._causes: dict[HydromarketError, Part] = {}
        self._retired = Retired(project)
        self._batches: dict[Step, list[list[Draft]]] = {}
        self._begun: Begun | None = None

    @property
    def made(self) -> list[Part]:
        return list(self.work.made)

    def ensure(self, parts: list[Part]) -> None:
        """Bring `parts` up to date, or raise the first reason why not."""
        asker = self._begun
        self.make(parts)
        if asker and self._begun is not asker:
            self._begun = asker
            self.work.progress(asker.again())
        for part in parts:
            if part in self.failures:
                raise self.failures[part]

    def make(self, parts: Iterable[Part]) -> None:
        """Bring `parts` and their upstream up to date. What fails goes to `failures`; the rest goes on."""
        supplied, tasks = self.plan.closure(parts, self.cache.is_done)
        waiting = [part for part in supplied if part not in self.failures and not self.cache.is_current(part)]
        self._ingest([part for part in waiting if not self.plan.read_through(part.table)])
        self._ingest([part for part in waiting if self.plan.read_through(part.table)])
        for step, own_tasks in groupby(tasks, key=lambda task: task.step):
            self._compute_all(step, own_tasks)

    def _begin(self, begun: Begun) -> None:
        self._begun = begun
        self.work.progress(begun)

    def _ingest(self, parts: list[Part]) -> None:
        batch: list[list[Draft]] = []
        rows = 0
        for part in parts:
            self._begin(Begun.reading(*part))
            if refused := [other for other in self.plan.read_through(part.table) if other in self.failures]:
                self._fail([(part, self._unread(part), [])], self.failures[refused[0]])
                continue
            if TABLES[part.table].wide:
                staged = self.project.inputs.chronicles
                self._publish_wide(
                    part, partial(staged.hand_over, part.key), [reading_finding(staged.warnings)], self._unread(part)
                )
                continue
            batch.append([draft := draft_supplied(self.cache, part)])
            if (rows := rows + len(draft.rows)) > BATCH_ROWS:
                self._settle(batch)
                batch, rows = [], 0
        self._settle(batch)

    def _unread(self, part: Part) -> Manifest:
        """Of an attempt at a supplied part that has no draft."""
        return Manifest("supplied", "", 0, self.project.inputs.stamp(*part), code=self.cache.code_of(part))

    def _compute_all(self, step: Step, tasks: Iterable[Task]) -> None:
        batch = self._batches.setdefault(step, [])
        began, rows = time.monotonic(), 0
        for task in tasks:
            parts = self.plan.outputs(task)
            if followed := [need for need in self.plan.needs(task) if need.table in step.follows]:
                self._flush(step)  # other steps read only what has passed its checks
                self.make(followed)
            if any(part in self.failures for part in parts) or self.cache.is_done(task):
                continue
            drafts = self._reuse(parts) or self._compute(task, parts)
            for draft in drafts:
                self.cache.draft(draft.part, draft.manifest.content)
                self.source.drafts[draft.part], self.work.unpublished[draft.part] = draft.rows, draft
            batch.append(drafts)
            rows += sum(len(draft.rows) for draft in drafts)
            if rows > BATCH_ROWS or time.monotonic() - began > BATCH_SECONDS:
                self._flush(step)
                began, rows = time.monotonic(), 0
        self._flush(step)

    def _reuse(self, parts: list[Part]) -> list[Draft]:
        """Rows that were computed before from the same answers: not yet published, or retired."""
        waiting = [self.work.unpublished[part] for part in parts if part in self.work.unpublished]
        is_forced = not self.cache.invalid.isdisjoint(parts)
        for drafts in chain([waiting], [] if is_forced else self._retired.copies(parts)):
            if len(drafts) == len(parts) and all(self.cache.holds(draft.part, draft.manifest) for draft in drafts):
                return drafts
        return []

    def _compute(self, task: Task, parts: list[Part]) -> list[Draft]:
        """There are no drafts if it fails."""
        context = Context(self.source, task.step)
        context.wanted = {part.table for part in parts}
        try:
            self._require_upstream(task)
            self._begin(Begun.computing(task.step.name, task.period))
            results = task.step.compute(context, task.period)
        except HydromarketError as error:
            self._fail([(part, attempt, []) for part, attempt in self._manifests(context, parts).items()], error)
            return []
        self.source.check_files()
        if undeclared := set(results) - set(task.step.outputs):
            raise LookupError(
                f"Step {task.step.name} returned {sorted(undeclared)}, which are not among its `outputs`."
            )
        drafts = []
        for part, computed in self._manifests(context, parts).items():
            result, flags = results.get(part.table), list(context.findings.get(part.table, {}).values())
            if result is None or isinstance(result, pd.DataFrame):
                rows = TABLES[part.table].to_arrow(result, self.project.settings.timezone)
                drafts.append(Draft(part, rows, replace(computed, content=digest_rows(rows), rows=len(rows)), flags))
            else:
                self._publish_wide(part, partial(_write_stream, result, computed), flags, computed)
        return drafts

    def _require_upstream(self, task: Task) -> None:
        for need in (need for need in self.plan.needs(task) if need in self.failures):
            is_catalogue = TABLES[need.table].grain is None and self.plan.covers(need)
            if not is_catalogue and need not in self.plan.spare(task):
                raise self.failures[need]

    def _manifests(self, context: Context, parts: list[Part]) -> dict[Part, Manifest]:
        common = Manifest("computed", "", 0, trace=context.trace, settings=context.settings_used, code=context.code)
        return {part: replace(common, stamp=stamp_of(part, parts)) for part in parts}

    def _flush(self, step: Step) -> None:
        batch = list(self._batches[step])
        self._batches[step].clear()
        self._settle(batch)

    def _settle(self, batch: list[list[Draft]]) -> None:
        """Publish the outputs of each computation together, or none of them."""
        check(self.cache, list(chain.from_iterable(batch)))
        passed: list[Draft] = []
        refused: list[tuple[list[Draft], HydromarketError]] = []
        for drafts in batch:
            errors = [cause for earlier, cause in refused if self._has_read(drafts, earlier)]
            errors += [error for draft in drafts if (error := refusal(draft.part, draft.findings))]
            if errors:
                refused.append((sorted(drafts, key=lambda d: not refusal(d.part, d.findings)), errors[0]))
            else:
                passed += drafts
        try:
            self._publish(passed)
        except HydromarketError as failure:
            refused.insert(0, (passed, failure))
        for drafts, cause in refused:
            self._fail([(draft.part, draft.manifest, draft.findings) for draft in drafts], cause)

    def _has_read(self, drafts: list[Draft], earlier: list[Draft]) -> bool:
        questions = [question for draft in drafts[:1] for question in answers_in(draft.manifest.trace)]
        read = {part for asks, table, span in questions if asks is Asks.READ for part in self.plan.parts(table, span)}
        return any(draft.part in read for draft in earlier)

    def _publish(self, drafts: list[Draft]) -> None:
        if not drafts:
            return
        self.publisher.publish(drafts)
        for draft in drafts:
            self._drop(draft.part)
            self.source.keep(draft.part, draft.manifest.content, draft.rows)
        self.note_made([draft.part for draft in drafts])

    def _publish_wide(
        self, part: Part, fill: Callable[[Path], object], flags: list[Finding], attempt: Manifest
    ) -> None:
        findings: list[Finding] = []
        try:
            findings = self.publisher.publish_wide(part, fill, flags)
            if error := refusal(part, findings):
                raise error
        except HydromarketError as failure:
            self._fail([(part, attempt, findings)], failure)
        else:
            self.note_made([part])

    def note_made(self, parts: list[Part]) -> None:
        self.work.made |= dict.fromkeys(parts)
        self.work.on_publish(parts)

    def _drop(self, part: Part) -> None:
        self.source.drafts.pop(part, None)
        self.work.unpublished.pop(part, None)

    def _fail(self, attempts: list[tuple[Part, Manifest, list[Finding]]], error: HydromarketError) -> None:
        """A failure that another part's caused stands only as long as that one does."""
        cause, records = self._causes.setdefault(error, attempts[0][0]), []
        because = Question(Asks.REFUSED, cause.table, self.plan.period(cause)).to_entry(str(True))
        for part, attempt, findings in attempts:
            self.failures[part] = error
            self.cache.refuse(part)
            self._drop(part)
            blocking = [finding for finding in findings if finding.blocks]
            if part != cause and not blocking:
                attempt = replace(attempt, trace=[because])
            records.append((part, attempt, findings if blocking else [Finding("computed", False, "block", str(error))]))
        with suppress(HydromarketError):  # the disk may be what failed
            self.publisher.refuse(records)


def _write_stream(stream: Iterator[pa.Table], manifest: Manifest, path: Path) -> None:
    first = next(stream)
    writer = WideWriter(path, first.schema)
    try:
        for rows in chain([first], stream):
            writer.write(rows)
    except BaseException:
        writer.abandon()
        raise
    writer.close(lambda content, rows: replace(manifest, content=content, rows=rows))
