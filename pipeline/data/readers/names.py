"""From the names in a file to the project's own, and from a file's currency to the project's."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from pipeline.data.periods import local_dates
from pipeline.data.readers.report import Report
from pipeline.data.readers.vocabulary import IGNORE, fold
from pipeline.data.tables.schema import Table
from pipeline.errors import did_you_mean, some

SINGLE_BUS = "SYSTEM"
"""The name of the node and of the area of a project without a nodes table."""
GROUPS = {"nodes": "area", "unit_fuels": "fuel", "corridors": "corridor"}
"""Names that several rows of a catalogue share. Their first spelling stands for all."""


@dataclass(frozen=True)
class Names:
    """What the catalogues hold, for each column of one table that refers to them."""

    known: dict[str, list[str]] = field(default_factory=dict)
    aliases: dict[str, str] = field(default_factory=dict)
    scales: dict[str, float] = field(default_factory=dict)
    like_missing: tuple[str, ...] = ()
    """The names in any catalogue, such as NA, that could be taken for a missing value."""

    @classmethod
    def with_aliases(cls, known: dict[str, list[str]], rows: pd.DataFrame) -> "Names":
        rows = rows.dropna(subset=["alias", "name"])
        aliases = [fold(alias) for alias in rows["alias"]]
        scales = rows["scale"].fillna(1.0)
        return cls(known, dict(zip(aliases, rows["name"], strict=True)), dict(zip(aliases, scales, strict=True)))

    def with_known(self, more: dict[str, list[str]]) -> "Names":
        return replace(self, known=self.known | more)

    def resolve(self, column: str, word: str) -> str:
        """The project's spelling of `word`; `word` itself when it has none."""
        known = self.known[column]
        if word in known:
            return word
        name = self.aliases.get(fold(word), word)
        matches = [candidate for candidate in known if fold(candidate) == fold(name)]
        return name if name in known or len(matches) != 1 else matches[0]

    def knows(self, word: str, column: str | None = None) -> bool:
        """Whether `word` is a name, or the alias of one, in `column` or else in any."""
        columns = [name for name in self.known if column in (None, name)]
        return any(self.resolve(name, word) in (*self.known[name], IGNORE) for name in columns)

    def remedy(self, table: Table, column: str, word: str) -> str:
        catalogues = " or ".join(target.partition(".")[0] for target in table.by_name[column].refers)
        return f"{did_you_mean(word, self.known[column])}Add it to {catalogues}, or give its name in aliases."


def resolve_names(rows: pd.DataFrame, table: Table, names: Names, report: Report) -> pd.DataFrame:
    """Unknown names stay, for the checks to block."""
    if table.name == "demand" and "node" in rows and "node" in names.known:
        rows = _areas_among_nodes(rows, names, report)
    for column in table.columns:
        if column.name in names.known and column.name in rows:
            spelling = {word: names.resolve(column.name, word) for word in rows[column.name].dropna().unique()}
            dropped = [word for word, name in spelling.items() if name == IGNORE]
            is_dropped = rows[column.name].isin(dropped)
            if dropped:
                report.set_aside(f"the values of {some(dropped)}", "aliases says to ignore them")
                report.account.close(rows.loc[is_dropped, "_row"])
            rows = rows[~is_dropped]
            if any(word != name for word, name in spelling.items()):
                rows = rows.assign(**{column.name: rows[column.name].map(spelling).astype("str")})
        elif column.name in ("node", "area") and column.refers and column.required and column.name not in rows:
            rows = rows.assign(**{column.name: SINGLE_BUS})
    if (group := GROUPS.get(table.name, "")) in rows:
        first: dict[str, str] = {}
        rows = rows.assign(
            **{group: [one if pd.isna(one) else first.setdefault(fold(one), one) for one in rows[group]]}
        )
    return rows


def _areas_among_nodes(rows: pd.DataFrame, names: Names, report: Report) -> pd.DataFrame:
    """A sheet with one column of demand per place does not say whether the places are nodes or areas."""
    words = rows["node"].dropna().unique()
    are = {kind: all(names.resolve(kind, word) in names.known[kind] for word in words) for kind in ("node", "area")}
    is_told = any(use.use == "node" for use in report.account.columns.values())
    if len(words) and all(are.values()) and not is_told and len(names.known["area"]) < len(names.known["node"]):
        report.warn(f"{some(list(words))} can be nodes or areas, and are read as nodes. For areas, use a column `area`")
    return rows.rename(columns={"node": "area"}) if are["area"] and not are["node"] and "area" not in rows else rows


def rates_on(days: np.ndarray, currency: str, rates: pd.DataFrame) -> np.ndarray:
    """The latest of `exchange_rates` on or before each day; NaN before the first."""
    own = rates[rates["currency"].str.upper() == currency].sort_values("date")
    position = np.searchsorted(local_dates(own["date"]), days, side="right")
    return np.append(np.nan, own["rate"].to_numpy())[position]


def convert_money(rows: pd.DataFrame, table: Table, rates: pd.DataFrame, report: Report) -> pd.DataFrame:
    """Money that a file states in some currency, in the project's. Undated rows take the rate of `start`."""
    ours = (report.settings.currency or "").upper()
    for marker in [name for name in rows.columns if name.startswith("_currency_")]:
        column = marker.removeprefix("_currency_")
        for currency in set(rows[marker].dropna()) - {ours}:
            chosen = (rows[marker] == currency).to_numpy()
            days = local_dates(rows[table.when]) if table.when else np.full(len(rows), report.settings.start, "M8[D]")
            rate = rates_on(days, currency, rates)
            if not ours:
                remedy = f'Set `currency` in market.toml: "{currency}" if that is the currency of the other files too.'
                report.fault(f"is in {currency}, and the project names no currency", remedy, column=column)
            elif np.isnan(rate[chosen]).any():
                remedy = f"Add a row for {currency}, dated {days[chosen].min()} or earlier, to exchange_rates."
                report.fault(f"is in {currency}, and the project is in {ours}", remedy, column=column)
            else:
                rows = rows.assign(**{column: np.where(chosen, rows[column] * rate, rows[column])})
                report.choose(f"{column} is converted from {currency} to {ours} by exchange_rates")
        rows = rows.drop(columns=marker)
    return rows
