"""The whole system, read from its catalogues."""

from dataclasses import dataclass

import numpy as np

from pipeline.engine.context import Context
from pipeline.errors import HydromarketError
from pipeline.system.arrays import numbers
from pipeline.system.grid import Grid
from pipeline.system.plants import Hydro, Plants, Thermal, plants

CATALOGUES = ("nodes", "lines", "thermal_units", "hydro_plants", "renewable_plants", "pumped_storage", "deficit_steps")


@dataclass(frozen=True, eq=False)
class System:
    grid: Grid
    thermal: Thermal
    hydro: Hydro
    renewables: Plants
    pumps: Plants
    deficit_depth: np.ndarray
    deficit_cost: np.ndarray
    """Rising."""


def load_system(context: Context) -> System:
    return context.shared(_load)


def _load(context: Context) -> System:
    nodes = context.given("nodes")
    grid = Grid.from_tables(nodes, context.given("lines"), context.settings.market_node if len(nodes) else None)
    steps = context.given("deficit_steps").sort_values("cost_per_mwh")
    system = System(
        grid,
        Thermal.from_table(context.given("thermal_units"), grid, context.settings.dispatch.steam_min_down_hours),
        Hydro.from_table(context.given("hydro_plants"), grid),
        plants(context.given("renewable_plants"), grid),
        plants(context.given("pumped_storage"), grid),
        numbers(steps, "depth"),
        numbers(steps, "cost_per_mwh"),
    )
    if twins := set(system.pumps.names) & set(system.renewables.names):
        raise HydromarketError(f"'{twins.pop()}' is in both pumped_storage and renewable_plants. Rename one.")
    return system
