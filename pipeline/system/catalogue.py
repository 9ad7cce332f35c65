"""The whole system, read from its catalogues."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pipeline.engine.context import Context
from pipeline.errors import HydromarketError
from pipeline.system.arrays import numbers
from pipeline.system.grid import Grid
from pipeline.system.plants import Hydro, Plants, Thermal, plants
from pipeline.tables import TABLES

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

    @property
    def fleets(self) -> dict[str, Plants]:
        """By the kind that the tables give them."""
        return {"thermal": self.thermal, "hydro": self.hydro, "renewable": self.renewables, "pumped": self.pumps}


def load_system(context: Context) -> System:
    return context.shared(_load)


def _load(context: Context) -> System:
    def by_name(table: str) -> pd.DataFrame:
        """So that the order of a file's rows decides nothing."""
        return context.given(table).sort_values(list(TABLES[table].key), ignore_index=True)

    nodes = by_name("nodes")
    grid = Grid.from_tables(nodes, by_name("lines"), context.settings.market_node if len(nodes) else None)
    steps = by_name("deficit_steps")
    system = System(
        grid,
        Thermal.from_table(by_name("thermal_units"), grid, context.settings.dispatch.steam_min_down_hours),
        Hydro.from_table(by_name("hydro_plants"), grid),
        plants(by_name("renewable_plants"), grid),
        plants(by_name("pumped_storage"), grid),
        numbers(steps, "depth"),
        numbers(steps, "cost_per_mwh"),
    )
    if twins := set(system.pumps.names) & set(system.renewables.names):
        raise HydromarketError(f"'{twins.pop()}' is in both pumped_storage and renewable_plants. Rename one.")
    return system
