"""A schedule's rows as matrices of hours by members. What a table does not give is NaN, which breaks no law."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pipeline.market.system.arrays import RUNNING_MW, by_hour
from pipeline.market.system.catalogue import System

OPERATION = ("thermal_operation", "hydro_operation", "other_operation")


class Cells:
    """The rows of some members of one table, which may lack any column, or be empty."""

    def __init__(self, rows: pd.DataFrame | None, times: pd.DatetimeIndex, member: str, names: np.ndarray) -> None:
        self._shape = (len(times), len(names))
        self._columns = set() if rows is None or rows.empty or not len(names) else set(rows.columns)
        if rows is not None and self._columns:
            self._pivot = by_hour(rows, "", times, member, names)

    def numbers(self, column: str, empty: float | np.ndarray = np.nan) -> np.ndarray:
        return self._pivot.numbers(column, empty) if column in self._columns else np.zeros(self._shape) + empty


@dataclass(frozen=True, eq=False)
class ThermalRows:
    mw: np.ndarray
    available_mw: np.ndarray
    hours_in_state: np.ndarray
    reserve_mw: np.ndarray
    is_breach: np.ndarray

    @property
    def state(self) -> np.ndarray:
        """1 when on, -1 when off. Without `hours_in_state`, a unit is on while it generates."""
        by_output = np.where(np.isnan(self.mw), np.nan, np.where(self.mw > RUNNING_MW, 1.0, -1.0))
        return np.where(np.isnan(self.hours_in_state), by_output, np.where(self.hours_in_state > 0, 1.0, -1.0))


@dataclass(frozen=True, eq=False)
class HydroRows:
    mw: np.ndarray
    available_mw: np.ndarray
    outflow_m3s: np.ndarray
    spill_m3s: np.ndarray
    storage_hm3: np.ndarray
    end_storage_hm3: np.ndarray
    end_buffer_hm3: np.ndarray
    reserve_mw: np.ndarray
    is_breach: np.ndarray
    loss_m3s: np.ndarray


@dataclass(frozen=True, eq=False)
class Rows:
    thermal: ThermalRows
    hydro: HydroRows
    renewable_mw: np.ndarray
    store_mw: np.ndarray
    stored_end_mwh: np.ndarray
    demand_mw: np.ndarray
    unserved_mw: np.ndarray
    local_reserve_mw: np.ndarray
    dc_mw: np.ndarray
    burnt_mwh: np.ndarray
    """Hours by the options of `Fuels`. A day's may all stand in its first hour."""


def programme_rows(
    system: System,
    times: pd.DatetimeIndex,
    units: pd.DataFrame,
    nodes: pd.DataFrame | None,
    fuels: pd.DataFrame | None = None,
    dc_flows: pd.DataFrame | None = None,
) -> Rows:
    def of_fleet(fleet: str) -> Cells:
        own = units[units["kind"].isna() | units["kind"].isin(system.kinds(fleet))] if "kind" in units else units
        return Cells(own, times, "unit", system.fleets[fleet].names)

    return _rows(
        of_fleet("thermal"),
        of_fleet("hydro"),
        of_fleet("renewable"),
        of_fleet("store"),
        Cells(nodes, times, "node", system.grid.nodes),
        _dc_mw(system, times, dc_flows),
        _burnt(system, times, fuels, "generation_mw"),
        absent_mw=0.0,
    )


def operation_rows(
    system: System, times: pd.DatetimeIndex, tables: Mapping[str, pd.DataFrame], absent_mw: float = np.nan
) -> Rows:
    """`absent_mw` is the output of a unit that has no row."""
    fuels = tables.get("fuel_use")
    return _rows(
        Cells(tables.get("thermal_operation"), times, "unit", system.thermal.names),
        Cells(tables.get("hydro_operation"), times, "plant", system.hydro.names),
        Cells(tables.get("other_operation"), times, "plant", system.renewables.names),
        Cells(tables.get("other_operation"), times, "plant", system.stores.names),
        Cells(tables.get("node_balances"), times, "node", system.grid.nodes),
        _dc_mw(system, times, tables.get("dc_flows")),
        _burnt(system, times, None if fuels is None or fuels.empty else fuels.assign(time=times[0]), "energy_mwh"),
        absent_mw,
    )


def _dc_mw(system: System, times: pd.DatetimeIndex, rows: pd.DataFrame | None) -> np.ndarray:
    return Cells(rows, times, "line", system.grid.lines[system.grid.is_dc]).numbers("flow_mw")


def _burnt(system: System, times: pd.DatetimeIndex, rows: pd.DataFrame | None, column: str) -> np.ndarray:
    fuels = system.thermal.fuels
    if rows is None or not len(fuels):
        return np.full((len(times), len(fuels)), np.nan)
    return fuels.pivot(rows, "", "time", times).numbers(column, 0)


def thermal_rows(cells: Cells, absent_mw: float = np.nan) -> ThermalRows:
    return ThermalRows(
        cells.numbers("generation_mw", absent_mw),
        cells.numbers("available_mw"),
        cells.numbers("hours_in_state"),
        cells.numbers("reserve_mw"),
        cells.numbers("is_breach") > 0,
    )


def _rows(
    thermal: Cells,
    hydro: Cells,
    renewables: Cells,
    stores: Cells,
    nodes: Cells,
    dc_mw: np.ndarray,
    burnt_mwh: np.ndarray,
    absent_mw: float,
) -> Rows:
    return Rows(
        thermal_rows(thermal, absent_mw),
        HydroRows(
            hydro.numbers("generation_mw", absent_mw),
            hydro.numbers("available_mw"),
            hydro.numbers("outflow_m3s"),
            hydro.numbers("spill_m3s"),
            hydro.numbers("storage_hm3"),
            hydro.numbers("end_storage_hm3"),
            hydro.numbers("end_buffer_hm3"),
            hydro.numbers("reserve_mw"),
            hydro.numbers("is_breach") > 0,
            hydro.numbers("loss_m3s"),
        ),
        renewables.numbers("generation_mw", absent_mw),
        stores.numbers("generation_mw", absent_mw),
        stores.numbers("end_storage_mwh"),
        nodes.numbers("demand_mw"),
        nodes.numbers("unserved_mw", 0),
        nodes.numbers("local_reserve_mw", 0),
        dc_mw,
        burnt_mwh,
    )


def known_or(values: np.ndarray, fallback: np.ndarray | float) -> np.ndarray:
    return np.where(np.isnan(values), fallback, values)


def hour_before(values: np.ndarray, opening: np.ndarray) -> np.ndarray:
    """Each hour's predecessor; that of the first is `opening`."""
    return np.vstack([opening, values[:-1]])
