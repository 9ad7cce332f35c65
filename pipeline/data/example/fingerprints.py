"""What a project remembers of its example: a fingerprint of each row's figures, and the settings that came with it."""

import json
from collections.abc import Iterable, Iterator
from contextlib import suppress
from operator import attrgetter
from typing import Any, NamedTuple

import pyarrow.parquet as pq

from pipeline.data.project import Project
from pipeline.data.store.files import write_text
from pipeline.data.store.hashing import digest
from pipeline.data.store.parquet import UNREADABLE
from pipeline.data.tables import TABLES
from pipeline.errors import HydromarketError, place

FILE = ".example-rows.json"
SETTINGS = "market.toml"
"""The one entry of the file that is no table."""
EXAMPLE_CHRONICLES = [1, 2]
MANY_ROWS = 10
"""Among so many rows of a series, one alone that equals the example's is a coincidence."""


class Row(NamedTuple):
    fingerprint: str
    file: str
    sheet: str
    likeness: str
    """The sentence that names it, if it turns out to be the example's."""


def remember_example(project: Project, tables: Iterable[str], settings: Iterable[str]) -> None:
    """Keep all that `tables` now hold, and the values of `settings`, named as in `water_values.weeks`."""
    found: dict[str, object] = {
        table: {
            key: sorted({row.fingerprint for row in _rows(project, table, key)}) for key in project.inputs.keys(table)
        }
        for table in tables
    }
    found[SETTINGS] = {name: _setting(project, name) for name in settings}
    write_text(project.root / FILE, json.dumps(found, sort_keys=True))


def settings_kept(project: Project) -> list[str]:
    """Such as `water_values.weeks = 4`, for each that still has the example's value."""
    kept = []
    for name, value in _remembered(project).get(SETTINGS, {}).items():
        with suppress(AttributeError):
            if _setting(project, name) == value and (name != "market_node" or project.inputs.keys("nodes")):
                kept.append(f"{name} = {value}")
    return kept


def recognised_rows(project: Project) -> Iterator[tuple[str, Row]]:
    """Each row that equals one of the example's, with its table."""
    for table, parts in _remembered(project).items():
        if table not in TABLES:
            continue
        found, count = [], 0
        for key, fingerprints in parts.items():
            with suppress(HydromarketError, TypeError):
                known = set(fingerprints)
                rows = list(_rows(project, table, key)) if project.inputs.covers(table, key) else []
                found += [row for row in rows if row.fingerprint in known]
                count += len(rows)
        if not (len(found) == 1 and count > MANY_ROWS and _is_a_series(table)):
            yield from ((table, row) for row in found)


def _is_a_series(table: str) -> bool:
    """Not a catalogue, nor a list of events. Nor the chronicles, where one fingerprint stands for a whole day."""
    declared = TABLES[table]
    return not declared.wide and any(name in declared.by_name for name in ("time", "date", "week"))


def _remembered(project: Project) -> dict[str, dict[str, Any]]:
    try:
        entries = json.loads((project.root / FILE).read_text(encoding="utf-8")).items()
    except (OSError, ValueError, AttributeError):
        return {}
    return {name: own for name, own in entries if isinstance(own, dict)}


def _setting(project: Project, name: str) -> str:
    value = attrgetter(name)(project.settings)
    return f'"{value}"' if isinstance(value, str) else str(value)


def _rows(project: Project, table: str, key: str) -> Iterator[Row]:
    """One with no figure but 0 or 1 could be anyone's, and is left out."""
    declared = TABLES[table]
    if declared.wide:
        yield from _chronicle_days(project, table, key)
        return
    numbers = [column.name for column in declared.columns if column.kind == "number"]
    for row in project.inputs.located(table, key)[0].to_pylist():
        if any(row[name] not in (None, 0, 1) for name in numbers):
            values = {name: str(row[name]) for name in declared.by_name if row[name] is not None}
            file, sheet = row["_file"], row["_sheet"] or ""
            likeness = (
                f"Row {row['_row']} of {place(file, sheet or None)} has no mark, but equals a row of the example."
            )
            yield Row(digest(values)[:12], file, sheet, likeness)


def _chronicle_days(project: Project, table: str, key: str) -> Iterator[Row]:
    """One for each day of each column, whatever its name. A column that is constant all day could be anyone's."""
    inputs, store = project.inputs, project.store
    with suppress(*UNREADABLE):
        stored = store.manifest(table, key)  # a run moves the converted file into the store
        is_stored = stored is not None and stored.content == inputs.content(table, key)
        path = store.path(table, key) if is_stored else inputs.chronicles.file(key)
        rows = pq.read_table(path, filters=[("chronicle", "in", EXAMPLE_CHRONICLES)]).to_pandas().sort_values("time")
        columns = ["cmg", *(name for name in rows.columns if name not in TABLES[table].by_name)]
        places = [(claim.file.name, sheet) for claim in inputs.claims(table) for sheet in claim.sheets or [""]]
        days = rows["time"].dt.tz_convert(project.settings.timezone).dt.date
        for (chronicle, day), own in rows.groupby(["chronicle", days]):
            likeness = f"Chronicle {chronicle} has no mark on {day}, but has the figures of the example."
            for figures in own[columns].to_numpy(dtype=float).T.tolist():
                if len(set(figures)) > 1:
                    yield from (Row(digest(str(day), str(figures))[:12], *where, likeness) for where in places)
