"""The tables that a scenario changes, and those that must follow them."""

import pandas as pd

from pipeline.data.project import Project
from pipeline.data.readers.vocabulary import IGNORE
from pipeline.data.tables import Tables, table_named
from pipeline.errors import HydromarketError, some
from pipeline.views.scenarios.overrides import Change, Scenario, apply_change

PLANT_KINDS = {"thermal_units": "thermal", "hydro_plants": "hydro", "renewable_plants": "renewable"}
"""A plant that comes or goes takes its participant with it."""
NAMED = {
    **dict.fromkeys(("hydro_plants", "renewable_plants", "pumped_storage", "batteries"), "plant"),
    **{"thermal_units": "unit", "lines": "line", "dc_lines": "line", "corridors": "corridor", "unit_fuels": "fuel"},
}
OVERRIDDEN = {
    ("thermal_units", "cost_per_mwh"): ("unit_fuels", "cost_curves"),
    ("thermal_units", "start_cost"): ("start_costs",),
    ("hydro_plants", "mw_per_m3s"): ("head_curves",),
    ("hydro_plants", "capacity_mw"): ("head_curves",),
}


def changed_tables(base: Project, scenario: Scenario, source: str) -> dict[str, pd.DataFrame]:
    tables: dict[str, pd.DataFrame] = {}

    def rows_of(name: str) -> pd.DataFrame:
        table = table_named(name)
        if table.wide:
            raise HydromarketError(f"{source}: {name} cannot be changed by a scenario.")
        if name not in tables:
            parts = [base.inputs.rows(name, key) for key in sorted(base.inputs.keys(name))] or [
                base.inputs.catalogue(name)
            ]
            return pd.concat(parts, ignore_index=True)[list(table.by_name)]
        return tables[name]

    gone: set[str] = set()
    for change in scenario.change:
        before = rows_of(change.table)
        tables[change.table] = after = apply_change(before, change, base.settings.timezone, source)
        _refuse_if_overridden(change, before, after, rows_of, scenario, source)
        if (key := NAMED.get(change.table)) is None:
            continue
        left, new = (set(one[key].dropna()) - set(other[key]) for one, other in ((before, after), (after, before)))
        gone |= left
        if (left or new) and change.table in PLANT_KINDS and len(known := rows_of("participants")):
            joining = {"participant": sorted(new - set(known["participant"])), "kind": PLANT_KINDS[change.table]}
            staying = known[~known["participant"].isin(left)]
            tables["participants"] = pd.concat([staying, pd.DataFrame(joining)], ignore_index=True)
    if gone:
        tables["aliases"] = _ignoring(rows_of("aliases"), sorted(gone | _emptied(rows_of, gone)))
    return tables


def _emptied(rows_of: Tables, gone: set[str]) -> set[str]:
    """Fuels that no unit is left to burn, and corridors with no line left."""
    found: set[str] = set()
    for table, member in (("unit_fuels", "unit"), ("corridors", "line")):
        rows, group = rows_of(table), NAMED[table]
        found |= set(rows[group]) - set(rows.loc[~rows[member].isin(gone), group])
    return found


def _ignoring(aliases: pd.DataFrame, gone: list[str]) -> pd.DataFrame:
    """So that other files' rows about what has gone are dropped."""
    kept = aliases[~aliases["alias"].isin(gone)].assign(name=aliases["name"].mask(aliases["name"].isin(gone), IGNORE))
    return pd.concat([kept, pd.DataFrame({"alias": gone, "name": IGNORE})])


def _refuse_if_overridden(
    change: Change, before: pd.DataFrame, after: pd.DataFrame, rows_of: Tables, scenario: Scenario, source: str
) -> None:
    """Such a change would have no effect, or only a part of it."""
    for column in (*change.set, *change.scale):
        for table in OVERRIDDEN.get((change.table, column), ()):
            key, rows = NAMED[change.table], rows_of(table)
            names = before.loc[before[column] != after[column], key]
            overridden = names[names.isin(rows.loc[rows[column].notna(), key])]
            if len(overridden) and all(other.table != table for other in scenario.change):
                raise HydromarketError(
                    f"{source}: {table} also gives the {column} of {some(list(overridden))}. Change that table too."
                )
