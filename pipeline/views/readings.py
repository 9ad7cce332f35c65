"""How one input file was understood: its sheets, header, units, columns, first rows, and what was left out."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice

import pandas as pd

from pipeline.data.project import Project
from pipeline.data.readers.account import Account
from pipeline.data.readers.chronicles.staging import read_all
from pipeline.data.readers.files.claims import Claim, matches
from pipeline.data.readers.files.inventory import InputFile
from pipeline.data.readers.ordinary import read_ordinary
from pipeline.data.readers.reading import read_claim
from pipeline.data.readers.report import Report
from pipeline.data.tables import TABLES
from pipeline.errors import HydromarketError, InputError, Problem, did_you_mean

SHOWN_ROWS = 5


@dataclass
class Reading:
    """Of one file, as one table."""

    table: str
    format: str | None
    sheets: dict[str, Account]
    choices: list[str]
    warnings: list[str]
    problems: list[Problem]
    count: int | None = None
    """Its rows, unless it is streamed."""
    first_rows: pd.DataFrame = field(default_factory=pd.DataFrame)


def files_named(project: Project, name: str) -> list[InputFile]:
    """A file, or all those in a folder or an archive."""
    files = project.inputs.files
    within = name.replace("\\", "/").rstrip("/").rpartition("inputs/")[2]
    if found := [file for file in files if matches(file, within) or matches(file, f"*/{within}")]:
        return found
    near = did_you_mean(within, [file.name.removeprefix("inputs/") for file in files])
    raise HydromarketError(f"inputs/ has no file '{name}'. {near}".rstrip())


def readings(project: Project, file: InputFile) -> Iterator[Reading]:
    """The file is read afresh, once for each table that it supplies."""
    for table, claims in project.inputs.assignment.claims.items():
        for claim in (claim for claim in claims if file in claim.file.with_companion):
            report, count, rows = Report(claim.file.name, table, project.settings), None, pd.DataFrame()
            try:
                rows = (
                    _first_chronicles(project, claim, report) if TABLES[table].wide else _rows(project, claim, report)
                )
                count = None if TABLES[table].wide else len(rows)
            except InputError as error:
                report.problems = list(error.problems)
            unique = dict.fromkeys
            notes = list(unique(report.choices)), list(unique(report.warnings))
            shown = rows.head(SHOWN_ROWS).dropna(axis=1, how="all")
            yield Reading(table, claim.format, report.accounts, *notes, report.problems, count, shown)


def _rows(project: Project, claim: Claim, report: Report) -> pd.DataFrame:
    rows = read_claim(claim, project.inputs.names(claim.table), project.inputs.rates(claim.table), report)
    return rows.rename(columns={"_row": "(row)"})[["(row)", *(c for c in TABLES[claim.table].by_name if c in rows)]]


def _first_chronicles(project: Project, claim: Claim, report: Report) -> pd.DataFrame:
    names = project.inputs.participants
    if claim.format:  # the files of a run are read together
        run = [other for other in project.inputs.claims(claim.table) if other.format]
        found = [rows.slice(0, SHOWN_ROWS).to_pandas() for rows in islice(read_all(run, names, report), 1)]
    else:
        read = read_ordinary(claim.file.path, TABLES[claim.table], names, report, claim.sheets)
        found = [rows.head(SHOWN_ROWS) for rows in islice(read, None if claim.sheets else 1)]
    report.stop_if_faulty()
    rows = found[0].rename(columns={"_row": "(row)"}) if found else pd.DataFrame()
    return rows[sorted((name for name in rows if not name.startswith("_")), key=lambda name: name != "(row)")]
