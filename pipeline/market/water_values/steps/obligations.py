"""Reading a study's obligations from the tables."""

import numpy as np

from pipeline.data.periods import DAY, Span
from pipeline.engine.context import Context
from pipeline.market.forecasting.horizon import Horizon
from pipeline.market.system.catalogue import System
from pipeline.market.system.steps.series import area_reserves, reserve_requirement
from pipeline.market.water_values.obligations import Obligations, first_hours, weekly_allowances, weekly_targets

OBLIGATIONS = ("fuel_limits", "reserve_requirements", "storage_targets")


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


def _reserves(context: Context, system: System, span: Span) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The weekly means of the system's reserve with no demand, of what a MW of demand adds, and of each area's."""
    times = context.calendar.hours(span)
    fixed, with_one = (reserve_requirement(context, span, np.full((len(times), 1), load)) for load in (0.0, 1.0))
    hourly, firsts = (
        np.column_stack([fixed, with_one - fixed, area_reserves(context, system.grid, span)]),
        first_hours(times),
    )
    means = np.add.reduceat(hourly, firsts) / np.diff(firsts, append=len(times))[:, None]
    return means[:, 0], means[:, 1], means[:, 2:]
