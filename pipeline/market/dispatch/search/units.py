"""Each thermal unit as a small problem of its own, at the prices of the rows that it shares with the others."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pipeline.market.dispatch.model.formulation import Formulation
from pipeline.market.problem import NOISE
from pipeline.solvers.highs.arrays import region_of
from pipeline.solvers.highs.blocks import Block, find_blocks
from pipeline.solvers.highs.decomposition import Approximation, approximate
from pipeline.solvers.highs.model import values_of
from pipeline.solvers.highs.parts import Parts
from pipeline.solvers.highs.solver import Outcome
from pipeline.solvers.highs.squares import Region

SAMPLE = 50
MANY_UNITS = 2
"""For each shared row. With fewer, too many of them are in doubt for it to pay to solve them apart."""


@dataclass(frozen=True, eq=False)
class Optimum:
    """Of the linear problem that a commitment leaves."""

    objective: float
    is_on: np.ndarray
    others: np.ndarray
    """The other whole numbers."""
    solution: np.ndarray
    column_duals: np.ndarray
    row_duals: np.ndarray


class Units:
    def __init__(self, formulation: Formulation) -> None:
        self._formulation = formulation

    @cached_property
    def _region(self) -> Region:
        return region_of(self._formulation.highs)

    @cached_property
    def _blocks(self) -> list[Block]:
        own = self._formulation.thermal
        return find_blocks(self._region, np.array([own.above_min, own.on, own.reserve, own.runs.start, own.runs.stop]))

    def columns_of(self, is_chosen: np.ndarray) -> np.ndarray:
        return np.concatenate(
            [np.zeros(0, dtype=int), *(self._blocks[one].columns for one in np.flatnonzero(is_chosen))]
        )

    def relax_apart(self, tolerance: float) -> Approximation | None:
        """The relaxation, nearly. None unless the units are many."""
        formulation = self._formulation
        count = formulation.problem.system.thermal.is_committed.sum()
        if count < MANY_UNITS * max(len(formulation.problem.times), SAMPLE):
            return None
        shared = len(self._region.row_lower) - sum(len(block.rows) for block in self._blocks)
        if count < MANY_UNITS * shared:
            return None
        is_on = np.isin(np.arange(len(formulation.costs)), formulation.thermal.on)
        return approximate(Parts(self._region, formulation.costs, self._blocks, is_on), self._sample(), tolerance)

    def _sample(self) -> np.ndarray:
        """Units at equal steps of capacity along the merit order, those that must run apart. Returns for how many of
        itself each stands."""
        formulation, problem = self._formulation, self._formulation.problem
        units, available = problem.system.thermal, problem.limits.thermal_mw
        fixed = (units.curve.area_to(available) + units.no_load_cost) / np.maximum(available, NOISE)
        at_full_load = (problem.limits.cost_per_mwh + fixed) / formulation.factors[:, units.node]
        must_run = values_of(self._region.lower, formulation.thermal.on).mean(axis=0) > 0.5
        order, size = np.lexsort((at_full_load.mean(axis=0), must_run)), np.maximum(available.mean(axis=0), NOISE)
        step = size.sum() / SAMPLE
        picks = order[np.searchsorted(np.cumsum(size[order]), (np.arange(SAMPLE) + 0.5) * step)]
        return np.bincount(picks, minlength=len(size)) * step / size

    def least_rise(self, unit: int, is_on: np.ndarray, optimum: Optimum) -> float:
        """To give one unit another commitment adds at least this to an optimum's objective."""
        block, on = self._blocks[unit], self._formulation.thermal.on[:, unit]
        costs = optimum.column_duals[block.columns] + block.region.matrix.T @ optimum.row_duals[block.rows]
        highs = block.priced(costs)
        highs.changeColsBounds(len(on), np.searchsorted(block.columns, on).astype(np.int32), is_on * 1.0, is_on * 1.0)
        if highs.run() is not Outcome.OPTIMAL:
            return np.inf if highs.outcome is Outcome.INFEASIBLE else -np.inf
        return float(highs.getObjectiveValue() - costs @ optimum.solution[block.columns])
