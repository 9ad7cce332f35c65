"""The whole system, read from its catalogues."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pipeline.data.tables import TABLES, Tables
from pipeline.engine.context import Context
from pipeline.engine.step import Need
from pipeline.errors import HydromarketError
from pipeline.market.system.arrays import numbers
from pipeline.market.system.grid import Grid
from pipeline.market.system.plants import Hydro, Plants, Thermal, plants, stores

CATALOGUES = (
    *("nodes", "lines", "dc_lines", "corridors", "contingencies"),
    *("thermal_units", "cost_curves", "start_costs", "unit_fuels"),
    *("hydro_plants", "head_curves", "water_losses"),
    *("renewable_plants", "pumped_storage", "batteries", "deficit_steps"),
)


@dataclass(frozen=True, eq=False)
class System:
    grid: Grid
    thermal: Thermal
    hydro: Hydro
    renewables: Plants
    stores: Plants
    """Pumped-storage plants and batteries."""
    deficit_depth: np.ndarray
    deficit_cost: np.ndarray
    """Rising."""

    @classmethod
    def from_tables(cls, rows_of: Tables, market_node: str | None, steam_min_down_hours: int) -> "System":
        def by_name(table: str) -> pd.DataFrame:
            """So that the order of a file's rows decides nothing."""
            return rows_of(table).sort_values(list(TABLES[table].key), ignore_index=True)

        grid, steps = (
            Grid.from_tables(by_name("nodes"), by_name("lines"), market_node, by_name),
            by_name("deficit_steps"),
        )
        system = cls(
            grid,
            Thermal.from_table(by_name("thermal_units"), grid, steam_min_down_hours, by_name),
            Hydro.from_table(by_name("hydro_plants"), grid, by_name),
            plants(by_name("renewable_plants"), grid),
            stores(by_name("pumped_storage"), by_name("batteries"), grid),
            numbers(steps, "depth"),
            numbers(steps, "cost_per_mwh"),
        )
        if twins := set(system.stores.names) & set(system.renewables.names):
            raise HydromarketError(f"'{twins.pop()}' is in both pumped_storage and renewable_plants. Rename one.")
        return system

    @property
    def fleets(self) -> dict[str, Plants]:
        return {"thermal": self.thermal, "hydro": self.hydro, "renewable": self.renewables, "store": self.stores}

    def kinds(self, fleet: str) -> np.ndarray:
        """What the tables call each plant of a fleet."""
        if fleet == "store":
            return self.stores.rows["kind"].to_numpy(dtype=object)
        return np.full(len(self.fleets[fleet]), fleet, dtype=object)


def line_needs(system: System) -> list[Need]:
    """Several nodes need lines of some kind."""
    return [] if system.grid.is_single_bus or system.grid.is_dc.any() else [Need("lines")]


def load_system(context: Context) -> System:
    return context.shared(_load)


def _load(context: Context) -> System:
    market_node = context.settings.market_node if len(context.given("nodes")) else None
    return System.from_tables(context.given, market_node, context.settings.dispatch.steam_min_down_hours)
