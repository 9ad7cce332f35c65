"""Tables as steps see them: supplied or computed, and always current."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from pipeline.data.periods import Span
from pipeline.data.store.parquet import UNREADABLE, WHOLE
from pipeline.data.tables import TABLES
from pipeline.engine.cache import Cache
from pipeline.engine.context import Context
from pipeline.engine.parts import Part, Question, SupersededError
from pipeline.errors import HydromarketError

CACHED_BYTES = 200_000_000
CACHED_FRAMES = 64


class Source:
    def __init__(self, cache: Cache, ensure: Callable[[list[Part]], None]) -> None:
        """`ensure` is how it has what is not current made."""
        self.cache, self.plan, self.project = cache, cache.plan, cache.project
        self.settings, self.calendar, self.work = self.project.settings, self.project.calendar, self.project.work
        self.progress: Callable[[str], None] = lambda _: None
        self.shared: dict[object, tuple[Any, Context]] = {}
        self.drafts: dict[Part, pa.Table] = {}
        """Computed rows that await their checks. Only later partitions of the same step read them."""
        self._ensure = ensure
        self._rows: dict[tuple[Part, str | None], pa.Table] = {}
        self._cached_bytes = 0
        self._frames: dict[tuple[Part, str | None, Span | None], pd.DataFrame] = {}
        self._lent: dict[Part, str] = {}

    def read(self, table: str, span: Span | None) -> pd.DataFrame:
        return self._frame(table, self._ready(self.plan.parts(table, span)), span)

    def files(self, table: str, span: Span) -> list[Path]:
        parts, store = self._ready(self.plan.parts(table, span)), self.project.store
        for part in parts:
            self._lent.setdefault(part, store.identity(*part))
            if (manifest := store.manifest(*part)) is None or manifest.content != self.cache.content(part):
                raise SupersededError
        return [store.path(*part) for part in parts]

    def check_files(self) -> None:
        """A step opens `files` itself, so what it read is known only if none was replaced before it ended."""
        lent, self._lent = self._lent, {}
        if any(self.project.store.identity(*part) != identity for part, identity in lent.items()):
            raise SupersededError

    def given(self, table: str, span: Span | None, *, is_checked: bool) -> pd.DataFrame:
        parts = [part for part in self.plan.parts(table, span) if self.plan.covers(part)]
        if is_checked:
            return self._frame(table, self._ready(parts), span)
        rows = self.plan.frame(table, parts, [self.plan.unchecked(part) for part in parts], span)
        return rows.dropna(subset=[c.name for c in TABLES[table].columns if c.required]) if len(rows) else rows

    def is_true(self, question: Question) -> bool:
        return self.cache.is_true(question)

    def answer(self, question: Question) -> str:
        return self.cache.answer(question)

    def keep(self, part: Part, content: str | None, rows: pa.Table) -> None:
        """Rows that a later step may read."""
        if (part, content) in self._rows:
            return
        self._cached_bytes += rows.get_total_buffer_size()
        self._rows[part, content] = rows
        while self._cached_bytes > CACHED_BYTES and len(self._rows) > 1:
            self._cached_bytes -= self._rows.pop(next(iter(self._rows))).get_total_buffer_size()

    def _ready(self, parts: list[Part]) -> list[Part]:
        if waiting := [part for part in parts if not self.cache.is_current(part)]:
            self.plan.require(waiting)
            self._ensure(waiting)
        return parts

    def _frame(self, table: str, parts: list[Part], span: Span | None) -> pd.DataFrame:
        """A step asks for a day several times, and for its eve. It cannot alter what the next one gets."""
        if len(parts) != 1:
            return self.plan.frame(table, parts, [self._stored(part) for part in parts], span)
        key = (parts[0], self.cache.content(parts[0]), span if parts[0].key == WHOLE else None)
        frame = self._frames.pop(key, None)
        self._frames[key] = self.plan.frame(table, parts, [self._stored(parts[0])], span) if frame is None else frame
        if len(self._frames) > CACHED_FRAMES:
            del self._frames[next(iter(self._frames))]
        return self._frames[key].copy(deep=False)

    def _stored(self, part: Part) -> pa.Table:
        if part in self.drafts:
            return self.drafts[part]
        if (rows := self._rows.get((part, self.cache.content(part)))) is not None:
            return rows
        try:
            return self._load(part)
        except UNREADABLE:
            self.cache.invalidate([part])
            self._ensure([part])
        try:
            return self._load(part)
        except UNREADABLE as error:
            raise HydromarketError(f"{self.project.store.path(*part)} cannot be read back: {error}") from error

    def _load(self, part: Part) -> pa.Table:
        """The rows and their manifest come from one open file, so what a result records is what it read."""
        try:
            rows, manifest = self.project.store.open(*part)
        except FileNotFoundError:
            raise SupersededError from None
        if manifest.content != self.cache.content(part):
            raise SupersededError
        self.keep(part, manifest.content, rows)
        return rows
