"""Checks that relate a row's columns to each other, or to a catalogue."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pipeline.data.periods import WEEKDAYS, Grain, local_dates
from pipeline.data.quality.plant_rules import PLANT_RULES
from pipeline.data.quality.references import References
from pipeline.data.quality.rule import Rule, Rules
from pipeline.data.readers.vocabulary import fold
from pipeline.data.tables.published import MARKET_OR_NODE
from pipeline.data.tables.schema import Table

SLACK = 1.001
"""A measurement may pass a limit by 0.1 %."""


def rules(table: Table, rows: pd.DataFrame, references: References) -> Iterator[Rule]:
    for column in table.columns:
        if column.kind == "number":
            yield Rule(f"finite:{column.name}", column.name, np.isinf(rows[column.name]), "is not finite")
        if column.kind == "date" and column.name in ("week", "month"):
            days = local_dates(rows[column.name])
            is_late = (references.calendar.floor_column(Grain(column.name), rows[column.name]) != days) & ~np.isnat(
                days
            )
            first = f"a {WEEKDAYS[references.calendar.first_weekday].title()}" if column.name == "week" else "day 1"
            yield Rule(f"first_day:{column.name}", column.name, is_late, f"is not {first}", "Write the first day.")
    if table.is_interval:
        yield Rule("ends_after_start", "end", rows["end"] <= rows["start"], "is not after `start`")
    if table.one_of:
        is_empty = rows[list(table.one_of)].isna().all(axis=1)
        yield Rule("one_of", table.one_of[0], is_empty, "is empty", f"Fill one of {', '.join(table.one_of)}.")
    if table.grain is None and len(table.key) == 1 and table.by_name[table.key[0]].kind == "text":
        names = rows[table.key[0]]
        is_twin = names.fillna("").map(fold).duplicated() & ~names.duplicated()
        yield Rule("distinct_names", table.key[0], is_twin, "differs from another name only in case or accents")
    may_lack_node = table.name == "demand_blocks" or MARKET_OR_NODE in table.columns
    if table.grain is None and "node" in rows and references.has("nodes") and not may_lack_node:
        yield Rule("has_node", "node", rows["node"].isna(), "is empty", "With a nodes table, give each row its node.")
    for low, high in _ORDERED.get(table.name, ()):
        yield Rule(f"ordered:{low}:{high}", low, rows[low] > rows[high], f"contradicts {high}, which is lower")
    for own in (_OWN_RULES, PLANT_RULES):
        if table.name in own:
            yield from own[table.name](rows, references)


_ORDERED = {
    "thermal_units": (
        ("min_mw", "capacity_mw"),
        ("min_mw", "start_mw"),
        ("start_cost", "cold_start_cost"),
        ("cost_per_mwh", "upper_cost_per_mwh"),
    ),
    "hydro_plants": (
        ("min_storage_hm3", "max_storage_hm3"),
        ("min_storage_hm3", "initial_storage_hm3"),
        ("initial_storage_hm3", "max_storage_hm3"),
        ("min_outflow_m3s", "max_outflow_m3s"),
    ),
    "pumped_storage": (("initial_storage_mwh", "max_storage_mwh"),),
    "batteries": (("initial_storage_mwh", "max_storage_mwh"),),
    "unit_limits": (("must_run_mw", "available_mw"), ("min_outflow_m3s", "max_outflow_m3s")),
}


def _nodes(rows: pd.DataFrame, _: References) -> Iterator[Rule]:
    total = rows.groupby("area")["demand_share"].transform("sum")
    is_off = (total > 0) & ((total - 1).abs() > 1e-3) & ~rows["area"].duplicated()
    yield Rule("shares_sum_to_one", "area", is_off, "has demand shares that do not sum to 1")


def _lines(rows: pd.DataFrame, _: References) -> Iterator[Rule]:
    yield Rule("has_reactance", "x_pu", rows["x_pu"] == 0, "is zero", "Give a small reactance, or merge the two nodes.")
    yield Rule("two_ends", "to_node", rows["from_node"] == rows["to_node"], "is also the line's other end")


def _deficit_steps(rows: pd.DataFrame, _: References) -> Iterator[Rule]:
    is_over = rows["depth"].cumsum() > SLACK
    yield Rule("depths_sum_to_one", "depth", is_over, "takes the steps past 1", "Give each step's width, not its end.")


def _thermal_units(rows: pd.DataFrame, _: References) -> Iterator[Rule]:
    for one, other in (("upper_from_mw", "upper_cost_per_mwh"), ("cold_start_hours", "cold_start_cost")):
        yield Rule(f"paired:{one}", one, rows[one].isna() != rows[other].isna(), f"and {other} come only together")
    yield Rule("on_or_off", "initial_hours", rows["initial_hours"] == 0, "is neither on nor off", "Leave it empty.")


def _hydro_plants(rows: pd.DataFrame, references: References) -> Iterator[Rule]:
    below = dict(zip(rows["plant"], rows["downstream"], strict=True))

    def flows_back(plant: str) -> bool:
        at = plant
        for _ in below:
            at = below.get(at, "")
            if at == plant:
                return True
        return False

    yield Rule("no_loops", "downstream", rows["plant"].map(flows_back).astype(bool), "leads back to the plant itself")
    is_taken = rows["plant"].isin(references.catalogue("thermal_units")["unit"])
    yield Rule("own_name", "plant", is_taken, "is also a thermal unit", "Rename one of the two.")


def _demand(rows: pd.DataFrame, references: References) -> Iterator[Rule]:
    if references.has("nodes"):
        is_nowhere = rows["node"].isna() & rows["area"].isna()
        yield Rule("has_place", "node", is_nowhere, "is empty", "With a nodes table, give each row a node or an area.")


def _within(catalogue: str, name: str, *limits: tuple[str, str]) -> Rules:
    def check(rows: pd.DataFrame, references: References) -> Iterator[Rule]:
        known = references.catalogue(catalogue).drop_duplicates(name).set_index(name)
        for column, limit in limits:
            is_over = rows[column].to_numpy() > known[limit].reindex(rows[name]).to_numpy() * SLACK + 1e-6
            yield Rule(f"within:{limit}", column, is_over, f"is above its {limit}", "Check both.", "warn")

    return check


_OWN_RULES: dict[str, Rules] = {
    "nodes": _nodes,
    "lines": _lines,
    "deficit_steps": _deficit_steps,
    "thermal_units": _thermal_units,
    "hydro_plants": _hydro_plants,
    "demand": _demand,
    "thermal_operation": _within("thermal_units", "unit", ("generation_mw", "capacity_mw")),
    "renewable_generation": _within("renewable_plants", "plant", ("generation_mw", "capacity_mw")),
    "reservoir_storage": _within("hydro_plants", "plant", ("storage_hm3", "max_storage_hm3")),
    "hydro_operation": _within(
        "hydro_plants",
        "plant",
        ("generation_mw", "capacity_mw"),
        ("storage_hm3", "max_storage_hm3"),
        ("outflow_m3s", "max_outflow_m3s"),
    ),
}
