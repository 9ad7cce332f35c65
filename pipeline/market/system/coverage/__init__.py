"""How each model uses each input. The manual's table of it, and a run's warnings, both come from here."""

from collections import defaultdict

from pipeline.data.periods import Span
from pipeline.data.tables import TABLES
from pipeline.engine.context import Context
from pipeline.market.system.coverage import network, series, thermal, water
from pipeline.market.system.coverage.uses import Entry, Model

COVERAGE: tuple[Entry, ...] = (*network.ENTRIES, *thermal.ENTRIES, *water.ENTRIES, *series.ENTRIES)


def _left_out(model: Model) -> list[Entry]:
    return [entry for entry in COVERAGE if entry.uses[model].kind == "not used"]


def left_out_tables(model: Model) -> tuple[str, ...]:
    """What `flag_left_out` looks at: for the `glances` of the step that calls it."""
    return tuple(dict.fromkeys(entry.table for entry in _left_out(model)))


def flag_left_out(context: Context, table: str, model: Model, span: Span) -> None:
    """Warn on `table` of each input that the project fills and `model` cannot use. `span` is what the model covers."""
    by_reason: dict[str, list[str]] = defaultdict(list)
    for entry in _left_out(model):
        by_reason[entry.uses[model].note] += _filled(context, entry, span)
    for reason, names in by_reason.items():
        if names:
            context.flag(table, "left_out", _warning(model, ", ".join(names), reason))


def _warning(model: Model, names: str, reason: str) -> str:
    """Only the study and the simulation have inputs that they cannot use."""
    if model == "study":
        return f"The water-value study does not use {names}. {reason}"
    return f"The simulation does not use {names}. {reason}"


def _filled(context: Context, entry: Entry, span: Span) -> list[str]:
    """Of a dated table that is left out whole it asks only if there is a file, so that a new row outdates nothing."""
    table = TABLES[entry.table]
    if len(entry.columns) == len(table.columns):
        return (
            [table.name] if (context.is_supplied(table.name) if table.when else len(context.given(table.name))) else []
        )
    rows = context.given(table.name, span if table.when else None)
    return [f"{table.name}.{name}" for name in entry.columns if rows[name].count()]
