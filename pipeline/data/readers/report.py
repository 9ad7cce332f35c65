"""What the reading of one file finds wrong, the choices that it makes, and what it leaves out."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from pipeline.data.readers.account import Account, rows_named
from pipeline.data.readers.marks import unmarked
from pipeline.data.settings import Settings, TableInputSettings
from pipeline.errors import InputError, Problem, place, some

CELLS_SHOWN = 5
CONVENTIONS = {
    "AR": {"decimal": ",", "day_first": True, "stamp": "end"},
    "UY": {"decimal": ",", "day_first": True, "stamp": "end"},
    "PA": {"decimal": ".", "day_first": False, "stamp": "end"},
}
NO_OPTIONS = TableInputSettings()
OUR_EXPORT = {"decimal": ",", "day_first": True}


@dataclass
class Report:
    file: str
    table: str
    settings: Settings
    sheet: str = ""
    problems: list[Problem] = field(default_factory=list)
    choices: list[str] = field(default_factory=list)
    """What the file or the settings made certain. `hydromarket check` shows them."""
    warnings: list[str] = field(default_factory=list)
    """Our own choices that change values or drop rows. Every run tells of them, and `quality_results` keeps them."""
    accounts: dict[str, Account] = field(default_factory=dict)
    """By sheet."""
    is_our_export: bool = False

    @property
    def options(self) -> TableInputSettings:
        return self.settings.inputs.get(self.table, NO_OPTIONS)

    @property
    def account(self) -> Account:
        if self.sheet not in self.accounts:
            self.accounts[self.sheet] = Account.of(np.array([], dtype=int))
        return self.accounts[self.sheet]

    def trial(self) -> "Report":
        """For a reading whose faults and choices do not count."""
        return Report(self.file, self.table, self.settings, self.sheet, is_our_export=self.is_our_export)

    def setting(self, name: str) -> object:
        """A format setting: the table's own, else the project's."""
        own = getattr(self.options, name)
        return own if own is not None else getattr(self.settings.formats, name)

    def settle(self, name: str, column: str, doubt: str, hint: tuple[object, str] | None = None) -> object:
        """Settle a doubt by a setting, a hint from the file, or the country's convention. None if nothing does."""
        country, chosen = self.settings.country, self.setting(name)
        if self.is_our_export and name in OUR_EXPORT and getattr(self.options, name) is None:
            tell = self.choose if chosen in (None, OUR_EXPORT[name]) else self.warn
            tell(f"column '{column}': {doubt}; read as hydromarket's exports write it, since the file has their layout")
            return OUR_EXPORT[name]
        for value, reason, tell in (
            (chosen, "market.toml", self.choose),
            (*(hint or (None, "")), self.choose),
            (country and CONVENTIONS[country][name], f"{country}'s use. Set it under [formats] to confirm", self.warn),
        ):
            if value is not None:
                tell(f"column '{column}': {doubt}; read with {name} = {str(value).lower()!r}, from {reason}")
                return value
        self.fault(doubt, f"Set `{name}` under [formats] in market.toml, or set `country`.", column=column)
        return None

    def choose(self, choice: str) -> None:
        self.choices.append(f"{place(self.file, self.sheet)}: {choice}")

    def warn(self, warning: str) -> None:
        self.warnings.append(f"{place(self.file, self.sheet)}: {warning}")

    def set_aside(self, what: str, why: str, *, warns: bool = False) -> None:
        """Say that a part of the file is not used. It `warns` if that part could have been meant as data."""
        (self.warn if warns else self.choose)(f"left out: {what} ({why})")

    def set_aside_rows(self, rows: Iterable[int] | Mapping[int, str], why: str, *, warns: bool = False) -> None:
        """Row numbers, which may come with the text by which the user knows each row."""
        if numbers := list(rows):
            texts = dict.fromkeys(rows.values()) if isinstance(rows, Mapping) else {}
            quoted = some([f"'{unmarked(text)[:40]}'" for text in texts if text], 3)
            self.set_aside(rows_named(numbers) + (f", {quoted}" if quoted else ""), why, warns=warns)
            self.account.close(numbers)

    def close_account(self, used: pd.Series) -> None:
        """The last guard: a row that was neither `used` nor set aside was lost by the reader."""
        self.account.close(used)
        if (lost := self.account.open_rows) and not self.problems:
            remedy = "Save the table alone, under one header, and report this."
            self.fault(f"could not account for {rows_named(lost)}", remedy)

    def fault(
        self, fault: str, remedy: str, row: int | None = None, column: str = "", value: str | None = None
    ) -> None:
        self.problems.append(Problem(self.file, fault, remedy, self.sheet, row, column, value))

    def bad_cells(self, cells: pd.Series, fault: str, remedy: str) -> None:
        """Record cells, indexed by row number and named by their header, that share a fault."""
        if cells.empty:
            return
        distinct = cells[~cells.index.duplicated()]
        for row, value in distinct.head(CELLS_SHOWN).items():
            self.fault(fault, remedy, int(row), str(cells.name), "" if pd.isna(value) else unmarked(str(value)))
        if len(distinct) > CELLS_SHOWN:
            self.fault(f"{len(distinct) - CELLS_SHOWN} more cells like those", remedy, column=str(cells.name))

    def stop_if_faulty(self) -> None:
        if self.problems:
            raise InputError(*self.problems)
