"""The checks of one month of chronicles."""

import itertools
from pathlib import Path

import pandas as pd

from pipeline.data.project import Project
from pipeline.data.quality.results import Finding, Severity
from pipeline.data.store.statements import connect, literal, select
from pipeline.data.tables.schema import Table
from pipeline.errors import HydromarketError, some
from pipeline.libraries import duckdb


def validate_wide(project: Project, table: Table, path: Path) -> list[Finding]:
    """Chronicles do not fit in memory, so DuckDB reduces them to a profile of each, and that is checked."""
    profile = _profile(path, project.settings.timezone)
    files = some([file.name for file in project.inputs.files_of(table.name)], 3) or table.name
    fullest = profile.loc[profile["hours"].idxmax()]
    is_odd = (profile["hours"] != fullest["hours"]) | (profile["hour_checksum"] != fullest["hour_checksum"])
    numbers = profile["chronicle"].to_numpy()
    skipped = [number for low, high in itertools.pairwise(numbers) for number in range(low + 1, high)[:9]]
    verdicts: list[tuple[str, list, str, Severity]] = [
        ("unique_key", list(numbers[profile["row_count"] > profile["hours"]]), "repeat hours. Keep one copy", "block"),
        ("every_hour", list(numbers[is_odd]), f"lack hours of chronicle {fullest['chronicle']:.0f}. Add them", "block"),
        ("not_null", list(numbers[profile["empty_costs"] > 0]), "have hours with no cmg. Fill them", "block"),
        ("every_chronicle", skipped, "are absent. Check that the run is whole", "warn"),
        ("plausible:cmg", list(numbers[profile["least_cmg"] < 0]), "have a negative cmg. Check them", "warn"),
    ]
    return [
        Finding(check, not bad, severity, f"{files}: chronicles {some(bad)} {fault}." if bad else None)
        for check, bad, fault, severity in verdicts
    ]


def _profile(path: Path, timezone: str) -> pd.DataFrame:
    try:
        with connect(timezone) as connection:
            return select(connection, "chronicle_profiles", path=literal(path))
    except duckdb.IOException as error:
        raise HydromarketError(f"Cannot read {path}, which another run may have just published. Try again.") from error
