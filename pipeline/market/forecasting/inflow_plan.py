"""The openings of a study's stages, from the model, the rivers' state, and what is forecast or supplied."""

from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

import numpy as np

from pipeline.data.periods import week_of_year
from pipeline.market.forecasting.inflow_model import InflowModel, RiverState
from pipeline.solvers.sddp.problem import MEMORY_FADE


class StageInflows(NamedTuple):
    """inflow = base + carry × the inflow before + recall × memory, where the memory is of the study's own surprises."""

    base_m3s: np.ndarray
    """Openings by plants."""
    carry: np.ndarray
    """By plant."""
    recall: np.ndarray
    """Openings by plants."""


@dataclass(frozen=True, eq=False)
class InflowPlan:
    """All but the random numbers."""

    weeks: list[date]
    count: int
    """Of openings in a modelled week."""
    model: InflowModel | None
    """None when every week has outcomes."""
    start: RiverState
    imit: np.ndarray
    """The week before the first and then each week, by plants. It scales the flow above the model's floor."""
    outcomes: dict[int, np.ndarray] = field(default_factory=dict)
    """By stage: openings by plants, which replace the model's."""
    forecasts: dict[int, np.ndarray] = field(default_factory=dict)
    """By stage: each plant's certain inflow, or NaN."""

    def openings(self, seed: int) -> list[StageInflows]:
        """What is known of the memory, at the start and in its expected course, goes into the base."""
        stages, state, expected = [], self.start, self.start.inflow
        # How far the engine's memory can fall, with and without IMIT. Their ratio keeps inflows above the floor.
        depth = plain_depth = np.zeros(len(expected))
        for stage, week in enumerate(self.weeks):
            if stage in self.outcomes:
                found = StageInflows(self.outcomes[stage], np.zeros(len(expected)), self.outcomes[stage] * 0)
            else:
                unscale = np.divide(plain_depth, depth, out=np.zeros(len(depth)), where=(depth > 0) & (plain_depth > 0))
                found = self._modelled(stage, state.wetness, unscale, seed)
            if stage == 0:
                found = found._replace(base_m3s=found.base_m3s + found.carry * expected, carry=found.carry * 0)
            if stage in self.forecasts:
                found = _with_forecast(found, self.forecasts[stage])
            stages.append(found)
            expected = found.base_m3s.mean(axis=0) + found.carry * expected
            if self.model:
                season, floor, imit = week_of_year(week) - 1, self.model.floor, self.imit[stage + 1]
                plain = np.divide(expected - floor, imit, out=self.model.mean[season] - floor, where=imit > 0)
                state = self.model.after(season, state, floor + plain)
                depth = depth + MEMORY_FADE * (expected - floor - depth)
                plain_depth = plain_depth + MEMORY_FADE * (plain - plain_depth)
        return stages

    def _modelled(self, stage: int, wetness: np.ndarray, unscale: np.ndarray, seed: int) -> StageInflows:
        model, week, imit, imit_before = self.model, self.weeks[stage], self.imit[stage + 1], self.imit[stage]
        assert model is not None
        # Seeded by the date, so that consecutive studies share their openings and differ only by their inputs.
        random, season = np.random.default_rng([seed, week.toordinal()]), week_of_year(week) - 1
        factors = model.openings(season, self.count, random) * imit
        carry = model.carry[season] * imit / np.maximum(imit_before, 1e-9)
        shocks = factors * (model.shock_mean[season] + model.recall[season] * wetness)
        return StageInflows(model.floor * (1 - carry) + shocks, carry, factors * model.recall[season] * unscale)


def _with_forecast(inflows: StageInflows, forecast: np.ndarray) -> StageInflows:
    is_open = np.isnan(forecast)
    kept = slice(None if is_open.any() else 1)
    base = np.where(is_open, inflows.base_m3s, forecast)
    return StageInflows(base[kept], inflows.carry * is_open, (inflows.recall * is_open)[kept])
