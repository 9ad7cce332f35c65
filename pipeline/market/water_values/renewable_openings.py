"""The outcomes of wind and sun in a study's stages, paired with the openings of inflow."""

import math
from dataclasses import replace

import numpy as np

from pipeline.market.forecasting.renewable_spread import MOST_OUTCOMES, Spread, slice_means
from pipeline.solvers.sddp.problem import Stage

MOST_COMBINATIONS = 20
"""Up to so many, each inflow meets each outcome."""
PAIRINGS = 32
"""Drawn for a stage, of which the least correlated is kept."""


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
