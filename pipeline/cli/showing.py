"""`hydromarket check --file`: how a file was understood."""

import pandas as pd

from pipeline.cli.console import say, show_table
from pipeline.cli.language import heading, translated
from pipeline.data.project import Project
from pipeline.data.readers.account import column_letter, rows_named
from pipeline.errors import HydromarketError, InputError, counted, some
from pipeline.views.readings import Reading, files_named, readings


def show_files(project: Project, names: list[str]) -> None:
    assignment, problems = project.inputs.assignment, []
    for file in (file for name in names for file in files_named(project, name)):
        say(file.name, "bold")
        if sheets := file.contents.sheets:
            say("Sheets: " + some([f"{one} (hidden)" if one in file.contents.hidden else one for one in sheets], 40))
        for notice in (notice for notice in assignment.notices if notice.file == file.name):
            say(str(notice))
        faults = [*assignment.misspelt, *assignment.unopened, *(p for own in assignment.faults.values() for p in own)]
        problems += [problem for problem in faults if file.name in problem.file]
        for reading in readings(project, file):
            _show(reading, file.name)
            problems += reading.problems
        say()
    if problems:
        raise HydromarketError(str(InputError(*dict.fromkeys(problems))))


def _show(reading: Reading, name: str) -> None:
    rows = "" if reading.count is None else f": {counted(reading.count, 'row')}"
    say(f"\nRead as {reading.table}{f', from {reading.format}' if reading.format else ''}{rows}", "bold")
    for sheet, account in reading.sheets.items():
        if account.header_rows:
            say((f"Sheet '{sheet}': header" if sheet else "Header") + f" in {rows_named(account.header_rows)}")
        if uses := sorted(account.columns.values()):
            lines = [
                (column_letter(use.position), use.header, translated(use.use), translated(use.unit)) for use in uses
            ]
            show_table([heading(word) for word in ("column", "header", "read as", "unit")], lines)
    if len(reading.first_rows):
        say("First rows")
        cells = reading.first_rows.astype(object).where(pd.notna(reading.first_rows), None)
        show_table([heading(name) if name == "(row)" else name for name in cells], cells.to_numpy().tolist())
    for title, notes in (("Choices", reading.choices), ("Warnings", reading.warnings)):
        if notes:
            say("\n  ".join([title, *(note.removeprefix(name).lstrip(":, ") for note in notes)]))
