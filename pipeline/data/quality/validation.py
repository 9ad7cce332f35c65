"""Checking several partitions of a table in one pass, with a verdict for each."""

from collections.abc import Callable
from datetime import date

import numpy as np
import pandas as pd

from pipeline.data.periods import Span
from pipeline.data.project import Project
from pipeline.data.quality import suites
from pipeline.data.quality.results import Finding, Severity
from pipeline.data.quality.rules import rules
from pipeline.data.quality.suites import PARTITION
from pipeline.data.readers.names import Names
from pipeline.data.store.parquet import WHOLE
from pipeline.data.tables.schema import Table
from pipeline.errors import place, some

SAMPLES = 4


def validate(project: Project, table: Table, partitions: dict[str, pd.DataFrame]) -> dict[str, list[Finding]]:
    """Rows that carry `_file`, `_sheet` and `_row` are reported by their place in the input."""
    rows = pd.concat(partitions.values(), ignore_index=True)
    rows[PARTITION] = np.repeat(np.arange(len(partitions)), [len(part) for part in partitions.values()])
    ends = np.cumsum([len(part) for part in partitions.values()])
    parts = {key: rows.iloc[end - len(partitions[key]) : end] for key, end in zip(partitions, ends, strict=True)}
    findings = _expectations(project, table, rows, parts)
    for rule in rules(table, rows, project):
        broken = rows[np.asarray(rule.is_broken, dtype=bool)]
        for position, key in enumerate(parts):
            own = broken[broken[PARTITION] == position] if len(broken) else broken
            detail = _describe(table, own, len(own), rule.column, rule.fault, _always(rule.remedy))
            findings[key].append(Finding(rule.check, own.empty, rule.severity, detail))
    if table.hourly:
        for key, part in parts.items():
            findings[key].append(_every_hour(project, table, key, part))
    return findings


def _expectations(
    project: Project, table: Table, rows: pd.DataFrame, parts: dict[str, pd.DataFrame]
) -> dict[str, list[Finding]]:
    known = dict(project.inputs.names(table.name).known)
    known |= {
        c.name: list(rows[table.key[0]].dropna()) for c in table.columns if f"{table.name}.{table.key[0]}" in c.refers
    }
    if rows.empty:
        return {key: [Finding("schema", True, "block")] for key in parts}
    suite = suites.expectations(table, known)
    # GX spends the same on a column with no values, and passes it.
    suite = [one for one in suite if one.meta["check"].startswith(("not_null", "unique")) or rows[one.column].count()]
    suspects = suites.failing(table.name, suite, rows)
    findings: dict[str, list[Finding]] = {}
    for key, part in parts.items():
        own = suites.failures(table.name, suspects, part) if suspects and len(part) else {}
        findings[key] = []
        for meta in (one.meta for one in suite):
            count, index = own.get(meta["check"], (0, []))
            remedy = _remedy(table, meta, Names(known))
            detail = _describe(table, rows.loc[index], count, meta["column"], meta["fault"], remedy) if count else None
            findings[key].append(Finding(meta["check"], not count, meta["severity"], detail))
    return findings


def _remedy(table: Table, meta: dict[str, str], names: Names) -> Callable[[str], str]:
    kind, column = meta["check"].partition(":")[0], meta["column"]
    if kind == "known_name" and column in names.known:
        return lambda word: names.remedy(table, column, word)
    texts = {
        "unique_key": f"Keep one, or list the correcting file in `revisions` under [inputs.{table.name}].",
        "not_null": "Give it a value.",
        "plausible": "Check it.",
    }
    return lambda _: texts.get(kind, "Correct it.")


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


def _every_hour(project: Project, table: Table, key: str, rows: pd.DataFrame) -> Finding:
    """History may have holes: what uses it leaves out the days that are not whole."""
    assert table.grain and key != WHOLE
    period = project.calendar.period(table.grain, date.fromisoformat(key))
    is_history = period.end <= project.settings.start
    severity: Severity = "warn" if is_history else "block"
    hours = project.calendar.hours(
        period if is_history else Span(max(period.start, project.settings.start), period.end)
    )
    members = table.member_columns
    counts = rows.groupby(members or [PARTITION], dropna=False).size()
    expected = project.inputs.members(table.name) if "_file" in rows else []
    is_whole = (counts >= len(hours)).all() and len(counts) >= max(len(expected), not members)
    if is_whole and rows["time"].isin(hours).sum() >= len(hours) * len(counts):
        return Finding("every_hour", True, severity)
    present = {
        tuple(None if pd.isna(word) else word for word in member)[: len(members)]: own["time"]
        for member, own in rows.groupby(members or [PARTITION], dropna=False)
    }
    files = some(sorted(set(rows["_file"]))) if "_file" in rows else table.name
    lines = [
        f"{files}: {' '.join(filter(None, member)) or table.name} lacks {some([_shown(t) for t in lacking], 3)}. "
        "Add the rows; write 0 where there was nothing."
        for member in dict.fromkeys([*present, *expected]) or [()]
        if len(lacking := hours[~hours.isin(present.get(member, []))])
    ]
    more = [f"... and {len(lines) - SAMPLES} more."] if len(lines) > SAMPLES else []
    return Finding("every_hour", not lines, severity, "\n".join(lines[:SAMPLES] + more) or None)
