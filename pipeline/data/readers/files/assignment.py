"""Which files supply each table. Every file and every sheet is used, or set aside for a stated reason."""

import re
from collections import defaultdict
from dataclasses import replace
from pathlib import PurePosixPath

from pipeline.data.readers.files import naming
from pipeline.data.readers.files.claims import (
    Claim,
    Notice,
    Strength,
    claims_of,
    is_catalogue,
    is_listed,
    matches,
    named_part,
)
from pipeline.data.readers.files.inventory import InputFile
from pipeline.data.readers.files.unused import misspelling, why_unused
from pipeline.data.settings import Settings
from pipeline.data.tables import TABLES
from pipeline.errors import Problem, some

_EDITION = re.compile(r"\(\d\)|(?<!\d)(?:19|20)\d\d(?!\d)|(?<![a-zA-Z])[vV]\d")


class Assignment:
    def __init__(self, files: list[InputFile], settings: Settings) -> None:
        self.claims: dict[str, list[Claim]] = {}
        self.notices: list[Notice] = []
        self.faults: dict[str, list[Problem]] = defaultdict(list)
        """By table: why its files cannot be told."""
        self.misspelt: list[Problem] = []
        """Files and sheets that are named almost like a table. Its limits would be lost, so they stop every run."""
        self.unopened: list[Problem] = []
        """Workbooks and archives that cannot be opened, so that their tables are not known."""
        self._settings = settings
        self._keys = {(PurePosixPath(file.name).parent, naming.key_of(file.name)) for file in files}
        companions = {file.companion.name for file in files if file.companion}
        offered: dict[str, list[Claim]] = defaultdict(list)
        for file in (file for file in files if file.name not in companions):
            for claim in self._claims_of(file):
                offered[claim.table].append(claim)
        for table, options in settings.inputs.items():
            for pattern in (one for one in options.files if not any(matches(file, one) for file in files)):
                fault = f"lists '{pattern}' among the files of {table}, and inputs/ has no such file"
                self.faults[table].append(Problem("market.toml", fault, "Correct the name, or add the file."))
        for table, claims in offered.items():
            choose = self._one_edition if is_catalogue(table) else self._with_the_others
            if kept := _joined(choose(table, self._listed(table, claims))):
                self.claims[table] = kept

    def _claims_of(self, file: InputFile) -> list[Claim]:
        is_wanted = any(
            is_listed(file, table, self._settings) or file.name.endswith(options.revisions)
            for table, options in self._settings.inputs.items()
        )
        if not is_wanted and (why := self._why_set_aside(file)):
            table = named_part(file)[0].table
            self.notices.append(Notice(file.name, f"is not used: {why}", table))
            return []
        found = list(claims_of(file, self._settings))
        claims = [one for one in found if isinstance(one, Claim)]
        notices = [one for one in found if isinstance(one, Notice)]
        self.notices += notices
        if file.contents.fault and not claims:
            fault, remedy = file.contents.fault
            self.unopened.append(Problem(file.name, fault, remedy))
        elif not claims and (typo := misspelling(file, None)):
            self.misspelt.append(typo)
        elif not claims:
            self.notices.append(why_unused(file, None))
        elif not any(claim.format for claim in claims):
            told = {sheet for claim in claims for sheet in claim.sheets or ()}
            for sheet in file.contents.sheets:
                if sheet not in told and not any(f"sheet '{sheet}' " in notice.text for notice in notices):
                    self.misspelt += filter(None, [misspelling(file, sheet)])
                    self.notices.append(why_unused(file, sheet))
        return claims

    def _why_set_aside(self, file: InputFile) -> str:
        path, (title, _, edition) = PurePosixPath(file.name), named_part(file)
        *containers, own = edition.split("/")[1:]
        within = file.name.removeprefix(edition).split("/") if title.table and is_catalogue(title.table) else []
        is_old = any(map(naming.hints_at_age, containers)) or any(map(naming.is_called_old, [own, *within]))
        is_old |= (
            not title.table and bool(file.contents.sheets) and not file.contents.format and naming.hints_at_age(own)
        )
        is_old &= bool(title.table) or not file.contents.format
        if naming.is_backup(file.name) or is_old:
            return "its name says that it is a backup. Rename it to use it, or move it out of inputs/"
        if (original := naming.original_of(path.name)) and (path.parent, original) in self._keys:
            return "it is a copy of the file beside it. Keep one of them in inputs/"
        if naming.is_document(path.name) and not file.contents.format:
            return "it is not a table. Move it out of inputs/, or begin its name with _"
        return ""

    def _listed(self, table: str, claims: list[Claim]) -> list[Claim]:
        if table not in self._settings.inputs or not self._settings.inputs[table].files:
            return claims
        kept = [claim for claim in claims if is_listed(claim.file, table, self._settings)]
        for claim in (claim for claim in claims if claim not in kept):
            self.notices.append(Notice(claim.file.name, f"is not used for {table}: `files` lists others", table, False))
        return [replace(claim, strength=Strength.EXACT, edition="market.toml") for claim in kept]

    def _with_the_others(self, table: str, claims: list[Claim]) -> list[Claim]:
        """The files of a series add up. Where its rows are events, one may bring back what another took out."""
        ordinary = [claim for claim in claims if not claim.format]
        if TABLES[table].grain is None or TABLES[table].sparse:
            self._tell_of_merging(table, ordinary)
        has_own = any(claim.strength is Strength.EXACT for claim in claims)
        return [replace(claim, gives_way=has_own and claim.strength < Strength.EXACT) for claim in claims]

    def _one_edition(self, table: str, claims: list[Claim]) -> list[Claim]:
        """The files of a catalogue add up only under its own name, as a folder's do."""
        best = max((claim.strength for claim in claims), default=Strength.EXACT)
        kept = [claim for claim in claims if claim.strength == best]
        for claim in (claim for claim in claims if claim.strength < best):
            sheet = f"sheet '{claim.sheets[0]}' " if claim.sheets and claim.edition != claim.file.name else ""
            text = f"{sheet}is not used for {table}, which {kept[0].edition} gives. To use both, list them in `files`"
            self.notices.append(Notice(claim.file.name, text, table))
        editions = list(dict.fromkeys(claim.edition for claim in kept))
        if best < Strength.EXACT and len(editions) > 1 and len({(c.file.sha256, c.sheets) for c in kept}) > 1:
            remedy = f"Keep one. If they are parts of one table, list them in `files` under [inputs.{table}]."
            self.faults[table].append(Problem(some(editions), f"may be different editions of {table}", remedy))
        else:
            self._tell_of_merging(table, kept)
        self._tell_of_parts(table, kept)
        if table == "nodes" and best is Strength.NETWORK and kept and self._settings.market_node is None:
            text = "gives the nodes, so market.toml needs `market_node`. For one bus, move it out of inputs/"
            self.notices.append(Notice(kept[0].file.name, text, table))
        return kept

    def _tell_of_parts(self, table: str, claims: list[Claim]) -> None:
        """The files of a folder, or the sheets of a workbook, are parts of one catalogue. Their names may deny it."""
        parts = [(claim.file.name, sheet) for claim in claims for sheet in claim.sheets or [None]]
        for file, sheet in parts if len(parts) > 1 and claims[0].edition != "market.toml" else ():
            own = sheet if sheet and len(claims) == 1 else PurePosixPath(file).name
            if _EDITION.search(own) or naming.title_of(own).table not in (None, table):
                text = f"adds its rows to the rest of {table}. If it is another edition or table, take it out"
                self.notices.append(Notice(file, f"sheet '{sheet}' {text}" if own == sheet else text, table))
                return

    def _tell_of_merging(self, table: str, claims: list[Claim]) -> None:
        if len(editions := list(dict.fromkeys(claim.edition for claim in claims))) > 1:
            text = f"adds its rows to those of {some(editions[:-1], 3)}. If one replaces another, take that one out"
            self.notices.append(Notice(editions[-1], text, table))


def _joined(claims: list[Claim]) -> list[Claim]:
    """One claim for each file, with all its sheets."""
    by_file: dict[str, Claim] = {}
    for claim in claims:
        earlier = by_file.get(claim.file.name)
        by_file[claim.file.name] = (
            replace(earlier, sheets=(*(earlier.sheets or ()), *(claim.sheets or ()))) if earlier else claim
        )
    return list(by_file.values())
