"""Checks of the finer description of the plant: nothing in it may contradict a catalogue, or have no effect."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pipeline.data.quality.references import References
from pipeline.data.quality.rule import Rule, Rules
from pipeline.data.readers.vocabulary import fold

ROUNDING = 1e-9
"""Equal steps that were worked out from total costs may differ by this share."""


def _of(rows: pd.DataFrame, references: References, catalogue: str, key: str) -> pd.DataFrame:
    """For each row, the catalogue's row that it names."""
    known = references.catalogue(catalogue).drop_duplicates(key).set_index(key)
    return known.reindex(rows[key]).set_axis(rows.index)


def _own_name(rows: pd.DataFrame, references: References, column: str, *others: str) -> Iterator[Rule]:
    for table, key in (other.split(".") for other in others):
        is_taken = rows[column].fillna("").map(fold).isin(references.catalogue(table)[key].dropna().map(fold))
        yield Rule(f"own_name:{table}", column, is_taken, f"is also a name in {table}", "Rename one of the two.")


def _falls(rows: pd.DataFrame, begins: str, cost: str, own_cost: pd.Series) -> pd.Series:
    before = rows.sort_values(begins).groupby("unit")[cost].shift().reindex(rows.index)
    return rows[cost] + ROUNDING * rows[cost].abs() < before.fillna(own_cost)


def _one_way(unit: pd.DataFrame, column: str) -> Rule:
    fault = f"also has a step in thermal_units, in {column}"
    return Rule("one_way", "unit", unit[column].notna(), fault, "Give all its steps here.")


def _cost_curves(rows: pd.DataFrame, references: References) -> Iterator[Rule]:
    unit = _of(rows, references, "thermal_units", "unit")
    falls = _falls(rows, "from_mw", "cost_per_mwh", unit["cost_per_mwh"]) & (rows["from_mw"] > unit["min_mw"].fillna(0))
    remedy = "Above min_mw a marginal cost may not fall. If these are mean costs, give the marginal ones."
    yield Rule("rises", "cost_per_mwh", falls, "is below the step before it", remedy)
    yield _one_way(unit, "upper_from_mw")
    is_beyond = rows["from_mw"] >= unit["capacity_mw"]
    remedy = "Give the output at which the step begins, not that at which it ends."
    yield Rule("is_reached", "from_mw", is_beyond, "is not below the unit's capacity_mw", remedy, "warn")


def _start_costs(rows: pd.DataFrame, references: References) -> Iterator[Rule]:
    unit = _of(rows, references, "thermal_units", "unit")
    falls = _falls(rows, "hours_off", "start_cost", unit["start_cost"])
    yield Rule("rises", "start_cost", falls, "is below the cost of a warmer start")
    yield _one_way(unit, "cold_start_hours")


def _is_burnt(rows: pd.DataFrame, references: References) -> Rule:
    pairs = pd.MultiIndex.from_frame(references.catalogue("unit_fuels")[["unit", "fuel"]])
    is_foreign = rows["fuel"].notna() & ~pd.MultiIndex.from_frame(rows[["unit", "fuel"]]).isin(pairs)
    return Rule("is_burnt", "fuel", is_foreign, "is not a fuel of that unit", "Add the pair to unit_fuels.")


def _fuel_use(rows: pd.DataFrame, references: References) -> Iterator[Rule]:
    yield _is_burnt(rows, references)


def _unit_limits(rows: pd.DataFrame, references: References) -> Iterator[Rule]:
    yield _is_burnt(rows, references)
    limits = rows.filter(regex="_(mw|hm3|m3s)$").notna().any(axis=1)
    is_mixed = rows["fuel"].notna() & (limits | rows["cost_per_mwh"].isna())
    remedy = "Give the unit's limits in a row with no fuel."
    yield Rule("cost_alone", "fuel", is_mixed, "goes with cost_per_mwh, and with nothing else", remedy)


def _fuel_limits(rows: pd.DataFrame, references: References) -> Iterator[Rule]:
    units, options = references.catalogue("thermal_units"), references.catalogue("unit_fuels")
    unlisted = units.loc[~units["unit"].isin(options["unit"]), "fuel"].dropna().map(fold)
    fault = "is also the fuel, in thermal_units, of units that are not in unit_fuels, and the limit leaves them out"
    is_partial = rows["fuel"].fillna("").map(fold).isin(unlisted)
    yield Rule("covers_all", "fuel", is_partial, fault, "Add them to unit_fuels if they share it.", "warn")
    if references.has("nodes"):
        areas = _of(_of(options, references, "thermal_units", "unit"), references, "nodes", "node")["area"]
        is_used = pd.MultiIndex.from_frame(rows[["fuel", "area"]]).isin(list(zip(options["fuel"], areas, strict=True)))
        yield Rule(
            "has_units", "area", rows["area"].notna() & ~is_used, "has no unit on that fuel", "Check it.", "warn"
        )


def _dc_lines(rows: pd.DataFrame, references: References) -> Iterator[Rule]:
    yield Rule("two_ends", "to_node", rows["from_node"] == rows["to_node"], "is also the line's other end")
    is_backward = (rows["limit_mw"] == 0) & (rows["reverse_limit_mw"] > 0)
    remedy = "For a line that runs one way, swap its ends and write 0 in reverse_limit_mw."
    yield Rule("runs_forward", "limit_mw", is_backward, "takes it out of service both ways", remedy)
    yield from _own_name(rows, references, "line", "lines.line")


def _corridors(rows: pd.DataFrame, references: References) -> Iterator[Rule]:
    yield from _own_name(rows, references, "corridor", "lines.line", "dc_lines.line")


def _batteries(rows: pd.DataFrame, references: References) -> Iterator[Rule]:
    plants = ("hydro_plants.plant", "renewable_plants.plant", "pumped_storage.plant")
    yield from _own_name(rows, references, "plant", "thermal_units.unit", *plants)


def _head_curves(rows: pd.DataFrame, references: References) -> Iterator[Rule]:
    plant, by_plant = _of(rows, references, "hydro_plants", "plant"), rows.groupby("plant")
    is_hole = rows["capacity_mw"].isna() & (by_plant["capacity_mw"].transform("count") > 0)
    yield Rule("all_or_none", "capacity_mw", is_hole, "is empty", "Give it at each of the plant's points, or at none.")
    volume, remedy = by_plant["storage_hm3"], "The values of the nearest point hold beyond it. Add points."
    is_short = (volume.transform("min") > plant["min_storage_hm3"].fillna(0)) | (
        volume.transform("max") < plant["max_storage_hm3"]
    )
    fault = "has a curve that does not span its storage"
    yield Rule("spans_storage", "plant", is_short & ~rows["plant"].duplicated(), fault, remedy, "warn")
    fault, is_over = "is above its capacity_mw in hydro_plants, which holds", rows["capacity_mw"] > plant["capacity_mw"]
    yield Rule("within:capacity_mw", "capacity_mw", is_over, fault, "Check both.", "warn")


def _water_losses(rows: pd.DataFrame, _: References) -> Iterator[Rule]:
    is_partial = (rows.groupby("plant")["month_of_year"].transform("nunique") < 12) & ~rows["plant"].duplicated()
    fault = "lacks some months, which are taken to lose nothing"
    yield Rule("every_month", "plant", is_partial, fault, "Add them; write 0 where that is so.", "warn")


def _storage_targets(rows: pd.DataFrame, references: References) -> Iterator[Rule]:
    plant = _of(rows, references, "hydro_plants", "plant")
    is_over = rows["min_storage_hm3"] > plant["max_storage_hm3"]
    yield Rule("within:max_storage_hm3", "min_storage_hm3", is_over, "is above the plant's max_storage_hm3")


def _hydro_plants(rows: pd.DataFrame, _: References) -> Iterator[Rule]:
    travels = np.asarray(rows["travel_hours"].fillna(0) > 0)
    is_idle = travels & rows["downstream"].isna()
    yield Rule("travels_somewhere", "travel_hours", is_idle, "leads to no plant", "Give its downstream.", "warn")
    is_idle = ~travels & rows["initial_outflow_m3s"].notna()
    yield Rule("is_on_its_way", "initial_outflow_m3s", is_idle, "has no effect", "Give its travel_hours.", "warn")


PLANT_RULES: dict[str, Rules] = {
    "cost_curves": _cost_curves,
    "start_costs": _start_costs,
    "fuel_use": _fuel_use,
    "unit_limits": _unit_limits,
    "fuel_limits": _fuel_limits,
    "dc_lines": _dc_lines,
    "corridors": _corridors,
    "batteries": _batteries,
    "head_curves": _head_curves,
    "water_losses": _water_losses,
    "storage_targets": _storage_targets,
    "hydro_plants": _hydro_plants,
}
