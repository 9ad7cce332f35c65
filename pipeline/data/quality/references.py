"""All that a check can see beyond its own rows. What it looks at is noted, and a change there runs it again."""

from functools import cache
from typing import Protocol

import pandas as pd

from pipeline.data.periods import Calendar
from pipeline.data.store.parquet import WHOLE
from pipeline.data.tables import TABLES
from pipeline.data.tables.schema import Table


class KnownNames(Protocol):
    @property
    def known(self) -> dict[str, list[str]]: ...
    def with_known(self, more: dict[str, list[str]]) -> "KnownNames": ...
    def remedy(self, table: Table, column: str, word: str) -> str: ...


class Catalogues(Protocol):
    """What the checks use of a project's inputs."""

    def catalogue(self, table: str) -> pd.DataFrame: ...
    def covers(self, table: str, key: str) -> bool: ...
    def names(self, table: str) -> KnownNames: ...
    def members(self, table: str) -> list[tuple[str | None, ...]]: ...


class References:
    def __init__(self, inputs: Catalogues, calendar: Calendar) -> None:
        self.calendar, self._inputs = calendar, inputs
        self.read: set[str] = set()
        self.sought: set[str] = set()
        self.named: set[str] = set()

    def catalogue(self, table: str) -> pd.DataFrame:
        self.read.add(table)
        return self._inputs.catalogue(table)

    def has(self, table: str) -> bool:
        self.sought.add(table)
        return self._inputs.covers(table, WHOLE)

    def names(self, table: str) -> KnownNames:
        """Those that the catalogues allow in the table's columns."""
        self.named.add(table)
        return self._inputs.names(table)

    def members(self, table: str) -> list[tuple[str | None, ...]]:
        """Whatever appears anywhere in its files, if that must appear in every partition. Its stamp holds them."""
        return self._inputs.members(table)


@cache
def referred_by(table: str) -> list[str]:
    """The catalogues that hold the names in a table's columns."""
    return sorted({target.partition(".")[0] for column in TABLES[table].columns for target in column.refers})
