"""scenarios/<name>.toml: the changes that a scenario makes to a project's tables and settings."""

from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import Field, ValidationError

from pipeline.data.readers.vocabulary import fold
from pipeline.data.settings import Section, describe_faults, read_toml
from pipeline.data.tables import table_named
from pipeline.data.tables.schema import Column, Table
from pipeline.errors import HydromarketError, did_you_mean


class Change(Section):
    table: str
    where: dict[str, Any] = {}
    """The rows to change; all by default."""
    add: dict[str, Any] | None = None
    set: dict[str, Any] = {}
    scale: dict[str, float] = {}
    remove: bool = False


class Scenario(Section):
    description: str = ""
    settings: dict[str, Any] = {}
    change: list[Change] = Field(default_factory=list)


def load_scenario(path: Path) -> Scenario:
    if not path.is_file():
        known = [other.stem for other in path.parent.glob("*.toml")]
        raise HydromarketError(f"{path} does not exist. {did_you_mean(path.stem, known)}".rstrip())
    try:
        return Scenario.model_validate(read_toml(path))
    except ValidationError as error:
        raise HydromarketError(describe_faults(path, error)) from error


def apply_change(rows: pd.DataFrame, change: Change, timezone: str, source: str) -> pd.DataFrame:
    """A change that matches no row is an error: the scenario would silently equal its base."""
    table = table_named(change.table)
    if sum([change.add is not None, bool(change.set or change.scale), change.remove]) != 1:
        raise HydromarketError(f"{source}: a change to {table.name} has either `add`, `remove`, or `set` and `scale`.")

    def typed(values: dict[str, Any]) -> dict[str, Any]:
        return {name: _value(_column(table, name, source), value, timezone, source) for name, value in values.items()}

    if change.add is not None:
        return pd.concat([rows, pd.DataFrame([typed(change.add)])], ignore_index=True)
    chosen = pd.Series(True, rows.index)
    for name, value in typed(change.where).items():
        chosen &= rows[name].fillna("").map(fold) == fold(value) if isinstance(value, str) else rows[name] == value
    if not chosen.any():
        raise HydromarketError(f"{source}: no row of {table.name} matches {change.where or 'at all'}. Check the names.")
    if change.remove:
        return rows[~chosen]
    changed = {name: rows[name].mask(chosen, value) for name, value in typed(change.set).items()}
    for name, factor in change.scale.items():
        if _column(table, name, source).kind != "number":
            raise HydromarketError(f"{source}: {name} is not a number, and cannot be scaled.")
        changed[name] = rows[name].mask(chosen, rows[name] * factor)
    return rows.assign(**changed)


def _column(table: Table, name: str, source: str) -> Column:
    if name not in table.by_name:
        raise HydromarketError(f"{source}: {table.name} has no column '{name}'. {did_you_mean(name, table.by_name)}")
    return table.by_name[name]


def _value(column: Column, value: Any, timezone: str, source: str) -> Any:
    kinds = {"text": str, "flag": bool, "integer": int, "number": (int, float)}
    try:
        if column.kind in ("date", "time"):
            moment = pd.Timestamp(str(value))
            return (
                moment
                if column.kind == "date"
                else moment.tz_convert(timezone)
                if moment.tz
                else moment.tz_localize(timezone)
            )
        if isinstance(value, kinds[column.kind]):  # type: ignore[arg-type]
            return value
    except ValueError:
        pass
    raise HydromarketError(f"{source}: {column.name} = {value!r} is not a {column.kind}.")
