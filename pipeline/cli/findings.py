"""The failed checks of what a run made, as warnings: each fact once, with its date, and under no table's name."""

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from pipeline.data.periods import Grain
from pipeline.data.quality.results import recorded
from pipeline.data.store.parquet import WHOLE, Store
from pipeline.data.tables import TABLES
from pipeline.engine.ingestion import READING
from pipeline.engine.parts import Part

SHOWN_CHOICES = 12
UNDATED = ("history", "left_out", "droughts", "short_horizon")
"""These checks speak of the inputs as a whole."""
SHARED = ("history", "droughts", "audit:")
"""Several tables fail these checks for one cause."""
WITH_A_REMEDY_LAST = ("droughts",)
FORESEEN_IN = {"redispatch_nodes": "node_balances"}
"""The first table plans what the second then records."""
PROGRAMME = "weekly_programme"


class Case(NamedTuple):
    part: Part
    line: str


def warnings_of(store: Store, parts: Iterable[tuple[str, str]]) -> list[str]:
    failed = {
        (Part(*part), one.check): str(one.detail) for part in parts for one in recorded(store, *part) if not one.passed
    }
    if any(check == "short_horizon" for _, check in failed):  # which is why the monthly programme ends early
        failed = {
            key: text for key, text in failed.items() if (key[0].table, key[1]) != ("monthly_programme", "horizon")
        }
    groups: dict[tuple[str, str], list[Case]] = defaultdict(list)
    told: dict[str, str] = {}
    for part, check in sorted(failed, key=lambda one: one[0].table == PROGRAMME):  # what happened, then the plan
        if (Part(FORESEEN_IN.get(part.table, ""), part.key), check) in failed:
            continue
        for line in failed[part, check].splitlines():
            if told.setdefault(line, part.table) == part.table:
                groups["" if check.startswith(SHARED) else part.table, check].append(Case(part, line))
    return [text for (_, check), cases in groups.items() if cases for text in _texts(check, cases)]


def _texts(check: str, cases: list[Case]) -> list[str]:
    lines = list(dict.fromkeys(case.line for case in cases))
    if check == READING:  # each choice in reading a file is a warning of its own
        rest = len(lines) - SHOWN_CHOICES
        return lines[:SHOWN_CHOICES] + [f"quality_results has {rest} more choices in reading files."] * (rest > 0)
    first = lines[0] if check in UNDATED else _dated(cases[0])
    if check.startswith("audit:") and cases[0].part.table == PROGRAMME:
        first = f"In the weekly programme, {first}"
    rest = len(lines if check in UNDATED else cases) - 1
    if check in WITH_A_REMEDY_LAST and rest:
        first, rest = f"{_ended(first)} {lines[-1]}", rest - 1
    return [f"{_ended(first)} (More like this in quality_results.)" if rest else _ended(first)]


def _ended(text: str) -> str:
    return text if text.endswith((".", "?")) else f"{text}."


def _dated(case: Case) -> str:
    (table, key), line = case
    grain = TABLES[table].grain
    if key == WHOLE or line.startswith("inputs/") or _has_a_date(line):
        return line
    if grain is Grain.WEEK:
        return f"Week of {key}: {line}"
    return f"{key[:4] if grain is Grain.YEAR else key[:7] if grain is Grain.MONTH else key}: {line}"


def _has_a_date(line: str) -> bool:
    return bool(re.search(r"\d{4}-\d\d-\d\d", line))
