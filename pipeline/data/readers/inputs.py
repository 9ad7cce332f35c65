"""A project's supplied tables: which partitions its files cover, and their rows."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import pandas as pd
import pyarrow as pa

from pipeline.data.periods import Calendar
from pipeline.data.readers.chronicles.staging import StagedChronicles, chronicles_code, stage_chronicles
from pipeline.data.readers.files.assignment import Assignment
from pipeline.data.readers.files.claims import Claim
from pipeline.data.readers.files.inventory import InputFile, have_changed, take_inventory
from pipeline.data.readers.merging import merge_rows
from pipeline.data.readers.names import Names
from pipeline.data.readers.operators import EVERYTHING
from pipeline.data.readers.report import Report
from pipeline.data.readers.staging import Staged, open_staged, stage
from pipeline.data.readers.vocabulary import MISSING_WORDS, fold
from pipeline.data.settings import Settings
from pipeline.data.store.hashing import digest
from pipeline.data.store.parquet import WHOLE
from pipeline.data.tables import TABLES, table_named
from pipeline.data.tables.schema import to_frame
from pipeline.errors import HydromarketError, InputError, Problem
from pipeline.sources import code_version

READING_SETTINGS = {"timezone", "country", "start", "currency", "market_node", "calendar", "formats", "simsee", "psr"}
NAMING = ("nodes", "lines", "thermal_units", "hydro_plants", "renewable_plants", "participants")
"""The catalogues that give names. None refers to a later one."""


class Inputs:
    """A snapshot: it sees the files as they were when it first looked."""

    def __init__(self, root: Path, settings: Settings) -> None:
        self.root = root
        self.settings = settings
        self.cache = root / ".hydromarket" / "staged"
        self._staged: dict[str, dict[str, list[tuple[Claim, Staged]]] | InputError] = {}
        self._unread: dict[str, list[Problem]] = {}
        self._catalogues: dict[str, pd.DataFrame] = {}
        self._names: dict[str, Names] = {}
        self._members: dict[str, list[tuple[str | None, ...]]] = {}
        self._recipes: dict[str, str] = {}
        for table in settings.inputs:
            table_named(table)

    @cached_property
    def files(self) -> list[InputFile]:
        return take_inventory(self.root, self.cache)

    @cached_property
    def assignment(self) -> Assignment:
        return Assignment(self.files, self.settings)

    def claims(self, table: str) -> list[Claim]:
        return self.assignment.claims.get(table, [])

    def unreadable(self) -> list[Problem]:
        """The faults of files that no name ties to a table. They are set aside, so that the others can be used."""
        with suppress(InputError):
            self.keys(EVERYTHING)
        return [*self.assignment.unopened, *self._unread.get(EVERYTHING, [])]

    def have_changed(self) -> bool:
        return have_changed(self.root, self.files)

    def sources_of_wide(self, table: str) -> list[InputFile]:
        """Every file that bears on how a wide table is read."""
        return [file for name in (table, "participants", "aliases") for file in self.files_of(name)]

    def read_through(self, table: str) -> list[str]:
        """The supplied catalogues that change a table's values as they are read, so must pass their checks first."""
        has_names = TABLES[table].wide or table == "demand" or any(column.refers for column in TABLES[table].columns)
        used = {"aliases": has_names, "exchange_rates": _has_money(table)}
        return [name for name, is_used in used.items() if is_used and name != table and self.covers(name, WHOLE)]

    def files_of(self, table: str) -> list[InputFile]:
        return [claim.file for claim in self.claims(table)]

    def keys(self, table: str) -> set[str]:
        """The partitions that files cover; just `all` for a table that is stored whole."""
        if not self._is_claimed(table):
            return set()
        return set(self.chronicles.months if TABLES[table].wide else self._parts(table))

    def covers(self, table: str, key: str) -> bool:
        if not self._is_claimed(table):
            return False
        return key in (self.chronicles.months if TABLES[table].wide else self._parts(table))

    def content(self, table: str, key: str) -> str:
        """A fingerprint of a partition's values, blind to how the files spell them."""
        if TABLES[table].wide:
            return self.chronicles.months[key]
        parts = self._parts(table)[key]
        revisions = self.settings.inputs[table].revisions if table in self.settings.inputs else ()
        is_ranked = revisions or (len(parts) > 1 and any(claim.gives_way for claim, _ in parts))
        values = [(claim.file.name if is_ranked else "", staged.parts[key][2]) for claim, staged in parts]
        return digest(values, revisions)

    def stamp(self, table: str, key: str) -> str:
        """A fingerprint of a partition, and of all else in its table's files that its checks look at."""
        if TABLES[table].wide:
            return self.content(table, key)
        warnings = [staged.warnings for _, staged in self._parts(table)[key]]
        return digest(table, key, self.content(table, key), warnings, self.members(table), self._basis)

    def sources(self, table: str, key: str) -> dict[str, str]:
        claims = self.claims(table) if TABLES[table].wide else [claim for claim, _ in self._parts(table)[key]]
        return {file.name: file.sha256 for claim in claims for file in claim.file.with_companion}

    def members(self, table: str) -> list[tuple[str | None, ...]]:
        """Whatever appears anywhere in a table whose members are fixed."""
        if table not in self._members:
            read = [staged for parts in self._parts(table).values() for _, staged in parts if staged.members]
            distinct = {staged.path: staged for staged in read}.values()
            self._members[table] = sorted({tuple(one) for staged in distinct for one in staged.members}, key=str)
        return self._members[table]

    def rows(self, table: str, key: str) -> pd.DataFrame:
        return to_frame(self.located(table, key)[0])

    def values(self, table: str, key: str) -> pa.Table:
        """A partition's unchecked rows."""
        return TABLES[table].declared(self.located(table, key)[0], self.settings.timezone)

    def located(self, table: str, key: str) -> tuple[pa.Table, list[str]]:
        """A partition's unchecked rows, with their `_file`, `_sheet` and `_row`, and the warnings about them."""
        pieces, warnings = [], []
        for claim, staged in self._parts(table)[key]:
            rows = staged.rows(key)
            if rows is None:
                rows = self._stage(claim, staged.path).rows(key)
            if rows is None:
                raise HydromarketError(f"The cache in {self.cache} cannot be read back. Check the disk.")
            pieces.append(rows.append_column("_file", pa.repeat(claim.file.name, len(rows))))
            warnings += staged.warnings
        revisions = self.settings.inputs[table].revisions if table in self.settings.inputs else ()
        giving_way = {claim.file.name for claim, _ in self._parts(table)[key] if claim.gives_way}
        merged, repeats = merge_rows(pa.concat_tables(pieces), TABLES[table], revisions, giving_way)
        return merged, warnings + repeats

    def catalogue(self, table: str) -> pd.DataFrame:
        """The unchecked rows of a table that is stored whole; none when it is not supplied."""
        if table not in self._catalogues:
            empty = to_frame(TABLES[table].empty(self.settings.timezone))
            self._catalogues[table] = self.rows(table, WHOLE) if self.covers(table, WHOLE) else empty
        return self._catalogues[table]

    def names(self, table: str) -> Names:
        if table not in self._names:
            self._names[table] = self._names_of(table)
        return self._names[table]

    def _names_of(self, table: str) -> Names:
        known = {}
        for column in TABLES[table].columns:
            targets = [target.split(".") for target in column.refers if not target.startswith(f"{table}.")]
            if targets and (targets[0][0] != "nodes" or self.files_of("nodes")):
                known[column.name] = sorted({w for name, of in targets for w in self.catalogue(name)[of].dropna()})
        names = Names.with_aliases(known, self.catalogue("aliases")) if known or table == "demand" else Names()
        free = [c for c in TABLES[table].columns if c.kind == "text" and not (c.required or c.refers or c.choices)]
        is_read = any(not claim.format for claim in self.claims(table))
        return replace(names, like_missing=self._like_missing(table)) if free and is_read else names

    def _like_missing(self, table: str) -> tuple[str, ...]:
        found: set[str] = set()
        for name in NAMING[: NAMING.index(table)] if table in NAMING else NAMING:
            with suppress(InputError):
                rows = self.catalogue(name)
                found |= {
                    word for column in {TABLES[name].key[0], "area"} & set(rows) for word in rows[column].dropna()
                }
        return tuple(sorted(word for word in found if fold(word) in MISSING_WORDS))

    def notes(self, table: str) -> tuple[list[str], list[str]]:
        """The choices made in reading a table's files, and the warnings."""
        if not self._is_claimed(table):
            return [], []
        if TABLES[table].wide:
            return self.chronicles.choices, self.chronicles.warnings
        self._parts(table)
        read = [staged for claim in self.claims(table) if (staged := open_staged(self._path(claim)))]
        unread = [_left_out(table, problem) for problem in self._unread[table] if problem not in self.unreadable()]
        warnings = [warning for one in read for warning in one.warnings]
        return [choice for one in read for choice in one.choices], warnings + unread

    @cached_property
    def chronicles(self) -> StagedChronicles:
        claims, names = self.claims("chronicles"), self.participants
        files = [(claim.file.name, claim.file.fingerprint, claim.sheets) for claim in claims]
        key = digest(files, vars(names), self._recipe("chronicles"), chronicles_code())
        return stage_chronicles(claims, names, self.settings, self.cache / "chronicles" / key)

    @cached_property
    def participants(self) -> Names:
        """The names of the columns of chronicles."""
        participants = list(self.catalogue("participants")["participant"].dropna())
        return Names.with_aliases({"participant": participants}, self.catalogue("aliases"))

    def _is_claimed(self, table: str) -> bool:
        if table in self.assignment.faults:
            raise InputError(*self.assignment.faults[table], table=table)
        return table in self.assignment.claims

    @cached_property
    def _basis(self) -> str:
        settings = self.settings.model_dump(mode="json", include=READING_SETTINGS)
        return digest(code_version("data/readers/inputs.py"), Calendar(self.settings).clock, settings)

    def _recipe(self, table: str) -> str:
        """A fingerprint of all but the file itself that decides how it is read."""
        if table not in self._recipes:
            rates = self.content("exchange_rates", WHOLE) if len(self.rates(table)) else ""
            own = self.settings.inputs.get(table)
            self._recipes[table] = digest(self._basis, own, vars(self.names(table)), rates)
        return self._recipes[table]

    def rates(self, table: str) -> pd.DataFrame:
        return self.catalogue("exchange_rates") if _has_money(table) else pd.DataFrame()

    def _path(self, claim: Claim) -> Path:
        key = digest(claim.file.name, claim.file.fingerprint, claim.format, claim.sheets, self._recipe(claim.table))
        return self.cache / claim.table / f"{key}.arrow"

    def _stage(self, claim: Claim, path: Path) -> Staged:
        table, report = claim.table, Report(claim.file.name, claim.table, self.settings)
        return stage(claim, TABLES[table], self.names(table), self.rates(table), report, path)

    def _parts(self, table: str) -> dict[str, list[tuple[Claim, Staged]]]:
        if table not in self._staged:
            parts: dict[str, list[tuple[Claim, Staged]]] = defaultdict(list)
            problems: list[Problem] = []
            paths, self._unread[table] = {self._path(claim): claim for claim in self.claims(table)}, []
            for path, claim in paths.items():
                try:
                    staged = open_staged(path) or self._stage(claim, path)
                except InputError as error:
                    (problems if claim.is_named else self._unread[table]).extend(error.problems)
                    continue
                for key in staged.parts:
                    parts[key].append((claim, staged))
            for outdated in set((self.cache / table).glob("*.arrow")) - set(paths):
                with suppress(OSError):
                    outdated.unlink()
            self._staged[table] = InputError(*problems, table=table) if problems else dict(parts)
        found = self._staged[table]
        if isinstance(found, InputError):
            raise found
        return found


def _left_out(table: str, problem: Problem) -> str:
    return f"{table} takes nothing from {problem}"


def _has_money(table: str) -> bool:
    return table != "exchange_rates" and any(column.unit.startswith("money") for column in TABLES[table].columns)
