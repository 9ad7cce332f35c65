"""What to say of a file or a sheet that supplies nothing."""

from pathlib import PurePosixPath

from pipeline.data.readers.cells.exported import DICTIONARIES
from pipeline.data.readers.files.claims import Notice
from pipeline.data.readers.files.inventory import InputFile
from pipeline.data.readers.files.naming import DATA_SUFFIXES, TABLE_OF, key_of, title_of
from pipeline.data.readers.operators import FORMATS, tables_of
from pipeline.data.readers.vocabulary import header_key
from pipeline.errors import Problem, did_you_mean, nearest

TYPO = 0.88
LIKENESS = 0.7


def misspelling(file: InputFile, sheet: str | None) -> Problem | None:
    is_data = PurePosixPath(file.name).suffix.lower() in DATA_SUFFIXES
    subject = header_key(sheet or file.name.split("/")[-1 if file.is_packed else 1].partition(".")[0])
    if not is_data or subject in TABLE_OF or not (near := did_you_mean(subject, TABLE_OF, TYPO)):
        return None
    remedy = "Rename it, or hide it." if sheet else "Rename it, or move it out of inputs/."
    return Problem(file.name, "is named after no table", f"{near}{remedy}", sheet or "")


def why_unused(file: InputFile, sheet: str | None) -> Notice:
    """It names the table that the file resembles, by its columns or its name, and what would make it that table."""
    path, contents = PurePosixPath(file.name), file.contents
    if sheet in DICTIONARIES.values():
        return Notice(file.name, f"sheet '{sheet}' is not used: it describes the other sheets", warns=False)
    if sheet is not None:
        table = _likeliest(sheet, contents.sheets[sheet])
        advice = f"It resembles {table}: call the sheet {table} to use it" if table else "Hide it if it is no input"
        return Notice(file.name, f"sheet '{sheet}' is not used: it is named after no table. {advice}", table)
    if contents.format and not FORMATS[contents.format].name_pattern:
        return Notice(file.name, "is not used: `compare_only` lists all that it gives", warns=False)
    fitting = [*contents.resembles, *(table for tables in contents.sheets.values() for table in tables)]
    if contents.format:
        table = tables_of(contents.format, None)[1]
        advice = f"Its layout could be that of {table} or of metering: put the table's name in the file's name"
    elif file.is_packed and path.suffix.lower() in (".zip", ".gz") and path.name != file.origin.name:
        return Notice(file.name, "is not used: it is an archive within an archive. Unpack one of them")
    elif table := title_of(path.name).table:
        return Notice(file.name, f"is not used: its folder is named after no table. Put it in inputs/{table}/", table)
    elif table := _likeliest(path.name, fitting):
        advice = f"It resembles {table}: call it {table}{path.suffix}, or put it in inputs/{table}/, to use it"
    else:
        advice = "Name it after one of those in docs/tables.md, or move it out of inputs/"
    return Notice(
        file.name, f"is not used: it is named after no table, and is in no format that we know. {advice}", table
    )


def _likeliest(name: str, fitting: list[str]) -> str | None:
    key = key_of(name)
    within = [TABLE_OF[word] for word in sorted(TABLE_OF, key=len, reverse=True) if f"_{word}_" in f"_{key}_"]
    near = nearest(key.rstrip("_0123456789"), TABLE_OF, LIKENESS)
    by_name = list(filter(None, [title_of(name).table, *within, near and TABLE_OF[near]]))
    return next(iter([table for table in by_name if table in fitting] + fitting + by_name), None)
