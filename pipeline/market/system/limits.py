"""What holds in each hour, once the limits of lines, corridors and units are laid over the catalogues."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pipeline.data.periods import Span, local_dates
from pipeline.engine.context import Context
from pipeline.errors import HydromarketError
from pipeline.market.system.arrays import numbers, touched
from pipeline.market.system.catalogue import System
from pipeline.market.system.grid import Grid
from pipeline.market.system.plants import Thermal

EVENTS = ("line_limits", "corridor_limits", "unit_limits", "fuel_limits")
FORWARD, REVERSE = 0, 1


@dataclass(frozen=True, eq=False)
class UnitLimits:
    """Hours by thermal units, or hours by hydro plants."""

    thermal_mw: np.ndarray
    cost_per_mwh: np.ndarray
    """Of a unit with fuels, that of its cheapest."""
    fuel_cost_per_mwh: np.ndarray
    """By the options of `Fuels`."""
    must_run_mw: np.ndarray
    hydro_mw: np.ndarray
    max_storage_hm3: np.ndarray
    """Less any flood reserve."""
    min_outflow_m3s: np.ndarray
    max_outflow_m3s: np.ndarray
    machine_min_mw: np.ndarray


def known_at(events: pd.DataFrame, moment: pd.Timestamp | None) -> pd.DataFrame:
    """A programme does not know of a fault that has not begun. With no moment, it knows of none."""
    if events.empty:
        return events
    is_foreseen = events["kind"] == "programmed"
    return events[is_foreseen if moment is None else is_foreseen | (events["start"] <= moment)]


def line_events(context: Context, span: Span) -> pd.DataFrame:
    """The rows of `line_limits`, and those of `corridor_limits` as if each corridor were a line."""
    lines, corridors = context.given("line_limits", span), context.given("corridor_limits", span)
    return (
        pd.concat([lines, corridors.rename(columns={"corridor": "line"})], ignore_index=True)
        if len(corridors)
        else lines
    )


def line_limits(grid: Grid, events: pd.DataFrame, times: pd.DatetimeIndex) -> np.ndarray:
    """Hours by directions by paths. An event replaces the rating; of several, the lowest holds. It never raises a DC
    line's own reverse limit."""
    usual = np.tile(np.append(grid.limit_mw, np.full(len(grid.corridors), np.inf)), (len(times), 1))
    reverse = forward = _overlay(usual, grid.paths, events, "line", "limit_mw", times, np.fmin)
    if len(events) and "reverse_limit_mw" in events:
        backward = events.assign(limit_mw=events["reverse_limit_mw"].fillna(events["limit_mw"]))
        reverse = _overlay(usual, grid.paths, backward, "line", "limit_mw", times, np.fmin)
    rating = np.append(grid.reverse_limit_mw, np.full(len(grid.corridors), np.nan))
    given = _overlay(usual * np.nan, grid.paths, events, "line", "limit_mw", times, np.fmin)
    return np.stack([forward, np.where(np.isnan(rating), reverse, np.fmin(rating, given))], axis=1)


def unit_limits(system: System, events: pd.DataFrame, times: pd.DatetimeIndex) -> UnitLimits:
    thermal, hydro, days = system.thermal, system.hydro, local_dates(times)

    def overlay(names: np.ndarray, usual: np.ndarray | float, column: str, strictest: np.ufunc) -> np.ndarray:
        base = np.zeros((len(times), len(names))) + usual
        return _overlay(base, names, events, "unit", column, times, strictest)

    available = overlay(thermal.names, thermal.capacity_mw, "available_mw", np.fmin) * thermal.in_service(days)
    reserve = overlay(hydro.names, 0, "flood_reserve_hm3", np.fmax)
    limits = UnitLimits(
        available,
        *_costs(thermal, events, times),
        np.minimum(overlay(thermal.names, 0, "must_run_mw", np.fmax), available),
        overlay(hydro.names, hydro.capacity_mw, "available_mw", np.fmin) * hydro.in_service(days),
        np.maximum(hydro.max_storage_hm3 - reserve, hydro.min_storage_hm3),
        overlay(hydro.names, hydro.min_outflow_m3s, "min_outflow_m3s", np.fmax),
        overlay(hydro.names, hydro.max_outflow_m3s, "max_outflow_m3s", np.fmin),
        overlay(hydro.names, numbers(hydro.rows, "machine_min_mw", 0), "machine_min_mw", np.fmin),
    )
    for hour, plant in np.argwhere(limits.min_outflow_m3s > limits.max_outflow_m3s)[:1]:
        raise HydromarketError(
            f"The limits of {hydro.names[plant]} contradict each other at {times[hour]:%Y-%m-%d %H:%M}: "
            f"min_outflow_m3s is {limits.min_outflow_m3s[hour, plant]:g} and max_outflow_m3s is "
            f"{limits.max_outflow_m3s[hour, plant]:g}. Correct unit_limits or hydro_plants."
        )
    return limits


def dated_costs(units: Thermal, events: pd.DataFrame, times: pd.DatetimeIndex) -> tuple[np.ndarray, np.ndarray]:
    """By units, and by their options; NaN where no row gives one. A row that names a fuel prevails over one that names
    none."""
    fuels, nothing = units.fuels, np.full((len(times), len(units)), np.nan)
    if events.empty:
        return nothing, nothing[:, fuels.unit]
    is_named = events["fuel"].notna()
    offered = _overlay(nothing, units.names, events[~is_named], "unit", "cost_per_mwh", times, np.fmax)
    by_option = offered[:, fuels.unit]
    for fuel, rows in events[is_named].groupby("fuel") if is_named.any() else ():
        burners = np.where(fuels.fuel == fuel, units.names[fuels.unit], "")
        by_option = _overlay(by_option, burners, rows, "unit", "cost_per_mwh", times, np.fmax)
    return offered, by_option


def _costs(units: Thermal, events: pd.DataFrame, times: pd.DatetimeIndex) -> tuple[np.ndarray, np.ndarray]:
    fuels, (offered, by_option) = units.fuels, dated_costs(units, events, times)
    own = np.where(np.isnan(offered), units.cost_per_mwh, offered)
    by_option = np.where(np.isnan(by_option), fuels.cost_per_mwh, by_option)
    return np.where(fuels.is_fuelled, fuels.least(by_option), own), by_option


def _overlay(
    base: np.ndarray,
    names: np.ndarray,
    events: pd.DataFrame,
    member: str,
    column: str,
    times: pd.DatetimeIndex,
    strictest: np.ufunc,
) -> np.ndarray:
    if events.empty:
        return base
    place = {name: position for position, name in enumerate(names)}
    given = np.full(base.shape, np.nan)
    for name, start, end, value in zip(events[member], events["start"], events["end"], events[column], strict=True):
        if name in place and pd.notna(value):
            cells = (touched(times, start, end), place[name])
            given[cells] = strictest(given[cells], value)
    return np.where(np.isnan(given), base, given)
