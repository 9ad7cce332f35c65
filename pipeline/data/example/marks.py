"""Which input files still hold the rows that `init --for` wrote.

Each such row has a word in a column `example_row`, which the user sees and a spreadsheet keeps. In case that column
is deleted, the project also keeps a fingerprint of each row's figures. A project with neither is not read at all.
"""

import json
from collections.abc import Iterable, Iterator
from contextlib import suppress
from weakref import WeakKeyDictionary

from pipeline.data.project import Project
from pipeline.data.quality import results
from pipeline.data.store.files import write_text
from pipeline.data.store.hashing import digest
from pipeline.data.store.parquet import WHOLE
from pipeline.data.tables import TABLES
from pipeline.errors import HydromarketError

FINGERPRINTS = ".example-rows.json"
CHECK = "example_rows"
"""The name in `quality_results` under which results are marked."""
RECORD = f"example.{WHOLE}"
"""The file of `quality_results` that holds those marks."""
_FOUND: WeakKeyDictionary[Project, list[str]] = WeakKeyDictionary()


def example_notice(project: Project) -> str | None:
    """What every result must say while example rows remain, or results that were made from them. Else None."""
    if files := example_files(project):
        return notice_of(files)
    if project.store.identity(results.NAME, RECORD):
        return "Some stored results were made from synthetic example rows. `hydromarket refresh` makes them again."
    return None


def notice_of(files: list[str]) -> str:
    return f"These results are not real: synthetic example rows remain in {', '.join(files)}."


def example_files(project: Project) -> list[str]:
    """Such as `inputs/demand.csv`, or `inputs/market.xlsx [demand]` for a sheet."""
    if project not in _FOUND:
        sheets: dict[str, dict[str, None]] = {}
        for _, file, sheet in sorted(set(_places(project)), key=_catalogues_first):
            sheets.setdefault(file, {})[sheet] = None
        _FOUND[project] = [f"{file} [{', '.join(own)}]" if any(own) else file for file, own in sheets.items()]
    return _FOUND[project]


def _catalogues_first(place: tuple[str, str, str]) -> tuple[object, ...]:
    """The order in which to replace them, since the series use the catalogues' names."""
    table = place[0]
    return TABLES[table].when is not None, list(TABLES).index(table), place


def _places(project: Project) -> list[tuple[str, str, str]]:
    """Each table that has example rows, with its file and its sheet. A scenario has those of its base."""
    root = project.root
    with suppress(HydromarketError):
        if root.parent.name == "scenarios" and (root.parent / f"{root.name}.toml").exists():
            return _places(Project(root.parent.parent))
    with suppress(HydromarketError):  # whoever reads the inputs reports why they cannot be read
        return [*_marked(project), *_recognised(project)]
    return []


def remember_rows(project: Project, tables: Iterable[str]) -> None:
    """Keep the fingerprints of all that `tables` now hold."""
    found = {
        table: {key: sorted({one for one, _, _ in _rows(project, table, key)}) for key in project.inputs.keys(table)}
        for table in tables
    }
    write_text(project.root / FINGERPRINTS, json.dumps(found, sort_keys=True))


def _marked(project: Project) -> Iterator[tuple[str, str, str]]:
    if not any(file.contents.example_sheets for file in project.inputs.files):
        return
    for table, claims in project.inputs.assignment.claims.items():
        for claim in claims:
            for sheet in claim.file.contents.example_sheets:
                if claim.sheets is None or sheet in claim.sheets:
                    yield table, claim.file.name, sheet


def _recognised(project: Project) -> Iterator[tuple[str, str, str]]:
    try:
        remembered = json.loads((project.root / FINGERPRINTS).read_text(encoding="utf-8"))
        parts = [(table, key, set(rows)) for table, own in remembered.items() for key, rows in own.items()]
    except (OSError, ValueError, AttributeError, TypeError):
        return
    for table, key, known in parts:
        with suppress(HydromarketError):
            if table in TABLES and project.inputs.covers(table, key):
                yield from ((table, file, sheet) for one, file, sheet in _rows(project, table, key) if one in known)


def _rows(project: Project, table: str, key: str) -> Iterator[tuple[str, str, str]]:
    """The fingerprint, file and sheet of each row. One with no figure but 0 or 1 could be anyone's, and has none."""
    declared, inputs = TABLES[table], project.inputs
    if declared.wide:
        for claim in inputs.claims(table):
            yield from ((inputs.content(table, key), claim.file.name, sheet) for sheet in claim.sheets or [""])
        return
    numbers = [column.name for column in declared.columns if column.kind == "number"]
    for row in inputs.located(table, key)[0].to_pylist():
        if any(row[name] not in (None, 0, 1) for name in numbers):
            values = {name: str(row[name]) for name in declared.by_name if row[name] is not None}
            yield digest(values)[:12], row["_file"], row["_sheet"] or ""
