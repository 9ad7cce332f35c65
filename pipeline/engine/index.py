"""Keeps a `Memo` from one process to the next, with the inputs for which it held.

It is a cache: without it everything is planned and verified in full, with the same outcome. It is replaced whole, and
each copy describes one state of the folder, so it does not matter which of two overlapping runs writes last.
"""

import json
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from pipeline.data.periods import Span, local_dates
from pipeline.data.store.files import write_text
from pipeline.data.store.hashing import digest, digest_text
from pipeline.data.store.parquet import WHOLE
from pipeline.data.tables import TABLES
from pipeline.data.tables.schema import to_frame
from pipeline.engine.memo import ALWAYS, Change, Depth, Memo, Subject
from pipeline.engine.parts import Part
from pipeline.engine.step import Step
from pipeline.engine.supplied import Supplied
from pipeline.errors import HydromarketError
from pipeline.sources import whole_version

FILE = "index.json"
EPOCH = 719_163
"""The ordinal of 1970-01-01."""
UNREADABLE = -1
Listing = dict[str, Any]
"""Of one table: `shape`, whose change touches every date; the `stamps` of its parts; and the `runs` of its rows."""


class Index:
    def __init__(self, supplied: Supplied, steps: Sequence[Step]) -> None:
        self._supplied, self._project = supplied, supplied.project
        self._outputs = {step.name: step.outputs for step in steps}
        self._listings: dict[str, Listing] = {}
        settings = self._project.settings.model_dump(mode="json")
        self._basis = digest(whole_version(), [s.code for s in steps], settings, self._project.calendar.clock)
        self._files = digest([(file.name, file.sha256) for file in self._project.inputs.files])
        self.memo = Memo(self._coverage, self._effects)
        if stored := self._read():
            self._catch_up(stored)

    def save(self) -> None:
        """A folder that cannot be written is only slower."""
        if not self.memo.is_modified:
            return
        text = json.dumps(self.to_json(), separators=(",", ":"))
        with suppress(HydromarketError):
            write_text(self._project.work / FILE, f"{digest_text(text)}\n{text}", durable=False)
        self.memo.is_modified = False

    @property
    def state(self) -> list[str]:
        """Two processes with the same one see the same code, settings and files."""
        return [self._basis, self._files]

    def to_json(self) -> dict[str, Any]:
        for table in self.memo.tables - self._listings.keys():
            self._listings[table] = self._listing(table, {})
        holidays = {year: digest(sorted(days)) for year, days in self._project.calendar.holidays_by_year.items()}
        header = {"basis": self._basis, "holidays": holidays, "files": self._files, "inputs": self._listings}
        return header | self.memo.to_json()

    def adopt(self, other: dict[str, Any]) -> None:
        """Add what another process with the same `state` has concluded."""
        for year in other["holidays"]:
            self._project.calendar.holidays_of(int(year))
        self.memo.load(other)
        self.memo.is_modified = True

    def _read(self) -> dict[str, Any] | None:
        with suppress(OSError, ValueError):
            checksum, text = (self._project.work / FILE).read_text(encoding="utf-8").split("\n", 1)
            if checksum == digest_text(text) and (stored := json.loads(text))["basis"] == self._basis:
                holidays_of = self._project.calendar.holidays_of
                if all(digest(sorted(holidays_of(int(year)))) == days for year, days in stored["holidays"].items()):
                    return stored
        return None

    def _catch_up(self, stored: dict[str, Any]) -> None:
        self.memo.load(stored)
        self._listings = stored["inputs"]
        if stored["files"] != self._files:
            self.memo.is_modified = True
            for table, before in list(self._listings.items()):
                self._listings[table] = self._listing(table, before)
                self.memo.invalidate(self._changes(table, before, self._listings[table]))

    def _listing(self, table: str, before: Listing) -> Listing:
        inputs = self._project.inputs
        if TABLES[table].wide:  # to list its months would be to convert it
            return {"shape": digest([file.fingerprint for file in inputs.sources_of_wide(table)]), "stamps": {}}
        try:
            stamps = {key: inputs.stamp(table, key) for key in inputs.keys(table)}
            found: Listing = {"shape": digest(bool(stamps), bool(inputs.files_of(table))), "stamps": stamps}
            if WHOLE in stamps and TABLES[table].when:
                found["runs"] = before["runs"] if before.get("stamps") == stamps else self._runs(table)
        except HydromarketError:
            return {"shape": f"unreadable {self._files}", "stamps": {}}
        return found

    def _runs(self, name: str) -> list[list[int]]:
        """For each run of rows that begin on one day: that day, the day after their last, and a hash of them."""
        table, rows = TABLES[name], to_frame(self._supplied.unchecked(Part(name, WHOLE)))
        if rows.empty:
            return []
        firsts, lasts = (
            local_dates(rows[column]) for column in (table.when, "end" if table.is_interval else table.when)
        )
        days = firsts.astype("int64") + EPOCH
        ends = np.maximum(np.where(np.isnat(lasts), ALWAYS, lasts.astype("int64") + EPOCH), days) + 1
        is_first = np.append(True, days[1:] != days[:-1])
        starts = np.flatnonzero(is_first)
        place = np.arange(len(rows)) - starts[is_first.cumsum() - 1]
        hashes = pd.util.hash_pandas_object(rows.assign(_place=place), index=False).to_numpy().view("int64")
        runs = [days[starts], np.maximum.reduceat(ends, starts), np.add.reduceat(hashes, starts)]
        return np.column_stack(runs).tolist()

    def _changes(self, table: str, before: Listing, after: Listing) -> Iterator[Change]:
        if before["shape"] != after["shape"]:
            yield Change(table, Depth.INPUTS)
            return
        for key in {key for key, _ in before["stamps"].items() ^ after["stamps"].items()}:
            if "runs" in after:
                yield Change(table, Depth.INPUTS, 0, 1)  # it reaches only those who looked at the whole table
                for first, end, _ in _differing(before["runs"], after["runs"]):
                    yield Change(table, Depth.INPUTS, first, end)
            else:
                yield Change.over(table, Depth.INPUTS, self._supplied.period(Part(table, key)))

    def _coverage(self, table: str, span: Span | None) -> int:
        try:
            return self._supplied.is_supplied(table, span) + self._supplied.is_partly_supplied(table, span)
        except HydromarketError:
            return UNREADABLE

    def _effects(self, subject: Subject) -> Iterable[Change]:
        if subject.depth == Depth.INPUTS or subject.key == WHOLE:
            return []
        tables = self._outputs[subject.name] if subject.depth == Depth.PLAN else [subject.name]
        period = self._supplied.period(Part(tables[0], subject.key))
        return [Change.over(table, Depth(subject.depth), period) for table in tables]


def _differing(before: list[list[int]], after: list[list[int]]) -> list[list[int]]:
    """What is left of both once their common beginning and end are taken away."""
    for _ in ("beginning", "end"):
        same = next((at for at, pair in enumerate(zip(before, after, strict=False)) if pair[0] != pair[1]), None)
        same = min(len(before), len(after)) if same is None else same
        before, after = before[same:][::-1], after[same:][::-1]
    return before + after
