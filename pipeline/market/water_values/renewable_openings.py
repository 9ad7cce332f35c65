"""The outcomes of wind and sun in a study's stages, paired with the openings of inflow."""

import math
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from pipeline.data.periods import Span
from pipeline.engine.context import Context
from pipeline.errors import MissingDataError
from pipeline.market.forecasting.renewable_spread import MOST_OUTCOMES, Spread
from pipeline.market.forecasting.slices import slice_means
from pipeline.market.system.arrays import numbers
from pipeline.market.system.catalogue import System
from pipeline.solvers.sddp.problem import Stage

TABLE = "study_renewables"
MOST_COMBINATIONS = 20
"""Up to so many, each inflow meets each outcome."""
PAIRINGS = 32
"""Drawn for a stage, of which the least correlated is kept."""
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


def with_spread(
    stage: Stage, spread: Spread, mean_mw: np.ndarray, river_yield: np.ndarray, random: np.random.Generator
) -> Stage:
    """The stage in the spread's parts, with an outcome in each opening. `mean_mw` is by blocks, before the losses that
    the stage's own output has had. `river_yield` weighs the plants' inflows into one figure of wetness."""
    hours = spread.hours(stage.hours)
    delivered = _delivered(stage, spread, mean_mw)
    stage = replace(stage.in_parts(spread.block, hours), renewable_mw=delivered.mean(axis=0)[:, None])
    if len(delivered) == 1:
        return stage
    inflows, from_calmest = len(stage.base_inflow), delivered[np.argsort(delivered @ hours, kind="stable")]
    copies = len(delivered) if inflows * len(delivered) <= MOST_COMBINATIONS else math.ceil(MOST_OUTCOMES / inflows)
    outcomes = slice_means(from_calmest, inflows * copies)
    chosen = _pairing(stage.base_inflow @ river_yield, (outcomes @ hours).reshape(copies, inflows), random)
    return replace(
        stage,
        base_inflow=np.tile(stage.base_inflow, (copies, 1)),
        recall=np.tile(stage.recall, (copies, 1)) if np.ndim(stage.recall) == 2 else stage.recall,
        renewable_outcomes=outcomes[chosen, :, None],
    )


def _delivered(stage: Stage, spread: Spread, mean_mw: np.ndarray) -> np.ndarray:
    """Outcomes by parts, after each block's losses and with the stage's own mean energy."""
    kept_mw, hours = np.ravel(stage.renewable_mw), spread.hours(stage.hours)
    factors = np.divide(kept_mw, mean_mw, out=np.ones(len(mean_mw)), where=mean_mw > 0)
    output = spread.output_mw * factors[spread.block]
    energy = output.mean(axis=0) @ hours
    return np.maximum(output * (kept_mw @ stage.hours) / energy, 0) if energy > 0 else output


def _pairing(wetness: np.ndarray, energy: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """The outcome of each opening. `energy` is the outcomes' own, in a row for each copy of the inflows: each inflow
    meets one outcome of every row, and each outcome is used once."""
    positions = np.arange(energy.size).reshape(energy.shape)
    drawn = random.permuted(np.tile(positions, (PAIRINGS, 1, 1)), axis=2)
    covariance = energy.ravel()[drawn].sum(axis=1) @ (wetness - wetness.mean())
    return drawn[np.abs(covariance).argmin()].ravel()
