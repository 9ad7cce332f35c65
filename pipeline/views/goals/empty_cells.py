"""The optional columns that a result does need. The plan knows which tables there are, but not which cells."""

from collections.abc import Iterator
from typing import NamedTuple

from pipeline.data.readers.inputs import Inputs
from pipeline.engine.parts import Part
from pipeline.engine.plan import Plan


class EmptyCells(NamedTuple):
    table: str
    column: str
    names: list[str]
    """Of the rows."""
    needed_for: tuple[str, ...]
    """The tables that cannot be computed without them."""


def empty_cells(plan: Plan, parts: list[Part]) -> list[EmptyCells]:
    """Those that would stop the first of `parts` that lacks no table."""
    found = [one for one in _candidates(plan.project.inputs) if one.names]
    first = next((part for part in parts if not plan.gaps(part)), None) if found else None
    if first is None:
        return []
    computed = {table for task in plan.closure([first], lambda _: False)[1] for table in task.step.outputs}
    return [one for one in found if computed.intersection(one.needed_for)]


def optional_columns(inputs: Inputs, table: str) -> list[str]:
    """Those to ask for in a file that is still to be written."""
    if table == "thermal_units" and _participants(inputs, "thermal"):
        return ["committed_availability"]
    if table == "hydro_plants" and not inputs.keys("reservoir_storage"):
        return ["initial_storage_hm3"]
    return []


def _candidates(inputs: Inputs) -> Iterator[EmptyCells]:
    units = inputs.catalogue("thermal_units")
    units = units[units["unit"].isin(_participants(inputs, "thermal")) & units["committed_availability"].isna()]
    yield EmptyCells("thermal_units", "committed_availability", list(units["unit"]), ("firm_power",))
    if not inputs.keys("reservoir_storage"):
        plants = inputs.catalogue("hydro_plants")
        stores_water = plants["max_storage_hm3"] > plants["min_storage_hm3"].fillna(0)
        stores_water &= (plants["plant_class"].fillna("") != "run_of_river") | (plants["compensates"].fillna("") != "")
        names = list(plants["plant"][stores_water & plants["initial_storage_hm3"].isna()])
        needed_for = ("water_values",) if inputs.keys("hydro_operation") else ("water_values", "thermal_operation")
        yield EmptyCells("hydro_plants", "initial_storage_hm3", names, needed_for)
    yield EmptyCells("nodes", "demand_share", _nodes_with_no_share(inputs), ("thermal_operation",))
    yield EmptyCells("participants", "demand_share", _consumers_with_no_share(inputs), ("chronicles",))


def _participants(inputs: Inputs, kind: str) -> list[str]:
    rows = inputs.catalogue("participants")
    return list(rows["participant"][rows["kind"] == kind])


def _nodes_with_no_share(inputs: Inputs) -> list[str]:
    """Of the areas that have several nodes, and whose latest demand is given for the area as a whole."""
    nodes = inputs.catalogue("nodes")
    shares = nodes.groupby("area")["demand_share"]
    nodes = nodes[(shares.transform("size") > 1) & (shares.transform("sum") == 0)]
    if nodes.empty or not inputs.keys("demand"):
        return []
    demand = inputs.rows("demand", max(inputs.keys("demand")))
    areas = demand["area"][demand["node"].isna() & (demand["demand_mw"] != 0)]
    return list(nodes["node"][nodes["area"].isin(areas)])


def _consumers_with_no_share(inputs: Inputs) -> list[str]:
    """One consumer alone takes all the demand, and one that is a node or an area takes its own."""
    rows, nodes = inputs.catalogue("participants"), inputs.catalogue("nodes")
    rows = rows[rows["kind"] == "consumer"]
    has_load = rows["demand_share"].notna() | rows["participant"].isin([*nodes["node"], *nodes["area"]])
    return list(rows["participant"][~has_load]) if len(rows) > 1 else []
