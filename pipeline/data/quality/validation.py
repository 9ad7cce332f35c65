"""Checking several partitions of a table in one pass, with a verdict for each."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa

from pipeline.data.periods import Span
from pipeline.data.quality import suites
from pipeline.data.quality.expectations import PARTITION, Expectation, expectations
from pipeline.data.quality.market_words import in_market_words
from pipeline.data.quality.references import KnownNames, References
from pipeline.data.quality.results import Finding, Severity
from pipeline.data.quality.rules import rules
from pipeline.data.readers.values.clock_changes import CLOCK_SETTING
from pipeline.data.store.parquet import WHOLE
from pipeline.data.tables.keys import count_distinct, row_codes
from pipeline.data.tables.schema import Table, to_frame
from pipeline.errors import place, some

SAMPLES = 4
HOUR_US = 3600 * 10**6


@dataclass(frozen=True)
class _Batch:
    """The rows of some partitions, one after another."""

    table: Table
    rows: pa.Table
    places: dict[str, slice]

    @classmethod
    def of(cls, table: Table, partitions: dict[str, pa.Table]) -> "_Batch":
        lengths = [len(rows) for rows in partitions.values()]
        numbers = pa.array(np.repeat(np.arange(len(partitions)), lengths))
        ends = np.cumsum(lengths).tolist()
        places = {key: slice(end - length, end) for key, end, length in zip(partitions, ends, lengths, strict=True)}
        return cls(table, pa.concat_tables(partitions.values()).append_column(PARTITION, numbers), places)

    @cached_property
    def frame(self) -> pd.DataFrame:
        return to_frame(self.rows)

    @cached_property
    def members(self) -> np.ndarray:
        return row_codes(self.rows, self.table.member_columns)

    @cached_property
    def times(self) -> np.ndarray:
        return self.rows["time"].cast(pa.int64()).fill_null(0).to_numpy()

    def arrow_of(self, key: str) -> pa.Table:
        return self.rows[self.places[key]]

    def frame_of(self, key: str) -> pd.DataFrame:
        return self.frame.iloc[self.places[key]]


def validate(
    references: References, table: Table, partitions: dict[str, pa.Table], *, in_full: bool = False
) -> dict[str, list[Finding]]:
    """Rows that carry `_file`, `_sheet` and `_row` are reported by their place in the input. With `in_full`, Great
    Expectations judges even what could be proved without it."""
    batch = _Batch.of(table, partitions)
    findings = _expectations(references, batch, in_full=in_full)
    for rule in rules(table, batch.frame, references):
        is_broken, passed = np.asarray(rule.is_broken, dtype=bool), Finding(rule.check, True, rule.severity)
        has_faults = is_broken.any()
        for key, own in batch.places.items():
            if has_faults and is_broken[own].any():
                broken = batch.frame_of(key)[is_broken[own]]
                if rule.check.startswith("within:") and "_file" not in broken:
                    detail = _told(table, broken, rule.check, rule.column)
                else:
                    detail = _describe(table, broken, len(broken), rule.column, rule.fault, _always(rule.remedy))
                findings[key].append(Finding(rule.check, False, rule.severity, detail))
            else:
                findings[key].append(passed)
    if table.hourly:
        for key in partitions:
            findings[key].append(_every_hour(references, batch, key))
    return findings


def _expectations(references: References, batch: _Batch, *, in_full: bool) -> dict[str, list[Finding]]:
    table, names = batch.table, references.names(batch.table.name)
    own_names = [column.name for column in table.columns if f"{table.name}.{table.key[0]}" in column.refers]
    names = names.with_known({name: batch.rows[table.key[0]].drop_null().to_pylist() for name in own_names})
    suite = expectations(table, names.known)
    doubts = [one for one in suite if not one.is_proved_by(batch.rows)]
    failing = suites.failing(table.name, suite, batch.frame) if in_full and len(batch.rows) else []
    passed = [Finding(one.check, True, one.severity) for one in suite]
    findings = {key: list(passed) for key in batch.places}
    for key in batch.places:
        suspects = [one for one in doubts if one not in failing and not one.is_proved_by(batch.arrow_of(key))] + failing
        if not suspects or not len(batch.arrow_of(key)):
            continue
        failures = suites.failures(table.name, suspects, batch.frame_of(key))
        for position, one in enumerate(suite):
            if one.check in failures:
                count, index = failures[one.check]
                if one.kind == "plausible" and "_file" not in batch.frame:
                    detail = _told(table, _outside(batch.frame_of(key), one), one.check, one.column)
                else:
                    remedy = _remedy(table, one, names)
                    detail = _describe(table, batch.frame.loc[index], count, one.column, one.fault, remedy)
                findings[key][position] = Finding(one.check, False, one.severity, detail)
    return findings


def _outside(rows: pd.DataFrame, expected: Expectation) -> pd.DataFrame:
    """The rows beyond its limits, the furthest first."""
    values = rows[expected.column]
    excess = (values - values.clip(*expected.terms)).abs()
    return rows.loc[excess[excess > 0].sort_values(ascending=False, kind="stable").index]


def _told(table: Table, rows: pd.DataFrame, check: str, column: str) -> str | None:
    lines = [in_market_words(table, row, check, column) for row in rows.head(SAMPLES).to_dict("records")]
    rest = len(rows) - len(lines)
    return "\n".join([*lines, f"... and {rest} more like those."] if rest else lines)


def _remedy(table: Table, failed: Expectation, names: KnownNames) -> Callable[[str], str]:
    if failed.kind == "known_name" and failed.column in names.known:
        return lambda word: names.remedy(table, failed.column, word)
    texts = {
        "unique_key": f"Keep one, or list the correcting file in `revisions` under [inputs.{table.name}].",
        "not_null": "Give it a value.",
        "plausible": "Check it.",
    }
    return _always(texts.get(failed.kind, "Correct it."))


def _always(remedy: str) -> Callable[[object], str]:
    return lambda _: remedy


def _describe(
    table: Table, rows: pd.DataFrame, count: int, column: str, fault: str, remedy: Callable[[str], str]
) -> str | None:
    if not count:
        return None
    lines = []
    for row in rows.head(SAMPLES).to_dict("records"):
        key = ", ".join(f"{name} {_shown(row[name])}" for name in table.key if pd.notna(row[name]))
        where = place(row["_file"], row["_sheet"], row["_row"]) if "_file" in row else f"{table.name} at {key}"
        value = f"'{_shown(row[column])}' " if column and pd.notna(row[column]) else ""
        what = f"{where}, column '{column}': {value}" if column else f"{where} ({key}): "
        lines.append(f"{what}{fault}. {remedy(str(row.get(column)))}")
    return "\n".join(lines + ([f"... and {count - len(lines)} more rows."] if count > len(lines) else []))


def _shown(value: object) -> str:
    if isinstance(value, pd.Timestamp):
        return value.strftime("%Y-%m-%d %H:%M" if value.tz else "%Y-%m-%d")
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def _has_every_hour(batch: _Batch, key: str, hours: pd.DatetimeIndex, least_members: int) -> bool:
    """A quick proof: as many distinct rows as members times hours, and none at another time."""
    members = batch.members[batch.places[key]]
    hour, rest = np.divmod(batch.times[batch.places[key]] - hours.asi8[0], HOUR_US)
    count = count_distinct(members)
    if count < least_members or rest.any() or ((hour < 0) | (hour >= len(hours))).any():
        return False
    return count_distinct(members * len(hours) + hour) == count * len(hours)


def _every_hour(references: References, batch: _Batch, key: str) -> Finding:
    """History may have holes: what uses it leaves out the days that are not whole."""
    table, calendar = batch.table, references.calendar
    assert table.grain and key != WHOLE
    period = calendar.period(table.grain, date.fromisoformat(key))
    is_history = period.end <= calendar.start
    severity: Severity = "warn" if is_history else "block"
    hours = calendar.hours(period if is_history else Span(max(period.start, calendar.start), period.end))
    members = table.member_columns
    expected = references.members(table.name) if "_file" in batch.rows.column_names else []
    if _has_every_hour(batch, key, hours, max(len(expected), not members)):
        return Finding("every_hour", True, severity)
    rows = batch.frame_of(key)
    present = {
        tuple(None if pd.isna(word) else word for word in member)[: len(members)]: own["time"]
        for member, own in rows.groupby(members or [PARTITION], dropna=False)
    }
    files = some(sorted(set(rows["_file"]))) if "_file" in rows else table.name
    lines = [
        f"{files}: {' '.join(filter(None, member)) or table.name} lacks {some([_shown(t) for t in lacking], 3)}. "
        + _remedy_for_hours(lacking)
        for member in dict.fromkeys([*present, *expected]) or [()]
        if len(lacking := hours[~hours.isin(present.get(member, []))])
    ]
    more = [f"... and {len(lines) - SAMPLES} more."] if len(lines) > SAMPLES else []
    return Finding("every_hour", not lines, severity, "\n".join(lines[:SAMPLES] + more) or None)


def _remedy_for_hours(lacking: pd.DatetimeIndex) -> str:
    clock = lacking.tz_localize(None)
    if clock.tz_localize(lacking.tz, ambiguous="NaT").isna().all():
        return f"The clocks went back, so that hour comes twice in a day of 25. Add its second row, or {CLOCK_SETTING}."
    return "Add the rows; write 0 where there was nothing."
