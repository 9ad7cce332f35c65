"""What the hourly and daily limits on fuel, reserve and water come to in each week of a study."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from pipeline.data.periods import DAY, Span, local_dates
from pipeline.engine.context import Context
from pipeline.market.forecasting.horizon import Horizon
from pipeline.market.system.arrays import numbers, positions
from pipeline.market.system.catalogue import System
from pipeline.market.system.fuels import Fuels
from pipeline.market.system.series import area_reserves, reserve_requirement

OBLIGATIONS = ("fuel_limits", "reserve_requirements", "storage_targets")


@dataclass(frozen=True, eq=False)
class Obligations:
    """Each array has a row for each week."""

    fuel_allowance: np.ndarray
    """By the supplies of `Fuels`; infinite where there is no limit."""
    reserve_mw: np.ndarray
    """The part of the system's that `reserve_requirements` gives."""
    reserve_share: np.ndarray
    """The part that is a share of demand, for the hours with no row."""
    area_reserve_mw: np.ndarray
    loss_m3s: np.ndarray
    target_hm3: np.ndarray
    """The least storage at the week's end; 0 where none is asked."""

    def system_reserve_mw(self, week: int, demand_mw: np.ndarray) -> np.ndarray:
        """By blocks, from blocks by nodes."""
        return self.reserve_mw[week] + self.reserve_share[week] * demand_mw.sum(axis=1)


def read_obligations(
    context: Context, system: System, horizon: Horizon, thermal_mw: np.ndarray, *, has_reserve: bool = True
) -> Obligations:
    """`thermal_mw` is weeks by units: what is available."""
    weeks, span = horizon.forecast, horizon.span
    allowance = np.full((len(weeks), len(system.thermal.fuels.supplies)), np.inf)
    if len(limits := context.given("fuel_limits", span)):
        times = context.calendar.hours(span)
        allowance = weekly_allowances(system.thermal.fuels, limits, times, thermal_mw[: len(weeks)])
    reserves = np.zeros(len(weeks)), np.zeros(len(weeks)), np.zeros((len(weeks), len(system.grid.areas)))
    if has_reserve:
        reserves[1][:] = context.settings.dispatch.reserve_share
        if len(context.given("reserve_requirements", span)):
            reserves = _reserves(context, system, span)
    lost = system.hydro.losses_on(np.array(span.dates(), dtype="datetime64[D]"))
    targets = context.given("storage_targets", Span(span.start + 4 * DAY, span.end + 4 * DAY))
    found = (
        allowance,
        *reserves,
        lost.reshape(len(weeks), 7, len(system.hydro)).mean(axis=1),
        weekly_targets(targets, weeks, system.hydro.names),
    )
    return Obligations(*(values[horizon.sources] for values in found))


def weekly_allowances(
    fuels: Fuels, limits: pd.DataFrame, times: pd.DatetimeIndex, thermal_mw: np.ndarray
) -> np.ndarray:
    """A week pools its hours' allowances. None brings more than the units could burn in it, which is also what an hour
    with no limit brings. A week in which no limit could bind has none."""
    rates = np.maximum(fuels.greatest(fuels.draws.T), 0)
    firsts, hourly = _first_hours(times), fuels.allowances(limits, times)
    most = np.repeat(thermal_mw @ rates.T, np.diff(firsts, append=len(times)), axis=0)
    could_bind = np.logical_or.reduceat(hourly < most, firsts)
    return np.where(could_bind, np.add.reduceat(np.minimum(hourly, most), firsts), np.inf)


def weekly_targets(rows: pd.DataFrame, weeks: list[date], names: np.ndarray) -> np.ndarray:
    """Weeks by plants. A week's end takes the target nearest to it within three days; of two as near, the higher."""
    days = (local_dates(rows["date"]) - np.datetime64(weeks[0])).astype(int)
    edge, volume, plant = (days + 3) // 7, numbers(rows, "min_storage_hm3"), positions(names, rows["plant"])
    targets = np.zeros((len(weeks), len(names)))
    for row in np.lexsort((volume, -np.abs(days - 7 * edge))):
        if 1 <= edge[row] <= len(weeks):
            targets[edge[row] - 1, plant[row]] = volume[row]
    return targets


def _reserves(context: Context, system: System, span: Span) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The weekly means of the system's reserve with no demand, of what a MW of demand adds, and of each area's."""
    times = context.calendar.hours(span)
    fixed, with_one = (reserve_requirement(context, span, np.full((len(times), 1), load)) for load in (0.0, 1.0))
    hourly, firsts = (
        np.column_stack([fixed, with_one - fixed, area_reserves(context, system.grid, span)]),
        _first_hours(times),
    )
    means = np.add.reduceat(hourly, firsts) / np.diff(firsts, append=len(times))[:, None]
    return means[:, 0], means[:, 1], means[:, 2:]


def _first_hours(times: pd.DatetimeIndex) -> np.ndarray:
    """Of each week."""
    return np.unique(local_dates(times), return_index=True)[1][::7]
