"""Makes the parts that are not current: ingests the supplied ones, and computes the rest."""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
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
from pipeline.data.tables.schema import to_frame
from pipeline.engine import publisher
from pipeline.engine.context import Context
from pipeline.engine.plan import Part, Task
from pipeline.engine.publisher import Draft
from pipeline.engine.seal import renew_seal
from pipeline.engine.source import Source
from pipeline.engine.step import Step
from pipeline.errors import HydromarketError, QualityError

# A call to Great Expectations costs the same for one day as for a month, so drafts are checked in batches.
BATCH_ROWS = 400_000
BATCH_SECONDS = 20.0


class Builder:
    def __init__(self, project: Project, steps: Sequence[Step]) -> None:
        self.project = project
        self.source = Source(project, steps, self.ensure)
        self.plan = self.source.plan
        self.failures: dict[Part, HydromarketError] = {}
        self.made: list[Part] = []
        """What this builder has published, in order."""
        self._batches: dict[Step, list[list[Draft]]] = {}

    def ensure(self, parts: list[Part]) -> None:
        """Bring `parts` up to date, or raise the first reason why not."""
        self.make(parts)
        for part in parts:
            if part in self.failures:
                raise self.failures[part]

    def make(self, parts: Iterable[Part]) -> None:
        """Bring `parts` and their upstream up to date. What fails goes to `failures`; the rest goes on."""
        supplied, tasks = self.plan.closure(parts, self.source.is_known_current)
        for _, own in groupby(supplied, key=lambda part: part.table):
            self._ingest([part for part in own if part not in self.failures and not self.source.manifest(part)])
        for step, own_tasks in groupby(tasks, key=lambda task: task[0]):
            self._compute_all(step, own_tasks)

    def seal(self, parts: list[Part]) -> None:
        """After a run that made or verified `parts`: spare the next one the walk back to the start."""
        renew_seal(self.plan, Builder(self.project, self.plan.steps).source, parts)

    def draft_supplied(self, part: Part) -> Draft:
        table, inputs, settings = TABLES[part.table], self.project.inputs, self.project.settings
        frame, warnings = inputs.rows(*part)
        period = self.plan.period(part)
        if table.hourly and period and period.end <= settings.start:  # a hole in history is a missing hour
            frame = frame.dropna(subset=[c.name for c in table.columns if c.required and c.kind == "number"])
        rows = table.to_arrow(frame[list(table.by_name)], settings.timezone)
        manifest = Manifest("supplied", digest_rows(rows), len(rows), inputs.stamp(*part), inputs.sources(*part))
        return Draft(part, rows, frame, manifest, [_reading(warnings)])

    def _ingest(self, parts: list[Part]) -> None:
        drafts: list[Draft] = []
        for part in parts:
            if TABLES[part.table].wide:
                staged = self.project.inputs.chronicles
                self._publish_wide(part, partial(staged.hand_over, part.key), [_reading(staged.warnings)])
                continue
            drafts.append(self.draft_supplied(part))
            if part == parts[-1] or sum(len(draft.rows) for draft in drafts) > BATCH_ROWS:
                publisher.check(self.project, drafts)
                for draft in drafts:
                    self._settle([draft], None)
                drafts = []

    def _compute_all(self, step: Step, tasks: Iterable[Task]) -> None:
        batch = self._batches.setdefault(step, [])
        began = time.monotonic()
        for task in tasks:
            parts = self.plan.outputs(task)
            if followed := [need for need in self.plan.needs(task) if need.table in step.follows]:
                self._flush(step)  # other steps read only what has passed its checks
                self.make(followed)
            if any(part in self.failures for part in parts) or self.source.is_current(task):
                continue
            try:
                for need in (need for need in self.plan.needs(task) if need in self.failures):
                    is_catalogue = TABLES[need.table].grain is None and self.plan.covers(need)
                    if not is_catalogue and need not in self.plan.spare(task):
                        raise self.failures[need]
                self.source.progress(f"{step.name} {task[1]}")
                drafts = self._compute(task, parts)
                batch.append(drafts)
            except HydromarketError as error:
                self._fail(parts, error)
            is_full = sum(len(draft.rows) for drafts in batch for draft in drafts) > BATCH_ROWS
            if is_full or time.monotonic() - began > BATCH_SECONDS:
                self._flush(step)
                began = time.monotonic()
        self._flush(step)

    def _compute(self, task: Task, parts: list[Part]) -> list[Draft]:
        step, period = task
        context = Context(self.source, step)
        context.wanted = {part.table for part in parts}
        results = step.compute(context, period)
        if undeclared := set(results) - set(step.outputs):
            raise LookupError(f"Step {step.name} returned {sorted(undeclared)}, which are not among its `outputs`.")
        computed = Manifest("computed", "", 0, trace=context.trace, settings=context.settings_used)
        drafts = []
        for part in parts:
            result, flags = results.get(part.table, pd.DataFrame()), list(context.findings.get(part.table, {}).values())
            if not isinstance(result, pd.DataFrame):
                self._publish_wide(part, partial(_write_stream, result, computed), flags)
                continue
            rows = TABLES[part.table].to_arrow(result, self.project.settings.timezone)
            manifest = replace(computed, content=digest_rows(rows), rows=len(rows))
            drafts.append(Draft(part, rows, to_frame(rows), manifest, flags))
        for draft in drafts:
            self.source.accept(draft.part, draft.manifest)
            self.source.drafts[draft.part] = draft.rows
        return drafts

    def _flush(self, step: Step) -> None:
        batch = list(self._batches[step])
        self._batches[step].clear()
        publisher.check(self.project, list(chain.from_iterable(batch)))
        earlier = None
        for drafts in batch:
            error = self._settle(drafts, earlier)
            earlier = error if step.carries_state else None

    def _settle(self, drafts: list[Draft], earlier: HydromarketError | None) -> HydromarketError | None:
        """Publish the outputs of one computation together, or none of them."""
        try:
            if earlier:
                raise earlier
            for draft in drafts:
                if error := publisher.refusal(draft.part, draft.findings):
                    publisher.record_findings(self.project, draft.part, draft.findings)
                    raise error
            for draft in drafts:
                publisher.publish(self.project, draft)
                self.source.drafts.pop(draft.part, None)
                self.source.accept(draft.part, draft.manifest)
                self.made.append(draft.part)
        except HydromarketError as failure:
            self._fail([draft.part for draft in drafts], failure)
            return failure
        return None

    def _publish_wide(self, part: Part, fill: Callable[[Path], object], flags: list[Finding]) -> None:
        try:
            self.source.accept(part, publisher.publish_wide(self.project, part, fill, flags))
            self.made.append(part)
        except HydromarketError as error:
            self._fail([part], error)

    def _fail(self, parts: list[Part], error: HydromarketError) -> None:
        is_own_refusal = isinstance(error, QualityError) and error not in self.failures.values()
        for part in parts:
            self.failures[part] = error
            self.source.condemn(part)
            if not (is_own_refusal and str(error).startswith(f"{part.table} ")):
                with suppress(HydromarketError):  # the disk may be what failed
                    publisher.record_findings(self.project, part, [Finding("computed", False, "block", str(error))])


def _reading(warnings: list[str]) -> Finding:
    return Finding("reading", not warnings, "warn", "\n".join(warnings) or None)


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
