"""Which input files still hold the rows that `init --for` wrote.

Each such row has a word in a column `example_row`, which the user sees and a spreadsheet keeps. In case that column
is deleted, the project also keeps a fingerprint of each row's figures. A project with neither is not read at all.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple
from weakref import WeakKeyDictionary

from pipeline.data.example import fingerprints
from pipeline.data.project import Project
from pipeline.data.quality import results
from pipeline.data.store.parquet import WHOLE
from pipeline.data.tables import TABLES
from pipeline.errors import HydromarketError

CHECK = "example_rows"
"""The name in `quality_results` under which results are marked."""
RECORD = f"example.{WHOLE}"
"""The file of `quality_results` that holds those marks."""


class Place(NamedTuple):
    table: str
    file: str
    sheet: str


_FOUND: WeakKeyDictionary[Project, dict[Place, str | None]] = WeakKeyDictionary()


def example_notice(project: Project) -> str | None:
    """What every result must say while example rows remain, or results that were made from them. Else None."""
    if notice := rows_notice(project):
        return notice
    if project.store.identity(results.NAME, RECORD):
        return "Some stored results were made from synthetic example rows. `hydromarket refresh` makes them again."
    return None


def rows_notice(project: Project) -> str | None:
    if not (files := example_files(project)):
        return None
    sentences = [f"These results are not real: synthetic example rows remain in {', '.join(files)}."]
    if likeness := next(filter(None, _places(project).values()), None):
        sentences += [
            likeness,
            f"If the rows with no mark are your own, delete the file {fingerprints.FILE} from the project's folder.",
        ]
    return " ".join(sentences)


def settings_notice(project: Project) -> str | None:
    """Once the rows are the user's own, the settings that were chosen for the example's."""
    if example_files(project) or not (kept := fingerprints.settings_kept(project)):
        return None
    return (
        f"market.toml still has settings of the example, which can change your results: {', '.join(kept)}. "
        f"Change them. If they suit your data, delete the file {fingerprints.FILE} from the project's folder."
    )


def example_files(project: Project) -> list[str]:
    """Such as `inputs/demand.csv`, or `inputs/market.xlsx [demand]` for a sheet."""
    sheets: dict[str, dict[str, None]] = {}
    for _, file, sheet in sorted(_places(project), key=_catalogues_first):
        sheets.setdefault(file, {})[sheet] = None
    return [f"{file} [{', '.join(own)}]" if any(own) else file for file, own in sheets.items()]


def _catalogues_first(place: Place) -> tuple[object, ...]:
    """The order in which to replace them, since the series use the catalogues' names."""
    return TABLES[place.table].when is not None, list(TABLES).index(place.table), place


def _places(project: Project) -> dict[Place, str | None]:
    """Where example rows are. A place with no mark has the sentence that names the first of them."""
    if project not in _FOUND:
        _FOUND[project] = _search(project)
    return _FOUND[project]


def _search(project: Project) -> dict[Place, str | None]:
    """A scenario has those of its base."""
    root = project.root
    with suppress(HydromarketError):
        if root.parent.name == "scenarios" and (root.parent / f"{root.name}.toml").exists():
            return _search(Project(root.parent.parent))
    with suppress(HydromarketError):  # whoever reads the inputs reports why they cannot be read
        found: dict[Place, str | None] = dict.fromkeys(_marked(project))
        for table, row in fingerprints.recognised_rows(project):
            found.setdefault(Place(table, row.file, row.sheet), row.likeness)
        return found
    return {}


def _marked(project: Project) -> Iterator[Place]:
    if not any(file.contents.example_sheets for file in project.inputs.files):
        return
    for table, claims in project.inputs.assignment.claims.items():
        for claim in claims:
            for sheet in claim.file.contents.example_sheets:
                if claim.sheets is None or sheet in claim.sheets:
                    yield Place(table, claim.file.name, sheet)
