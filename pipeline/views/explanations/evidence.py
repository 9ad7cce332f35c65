"""The stored rows that an explanation rests on, and the input files behind them."""

from collections.abc import Iterable
from copy import copy

import numpy as np
import pandas as pd

from pipeline.data.periods import DAY, Span
from pipeline.data.project import Project
from pipeline.data.quality.results import recorded
from pipeline.data.readers.vocabulary import fold
from pipeline.data.tables import TABLES
from pipeline.engine.builder import Builder
from pipeline.engine.context import Context
from pipeline.engine.parts import Asks, answers_in
from pipeline.errors import HydromarketError, did_you_mean, place, some
from pipeline.market.chain import STEPS
from pipeline.views.explanations.explanation import Explanation


class Evidence:
    """About one partition, which must be current: a formula worked from today's inputs would not explain an old one."""

    def __init__(self, project: Project, table: str, span: Span) -> None:
        builder = Builder(project, STEPS)
        self.project, self.source, self.plan = project, builder.source, builder.plan
        self._open(table, span)

    def of(self, table: str, span: Span) -> "Evidence":
        """About another partition, without verifying again what the two share."""
        other = copy(self)
        other._open(table, span)
        return other

    def _open(self, table: str, span: Span) -> None:
        self.span, self.part = span, self.plan.parts(table, span)[0]
        self.plan.require([self.part])
        if not self.source.cache.is_current(self.part):
            state = "is out of date" if self.project.store.path(*self.part).exists() else "has not been made"
            dates = f"--from {span.start} --to {span.end - DAY}"
            raise HydromarketError(f"{table} for {span} {state}. First `hydromarket run {dates} --select {table}`.")

    def context(self, table: str) -> Context:
        """What the step that makes `table` sees."""
        return Context(self.source, self.plan.step_of[table])

    def is_supplied(self, table: str) -> bool:
        return self.plan.is_supplied(table, self.span)

    def rows(self, table: str, **where: object) -> pd.DataFrame:
        return _matching(self.source.read(table, self.span), where)

    def places(self, table: str, span: Span | None = None, /, **where: object) -> list[str]:
        """Where the files have the rows of `table` that match. None for a table that is computed."""
        parts = [part for part in self.plan.parts(table, span or self.span) if self.plan.covers(part)]
        if not parts or TABLES[table].wide:
            return []
        rows = _matching(pd.concat(self.project.inputs.rows(*part) for part in parts), where)
        return [
            f"{place(file, sheet)}, {_row_ranges(own['_row'])} ({table})"
            for (file, sheet), own in rows.groupby(["_file", "_sheet"], dropna=False)
        ]

    def supplied(self, title: str, value: float, table: str, **where: object) -> Explanation:
        return Explanation(
            title, value, formula=[f"It is not computed: {table} is supplied."], rows=self.places(table, **where)
        )

    def completed(self, explanation: Explanation) -> Explanation:
        manifest = self.project.store.manifest(*self.part)
        assert manifest is not None
        explanation.files = self._files()
        explanation.record = (
            f"{self.part.table} {self.part.key}: {manifest.origin} by hydromarket {manifest.version} at "
            f"{manifest.written_at}. `lineage` has its settings and its inputs' hashes."
        )
        return explanation

    def warnings(self, *tables: str, about: str = "") -> list[str]:
        """The assumptions that were flagged when some tables of these dates were made."""
        parts = [part for table in tables for part in self.plan.parts(table, self.span)]
        findings = (finding for part in parts for finding in recorded(self.project.store, *part))
        flagged = (finding for finding in findings if not finding.passed and not finding.blocks)
        return [line for finding in flagged for line in str(finding.detail).splitlines() if about in line]

    def _files(self) -> dict[str, str]:
        files: dict[str, str] = {}
        seen, waiting = {self.part}, [self.part]
        while waiting:
            part = waiting.pop()
            if self.plan.covers(part):
                files |= self.project.inputs.sources(*part)
            elif manifest := self.project.store.manifest(*part):
                for asks, table, span in answers_in(manifest.trace):
                    parts = self.plan.parts(table, span) if asks in (Asks.READ, Asks.GIVEN) else []
                    used = {other for other in parts if asks is Asks.READ or self.plan.covers(other)}
                    waiting += used - seen
                    seen |= used
        return files


def name_among(word: str, names: Iterable[str], what: str) -> str:
    known = {fold(name): name for name in names}
    if fold(word) not in known:
        near = did_you_mean(word, known.values()) or f"There are {some(list(known.values()))}."
        raise HydromarketError(f"'{word}' is no {what}. {near}".rstrip())
    return known[fold(word)]


def _matching(rows: pd.DataFrame, where: dict[str, object]) -> pd.DataFrame:
    for column, wanted in where.items():
        rows = rows[rows[column].isin(wanted) if isinstance(wanted, list) else rows[column] == wanted]
    return rows


def _row_ranges(numbers: pd.Series) -> str:
    ordered = np.unique(numbers.to_numpy(dtype=int))
    runs = np.split(ordered, np.flatnonzero(np.diff(ordered) > 1) + 1)
    texts = [str(run[0]) if len(run) == 1 else f"{run[0]}-{run[-1]}" for run in runs]
    return f"row{'s' * (len(ordered) > 1)} {some(texts, 10)}"
