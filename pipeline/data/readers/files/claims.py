"""The tables that one file offers to supply: by a setting, by its name, by its sheets' names or by its format."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from enum import IntEnum
from fnmatch import fnmatchcase
from typing import NamedTuple

from pipeline.data.readers.cells.exported import DICTIONARIES
from pipeline.data.readers.files.inventory import InputFile
from pipeline.data.readers.files.naming import Title, is_backup, is_called_old, key_of, original_of, title_of
from pipeline.data.readers.operators import EVERYTHING, FORMATS, tables_of
from pipeline.data.readers.vocabulary import fold, header_key
from pipeline.data.settings import Settings
from pipeline.data.tables import TABLES


class Strength(IntEnum):
    """Of several editions of a catalogue, the strongest claim prevails."""

    NETWORK = 0
    LOOSE = 1
    """The table's name is there, with a year or other words."""
    PACKED = 2
    """A sheet, or a file in an archive, has the table's name."""
    EXACT = 3


@dataclass(frozen=True)
class Claim:
    """A file, or some of its sheets, as a source of one table."""

    file: InputFile
    table: str
    strength: Strength
    edition: str
    """The folder, archive, file or sheet whose name makes the claim."""
    format: str | None = None
    sheets: tuple[str, ...] | None = None
    gives_way: bool = False
    """Where it and a file of the table's own name have a row with one key, that one's holds."""
    is_named: bool = True
    """The user meant it for this table, so a fault in it stops the table."""


class Notice(NamedTuple):
    """Why a file or a sheet is not used, or needs a look."""

    file: str
    text: str
    table: str | None = None
    warns: bool = True

    def __str__(self) -> str:
        return f"{self.file}{',' if self.text.startswith('sheet') else ''} {self.text}"


def is_catalogue(table: str) -> bool:
    """Its rows have no date, so two files of it may be two editions rather than two parts."""
    declared = TABLES[table]
    return all(name != "year" and declared.by_name[name].kind not in ("time", "date") for name in declared.key)


def is_listed(file: InputFile, table: str, settings: Settings) -> bool:
    patterns = settings.inputs[table].files if table in settings.inputs else ()
    return any(matches(file, pattern) for pattern in patterns)


def matches(file: InputFile, pattern: str) -> bool:
    name, wanted = fold(file.name), "inputs/" + fold(pattern.replace("\\", "/")).removeprefix("inputs/")
    return any(fnmatchcase(name, wanted.replace("[", "[[]") + rest) for rest in ("", "/*"))


def claims_of(file: InputFile, settings: Settings) -> Iterator[Claim | Notice]:
    title, strength, edition = named_part(file)
    listed = [table for table in settings.inputs if is_listed(file, table, settings)]
    tables = listed or ([title.table] if title.table else [])
    if not title.table and set(tables) <= {title_of(sheet).table for sheet in file.contents.sheets}:
        tables = []  # its sheets' names say where each table is
    if _has_its_format(file, first := next(iter(tables), None)):
        yield from _of_a_format(file, first, settings)
    elif file.contents.sheets:
        yield from _of_sheets(file, tables, strength, edition, settings)
    else:
        yield from (Claim(file, table, strength, edition) for table in tables)


def named_part(file: InputFile) -> tuple[Title, Strength, str]:
    """inputs/demand.csv and inputs/demand/2023.csv are both about `demand`, and so is inputs/all.zip/demand.csv."""
    parts = file.name.split("/")
    for depth in (1, 2, 3) if file.is_packed and file.origin.name == parts[1] else (1,):
        if depth < len(parts) and (title := title_of(parts[depth])).table:
            strength = Strength.LOOSE if not title.is_exact else Strength.PACKED if file.is_packed else Strength.EXACT
            if (
                file.origin.name == parts[1]
                and is_catalogue(title.table)
                and title_of(parts[-1]) == (title.table, False)
            ):
                return title, Strength.LOOSE, file.name  # one of the editions in an archive
            is_within_folder = depth == 1 and file.origin.name != parts[1] and title.is_exact
            return title, Strength.EXACT if is_within_folder else strength, "/".join(parts[: depth + 1])
    return Title(None, False), Strength.LOOSE, file.name


def _has_its_format(file: InputFile, table: str | None) -> bool:
    """A file's name for a table prevails over a guess from its layout."""
    if not (name := file.contents.format):
        return False
    if not FORMATS[name].is_guess:
        return True
    if table:
        return table in tables_of(name, table)
    return bool(re.search(FORMATS[name].name_pattern, header_key(file.name)))


def _of_a_format(file: InputFile, named: str | None, settings: Settings) -> Iterator[Claim | Notice]:
    name = str(file.contents.format)
    tables = tables_of(name, named)
    if FORMATS[name].is_guess and named not in (None, EVERYTHING):
        tables = tuple(table for table in tables if table in (EVERYTHING, named, f"published_{named}"))
    for table in tables:
        if table not in settings.formats.compare_only:
            is_network = table in FORMATS[name].catalogues
            is_named = is_network or TABLES[table].wide or (table == named != EVERYTHING)
            strength = Strength.EXACT if not is_network else Strength.LOOSE if table == named else Strength.NETWORK
            yield Claim(file, table, strength, file.name, name, is_named=is_named)
    yield from (_hidden(file, sheet, named) for sheet in file.contents.hidden if sheet in file.contents.sheets)


def _of_sheets(
    file: InputFile, tables: list[str], strength: Strength, edition: str, settings: Settings
) -> Iterator[Claim | Notice]:
    """`tables` are those that the whole workbook is meant for, if any."""
    sheets = file.contents.sheets
    chosen = {table: settings.inputs[table].sheet for table in tables if table in settings.inputs}
    own: dict[str, list[str]] = {table: [] for table in tables}
    for sheet, fitting in sheets.items():
        title = title_of(sheet)
        is_for_another = title.table and title.table not in tables and not set(tables).intersection(fitting)
        if picked := [table for table, wanted in chosen.items() if wanted and fold(wanted) == fold(sheet)]:
            own |= {table: [sheet] for table in picked}
        elif tables and all(map(chosen.get, tables)):
            yield Notice(file.name, f"sheet '{sheet}' is not used: market.toml names another", tables[0], warns=False)
        elif sheet in file.contents.views:
            text = f"sheet '{sheet}' is not used: `export` made it from the tables' own sheets, which are read instead"
            yield Notice(file.name, text, warns=False)
        elif sheet in file.contents.hidden:
            yield _hidden(file, sheet, title.table or next(iter(tables), None))
        elif len(sheets) > 1 and _is_an_old_sheet(sheet, sheets, title.table or next(iter(tables), None)):
            yield Notice(file.name, f"sheet '{sheet}' is not used: its name says that it is a backup", title.table)
        elif title.table and is_for_another and (not tables or title.table in fitting):
            rank = Strength.PACKED if title.is_exact else Strength.LOOSE
            yield Claim(file, title.table, rank, f"{file.name}, sheet '{sheet}'", sheets=(sheet,))
        elif sheet not in DICTIONARIES.values():
            own |= {table: [*own[table], sheet] for table in tables if not chosen.get(table)}
    has_others = any(title_of(sheet).table not in (None, *tables) for sheet in sheets)
    for table, titles in own.items():
        if titles or chosen.get(table) or not has_others:
            yield Claim(file, table, strength, edition, sheets=tuple(titles))


def _is_an_old_sheet(sheet: str, sheets: Collection[str], table: str | None) -> bool:
    if is_backup(sheet) or original_of(sheet) in set(map(key_of, sheets)):
        return True
    return bool(table and (is_catalogue(table) or title_of(sheet).table) and is_called_old(sheet))


def _hidden(file: InputFile, sheet: str, table: str | None) -> Notice:
    return Notice(file.name, f"sheet '{sheet}' is hidden, so it is not used. Unhide it to use it", table)
