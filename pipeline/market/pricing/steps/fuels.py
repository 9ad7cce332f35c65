"""What a day's `fuel_use` means for the price and the pay of a unit with several fuels."""

import numpy as np
import pandas as pd

from pipeline.data.periods import Span
from pipeline.engine.context import Context
from pipeline.errors import MissingDataError, some
from pipeline.market.system.arrays import DIFFERENT_MW, RUNNING_MW
from pipeline.market.system.fuels import Fuels
from pipeline.market.system.limits import UnitLimits
from pipeline.market.system.plants import Thermal


def burnt_mwh(context: Context, fuels: Fuels, day: Span) -> np.ndarray:
    """By options. It is nothing if `fuel_use` cannot be had."""
    if not len(fuels) or not context.can_read("fuel_use", day):
        return np.zeros(len(fuels))
    rows = context.read("fuel_use", day)
    return fuels.pivot(rows, "fuel_use", "date", pd.DatetimeIndex([day.start])).numbers("energy_mwh", 0)[0]


def price_costs(context: Context, units: Thermal, limits: UnitLimits, day: Span, unpriced_mw: np.ndarray) -> np.ndarray:
    """Hours by units, before its cost curve: a unit counts all day at the dearest fuel that it burns. `unpriced_mw` is
    the output whose rows state no cost."""
    fuels = units.fuels
    is_asked = (fuels.total(np.ones(len(fuels))) > 1) & (unpriced_mw > RUNNING_MW).any(axis=0)
    if not is_asked.any():
        return limits.cost_per_mwh
    energy = burnt_mwh(context, fuels, day)
    dearest, is_burnt = fuels.dearest_burnt(energy, limits.fuel_cost_per_mwh), energy > DIFFERENT_MW
    changes = fuels.total(is_burnt * np.ptp(limits.fuel_cost_per_mwh, axis=0)) > 0
    if (is_unknown := is_asked & changes & (fuels.total(is_burnt * 1.0) > 1)).any():
        raise MissingDataError(
            f"{some(list(units.names[is_unknown]))} burnt several fuels on {day}, whose costs change within that day, "
            "and fuel_use does not say when. Give cost_per_mwh in thermal_operation."
        )
    if (is_unknown := is_asked & np.isnan(dearest[0])).any():
        raise MissingDataError(
            f"{some(list(units.names[is_unknown]))} can burn several fuels, and nothing says which on {day}. "
            "Give cost_per_mwh in thermal_operation, or supply fuel_use."
        )
    return np.where(np.isnan(dearest), limits.cost_per_mwh, dearest)


def mixed_costs(fuels: Fuels, limits: UnitLimits, energy_mwh: np.ndarray) -> np.ndarray:
    """Hours by units: the mean cost of the day's mix of fuels; NaN for a unit that burns none."""
    total = fuels.total(energy_mwh)
    return fuels.total(limits.fuel_cost_per_mwh * energy_mwh) / np.where(total > DIFFERENT_MW, total, np.nan)


def spent_supplies(context: Context, fuels: Fuels, day: Span) -> list[int]:
    """Those that the day burns up to their limit."""
    allowed = fuels.allowances(context.given("fuel_limits", day), context.calendar.hours(day))
    if np.isinf(allowed).all():
        return []
    used, limit = burnt_mwh(context, fuels, day) @ fuels.draws, allowed.sum(axis=0, where=np.isfinite(allowed))
    return np.flatnonzero(np.isfinite(allowed).any(axis=0) & (used >= limit * (1 - 1e-6))).tolist()
