"""What is stored, and the state of each partition."""

import json
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import astuple
from typing import Literal

import pandas as pd
import pyarrow as pa

from pipeline.data.example.marks import example_notice
from pipeline.data.periods import Span
from pipeline.data.project import Project
from pipeline.data.quality.results import NAME as QUALITY
from pipeline.data.quality.results import Finding, recorded, refusals
from pipeline.data.store.files import write_text
from pipeline.data.store.parquet import UNREADABLE, WHOLE, Manifest
from pipeline.data.tables import TABLES
from pipeline.data.tables.schema import to_frame
from pipeline.engine.builder import Builder
from pipeline.engine.ingestion import input_faults
from pipeline.engine.parts import Part
from pipeline.engine.survey import State, period_named, survey
from pipeline.engine.unused_inputs import INPUTS
from pipeline.errors import HydromarketError, InputError
from pipeline.market.chain import STEPS

Status = Literal["current", "warned", "stale", "failed"]
STATUS_OF: dict[State, Status] = {
    State.CURRENT: "current",
    State.WARNED: "warned",
    State.STALE: "stale",
    State.LEFT_OVER: "stale",
    State.FAILED: "failed",
}
WARNINGS = "warnings.json"
"""The failed checks of current partitions, by their fingerprint, so that each is read once."""


class Shelf:
    def __init__(self, project: Project) -> None:
        self.project, builder = project, Builder(project, STEPS)
        self.plan, self._cache = builder.plan, builder.cache
        faults = dict.fromkeys(problem for own in input_faults(project).values() for problem in own)
        self.settings = project.settings.model_dump(mode="json")
        self.unreadable = str(InputError(*faults))
        self.status = {
            part: STATUS_OF[state]
            for part, state in survey(builder.cache).items()
            if part.key == WHOLE or period_named(builder.cache, part)
        }
        self.findings = self._failed_checks()
        self.unused_files = self._unused_files()
        self.example_notice = example_notice(project)
        builder.index.save()

    def is_stored(self, part: Part) -> bool:
        return bool(self._cache.file_of(part))

    def version(self, part: Part) -> str | None:
        """It changes when the part's rows do."""
        if self._cache.is_remembered(part):
            return self._cache.content(part)
        return self._cache.file_of(part)

    def _failed_checks(self) -> dict[Part, list[Finding]]:
        store, path, before = self.project.store, self.project.work / WARNINGS, {}
        with suppress(OSError, ValueError, TypeError, AttributeError):
            stored = json.loads(path.read_text(encoding="utf-8"))
            before = {name: [Finding(*one) for one in own] for name, own in stored.items()}
        found: dict[Part, list[Finding]] = {part: [] for part in self.status}
        after = {}
        for part in (part for part, status in self.status.items() if status != "current"):
            known = self._cache.verified(part) if self.status[part] == "warned" else None
            found[part] = (known and before.get(known.warnings)) or [f for f in recorded(store, *part) if not f.passed]
            if known:
                after[known.warnings] = found[part]
            elif self.status[part] == "failed":
                found[part] += refusals(store, *part)
        if after != before:
            write_text(path, json.dumps({name: list(map(astuple, own)) for name, own in after.items()}), durable=False)
        return found

    def _unused_files(self) -> dict[Part, list[Finding]]:
        """What the last run set aside, under the table that each file resembles."""
        rows = []
        with suppress(*UNREADABLE):
            rows = self.project.store.read(QUALITY, f"{INPUTS}.{WHOLE}").to_pylist()
        return {
            Part(row["table_name"], WHOLE): [Finding(row["check_name"], False, row["severity"], row["detail"])]
            for row in rows
        }

    def parts(self, tables: Iterable[str], span: Span | None) -> list[Part]:
        """Those that are stored, or that failed."""
        found = []
        for table in tables:
            grain = TABLES[table].grain
            periods = self.project.calendar.periods(grain, span) if grain and span else []
            found += [Part(table, key) for key in (WHOLE, *(str(period.start) for period in periods))]
        return [part for part in found if part in self.status]

    def opened(self, part: Part) -> tuple[pa.Table, Manifest]:
        store = self.project.store
        try:
            return store.open(*part)
        except UNREADABLE as error:
            raise HydromarketError(
                f"{store.path(*part)} is damaged. `hydromarket run` over its dates makes it again."
            ) from error

    def rows(self, table: str, span: Span | None = None) -> pd.DataFrame:
        pieces = [self.opened(part)[0] for part in self.parts([table], span) if self.is_stored(part)]
        # The declared columns come first, since an older partition may lack some.
        empty = TABLES[table].empty(self.project.settings.timezone)
        return to_frame(pa.concat_tables([empty, *pieces], promote_options="default"))
