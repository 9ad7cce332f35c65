"""What the reading of one file finds wrong, and the choices that it makes."""

from dataclasses import dataclass, field

import pandas as pd

from pipeline.data.settings import Settings, TableInputSettings
from pipeline.errors import InputError, Problem, place

NATIVE = "\x01"
"""Marks a cell that a workbook holds as a number, so that no decimal convention applies to it."""

CELLS_SHOWN = 5
CONVENTIONS = {
    "AR": {"decimal": ",", "day_first": True, "stamp": "end"},
    "UY": {"decimal": ",", "day_first": True, "stamp": "end"},
    "PA": {"decimal": ".", "day_first": False, "stamp": "end"},
}


@dataclass
class Report:
    file: str
    table: str
    settings: Settings
    sheet: str = ""
    problems: list[Problem] = field(default_factory=list)
    choices: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def options(self) -> TableInputSettings:
        return self.settings.inputs.get(self.table, TableInputSettings())

    def setting(self, name: str) -> object:
        """A format setting: the table's own, else the project's."""
        own = getattr(self.options, name)
        return own if own is not None else getattr(self.settings.formats, name)

    def settle(self, name: str, column: str, doubt: str, hint: tuple[object, str] | None = None) -> object:
        """Settle a doubt by a setting, a hint from the file, or the country's convention. None if nothing does."""
        country = self.settings.country
        convention = CONVENTIONS[country][name] if country else None
        for value, reason in (
            (self.setting(name), "market.toml"),
            hint or (None, ""),
            (convention, f"{country}'s use"),
        ):
            if value is not None:
                self.choose(f"column '{column}': {doubt}; read with {name} = {str(value).lower()!r}, from {reason}")
                return value
        self.fault(doubt, f"Set `{name}` under [formats] in market.toml, or set `country`.", column=column)
        return None

    def choose(self, choice: str) -> None:
        self.choices.append(f"{place(self.file, self.sheet)}: {choice}")

    def set_aside(self, what: str, why: str, *, warns: bool = False) -> None:
        """Say that a part of the file is not used. It `warns` if that part could have been meant as data."""
        (self.warn if warns else self.choose)(f"left out: {what} ({why})")

    def warn(self, warning: str) -> None:
        self.warnings.append(f"{place(self.file, self.sheet)}: {warning}")

    def fault(
        self, fault: str, remedy: str, row: int | None = None, column: str = "", value: str | None = None
    ) -> None:
        self.problems.append(Problem(self.file, fault, remedy, self.sheet, row, column, value))

    def bad_cells(self, cells: pd.Series, fault: str, remedy: str) -> None:
        """Record cells, indexed by row number and named by their header, that share a fault."""
        distinct = cells[~cells.index.duplicated()]
        for row, value in distinct.head(CELLS_SHOWN).items():
            shown = "" if pd.isna(value) else str(value).removeprefix(NATIVE)
            self.fault(fault, remedy, int(row), str(cells.name), shown)
        if len(distinct) > CELLS_SHOWN:
            self.fault(f"{len(distinct) - CELLS_SHOWN} more cells like those", remedy, column=str(cells.name))

    def stop_if_faulty(self) -> None:
        if self.problems:
            raise InputError(*self.problems)
