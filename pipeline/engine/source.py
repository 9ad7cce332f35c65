"""Tables as steps see them: supplied or computed, and always current."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pipeline import __version__
from pipeline.data.periods import Span
from pipeline.data.project import Project
from pipeline.data.store.hashing import digest, digest_rows
from pipeline.data.store.parquet import UNREADABLE, WHOLE, Manifest
from pipeline.data.tables import TABLES
from pipeline.data.tables.schema import to_frame
from pipeline.engine.context import Context, question_of
from pipeline.engine.plan import Part, Plan, Task
from pipeline.engine.seal import Seal, break_seal, read_seal
from pipeline.engine.step import Step
from pipeline.errors import HydromarketError

CACHED_BYTES = 200_000_000
STALE = "stale"


class Source:
    """Knows what is current. `ensure` is how it has the rest made."""

    def __init__(self, project: Project, steps: Sequence[Step], ensure: Callable[[list[Part]], None]) -> None:
        self.project = project
        self.plan = Plan(project, steps, lambda step: Context(self, step, is_planning=True), self._vouched)
        self.progress: Callable[[str], None] = lambda _: None
        self.shared: dict[object, tuple[Any, Context]] = {}
        self.drafts: dict[Part, pa.Table] = {}
        """Computed rows that await their checks. Only later partitions of the same step read them."""
        self.condemned: set[Part] = set()
        """Parts to make again whatever their manifests say: forced, or damaged."""
        self._ensure = ensure
        self._current: dict[Part, Manifest] = {}
        self._stale: set[Part] = set()
        self._inspected: set[Part] = set()
        self._rows: dict[Part, pa.Table] = {}
        self._cached_bytes = 0
        self._whole: dict[str, pa.Table] = {}
        self._settings = project.settings.model_dump(mode="json")

    @cached_property
    def seal(self) -> Seal:
        return read_seal(self)

    def read(self, table: str, span: Span | None) -> pd.DataFrame:
        return self._frame(table, self._ready(table, span), span)

    def files(self, table: str, span: Span) -> list[Path]:
        return [self.project.store.path(*part) for part in self._ready(table, span)]

    def given(self, table: str, span: Span | None, *, is_checked: bool) -> pd.DataFrame:
        parts = [part for part in self.plan.parts(table, span) if self.plan.covers(part)]
        if is_checked:
            self._ensure([part for part in parts if not self.manifest(part)])
            return self._frame(table, parts, span)
        pieces = [self._unchecked(part) for part in parts] or [TABLES[table].schema(self._zone).empty_table()]
        rows = to_frame(
            self._window(table, pa.concat_tables(pieces), span)
            if parts[:1] == [(table, WHOLE)]
            else pa.concat_tables(pieces)
        )
        return rows.dropna(subset=[column.name for column in TABLES[table].columns if column.required])

    def answer(self, kind: str, table: str, span: Span | None) -> str:
        """A fingerprint of the answer to a step's question, without making anything."""
        tests = {"supplied": self.plan.is_supplied, "partly": self.plan.is_partly_supplied, "can": self.plan.can_read}
        if kind in tests:
            return str(tests[kind](table, span))
        contents = []
        for part in self.plan.parts(table, span):
            if not self.plan.covers(part):
                if kind == "read":
                    manifest = self.manifest(part)
                    contents.append(manifest.content if manifest else STALE)
            elif part.key != WHOLE:
                contents.append(self.project.inputs.content(*part))
            elif content := self.supplied_whole(table, span):
                contents.append(content)
        return STALE if STALE in contents else digest(contents)

    def supplied_whole(self, table: str, span: Span | None) -> str:
        """A fingerprint of the rows in `span` of a table that is stored whole; empty if there are none."""
        rows = self._window(table, self._unchecked(Part(table, WHOLE)), span)
        return digest_rows(rows) if len(rows) else ""

    def manifest(self, part: Part) -> Manifest | None:
        """The manifest of a part that is current; None if it is absent or out of date."""
        if part in self._current or part in self._stale:
            return self._current.get(part)
        manifest = None if part in self.condemned else self.project.store.manifest(*part)
        if manifest and (self._vouched(part) or self._holds(part, manifest)):
            self._current[part] = manifest
            return manifest
        self._stale.add(part)
        return None

    def is_current(self, task: Task) -> bool:
        return all(self.manifest(part) for part in self.plan.outputs(task))

    def is_up_to_date(self, part: Part) -> bool:
        """Like `manifest`, for a part whose upstream has not been looked at: a long chain would overflow the stack."""
        for task in self.plan.closure([part], self.is_known_current)[1]:
            self.is_current(task)
        return self.manifest(part) is not None

    def is_known_current(self, task: Task) -> bool:
        return self.is_sealed(task) or all(part in self._current for part in self.plan.outputs(task))

    def is_sealed(self, task: Task) -> bool:
        """Whether the seal vouches for it, so that nothing behind it need be looked at."""
        parts = [Part(table, str(task[1].start)) for table in task[0].outputs]
        return bool(sealed := [part for part in parts if part in self.seal.contents]) and all(
            map(self._vouched, sealed)
        )

    def accept(self, part: Part, manifest: Manifest) -> None:
        self._current[part] = manifest
        self.condemned.discard(part)
        self._rows.pop(part, None)
        self._stale.clear()

    def distrust(self, parts: Iterable[Part], *, force: bool) -> None:
        """Condemn those of `parts` that are damaged, or with `force` all of them. Each is looked at once."""
        for part in set(parts) - self._inspected:
            self._inspected.add(part)
            if force or self.project.store.is_damaged(*part):
                self.condemn(part)
                break_seal(self)  # a solver with a time limit need not give the same again

    def look_again(self, parts: Iterable[Part]) -> None:
        """Another process has worked on `parts`."""
        self.condemned -= set(parts)
        self._stale.clear()

    def condemn(self, part: Part) -> None:
        self.condemned.add(part)
        for held in (self._current, self._rows, self.drafts):
            held.pop(part, None)

    @property
    def _zone(self) -> str:
        return self.project.settings.timezone

    def _vouched(self, part: Part) -> bool:
        if part not in self.seal.contents or part in self.condemned:
            return False
        manifest = self._current.get(part) or self.project.store.manifest(*part)
        return manifest is not None and (manifest.content, manifest.written_at) == self.seal.contents[part]

    def _holds(self, part: Part, manifest: Manifest) -> bool:
        if self.plan.covers(part):
            inputs = self.project.inputs
            stamp = inputs.content(*part) if TABLES[part.table].wide else inputs.stamp(*part)
            return manifest.origin == "supplied" and manifest.stamp == stamp
        if manifest.origin != "computed" or manifest.version != __version__:
            return False
        if any(self._settings.get(name) != value for name, value in manifest.settings.items()):
            return False
        if TABLES[part.table].sparse and self.project.store.path(part.table, WHOLE).exists():
            return False
        return all(entry[1] in TABLES and self.answer(*question_of(entry)) == entry[-1] for entry in manifest.trace)

    def _ready(self, table: str, span: Span | None) -> list[Part]:
        parts = self.plan.parts(table, span)
        if waiting := [part for part in parts if part not in self._current]:
            self.plan.require(waiting)
            self._ensure(waiting)
        return parts

    def _frame(self, table: str, parts: list[Part], span: Span | None) -> pd.DataFrame:
        if not parts:
            return _empty_frame(table, self._zone).copy(deep=False)
        rows = pa.concat_tables([self._stored(part) for part in parts])
        return to_frame(self._window(table, rows, span) if parts[0].key == WHOLE else rows)

    def _stored(self, part: Part) -> pa.Table:
        if part in self.drafts:
            return self.drafts[part]
        if part not in self._rows:
            try:
                rows = self.project.store.read(*part)
            except UNREADABLE:
                self.condemn(part)
                self._ensure([part])
                try:
                    rows = self.project.store.read(*part)
                except UNREADABLE as error:
                    raise HydromarketError(f"{self.project.store.path(*part)} cannot be read back: {error}") from error
            self._cached_bytes += rows.get_total_buffer_size()
            if self._cached_bytes > CACHED_BYTES:
                self._rows, self._cached_bytes = {}, 0
            self._rows[part] = rows
        return self._rows[part]

    def _unchecked(self, part: Part) -> pa.Table:
        table = TABLES[part.table]
        if part.key != WHOLE:
            return table.to_arrow(self.project.inputs.rows(*part)[0][list(table.by_name)], self._zone)
        if part.table not in self._whole:
            self._whole[part.table] = table.to_arrow(
                self.project.inputs.catalogue(part.table)[list(table.by_name)], self._zone
            )
        return self._whole[part.table]

    def _window(self, name: str, rows: pa.Table, span: Span | None) -> pa.Table:
        """The rows of a table that is stored whole which fall in `span`, or overlap it."""
        table = TABLES[name]
        if span is None or table.when is None:
            return rows
        kind = rows.schema.field(table.when).type
        is_time = pa.types.is_timestamp(kind)
        start, end = (
            pa.scalar(self.project.calendar.instant(d) if is_time else d, kind) for d in (span.start, span.end)
        )
        has_begun = pc.greater(rows["end"], start) if table.is_interval else pc.greater_equal(rows[table.when], start)
        return rows.filter(pc.and_(has_begun, pc.less(rows[table.when], end)))


@cache
def _empty_frame(table: str, zone: str) -> pd.DataFrame:
    return to_frame(TABLES[table].schema(zone).empty_table())
