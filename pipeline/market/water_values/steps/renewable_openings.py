"""Reading the outcomes of wind and sun for a study."""

from datetime import date

import numpy as np
import pandas as pd

from pipeline.data.periods import Span
from pipeline.engine.context import Context
from pipeline.errors import MissingDataError
from pipeline.market.forecasting.renewable_spread import Spread
from pipeline.market.system.arrays import numbers
from pipeline.market.system.catalogue import System

TABLE = "study_renewables"
ENERGY_TOLERANCE = 0.01


def has_spread(context: Context, system: System, week: Span) -> bool:
    """A supplied `study_demand` has none, unless `study_renewables` is supplied with it."""
    if context.is_supplied(TABLE, week):
        return True
    return len(system.renewables) > 0 and not context.is_supplied("study_demand", week)


def read_spreads(
    context: Context, week: Span, weeks: list[date], hours: list[np.ndarray], renewable_mw: list[np.ndarray]
) -> list[Spread]:
    """For each of `weeks`, whose blocks and mean output are those of `study_demand`."""
    rows, spreads = context.read(TABLE, week).sort_values(["stage_week", "outcome", "block", "part"]), []
    keys, output = rows[["outcome", "block", "part"]].to_numpy(dtype=int), numbers(rows, "renewable_mw")
    firsts, ends = (rows["stage_week"].searchsorted(pd.DatetimeIndex(weeks), side) for side in ("left", "right"))
    for day, first, end, own, expected in zip(weeks, firsts, ends, hours, renewable_mw, strict=True):
        spread = _as_spread(keys[first:end], output[first:end], len(own))
        if spread is None:
            raise MissingDataError(
                f"{TABLE} of {week.start} does not fit the week of {day}. "
                f"Give each outcome the same parts of each of the {len(own)} blocks in study_demand."
            )
        given, wanted = spread.output_mw.mean(axis=0) @ spread.hours(own), own @ expected.sum(axis=1)
        if abs(given - wanted) > ENERGY_TOLERANCE * wanted + 1e-3:
            raise MissingDataError(
                f"{TABLE} of {week.start} has a mean of {given:.6g} MWh in the week of {day}, and study_demand has "
                f"{wanted:.6g}. Make them agree."
            )
        spreads.append(spread)
    return spreads


def _as_spread(keys: np.ndarray, output_mw: np.ndarray, blocks: int) -> Spread | None:
    """From one week's sorted rows of outcome, block and part. None unless they fill that grid."""
    outcomes = len(np.unique(keys[:, 0]))
    if not outcomes or len(keys) % outcomes:
        return None
    grid = keys.reshape(outcomes, -1, 3)
    block = np.unique(grid[0, :, 1], return_inverse=True)[1]
    is_whole = (grid[:, :, 1:] == grid[0, :, 1:]).all() and block.max() + 1 == blocks
    return Spread(block, output_mw.reshape(outcomes, -1)) if is_whole else None
