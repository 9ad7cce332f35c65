"""A problem of blocks whose shared rows have prices in place of limits. At any prices, its optimum is a bound."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pipeline.libraries import highspy, sparse
from pipeline.solvers.highs.blocks import Block
from pipeline.solvers.highs.solver import Outcome, Solver
from pipeline.solvers.highs.squares import Region

SAME_COST = 1e-7
WHOLE = 1e-6
HEURISTICS = ("feasibility_jump", "root_reduced_cost", "rins", "rens")
EXACT = {"mip_rel_gap": 0.0, "mip_find_analytic_centre": False} | {
    f"mip_heuristic_run_{name}": False for name in HEURISTICS
}


class NoOptimumError(Exception):
    """Of some part. The whole may still have one."""


@dataclass(frozen=True)
class Answer:
    prices: np.ndarray
    solution: np.ndarray
    """Zero outside the blocks."""
    bound: float


class Parts:
    def __init__(self, region: Region, costs: np.ndarray, blocks: Sequence[Block], is_whole: np.ndarray) -> None:
        self.region, self.costs, self.blocks, self.is_whole = region, costs, blocks, is_whole
        is_shared = np.ones(len(region.row_lower), dtype=bool)
        is_shared[np.concatenate([one.rows for one in blocks])] = False
        self.shared = region.of_rows(is_shared)
        columns = np.concatenate([one.columns for one in blocks])
        owners = np.repeat(np.arange(len(blocks)), [len(one.columns) for one in blocks])
        self.members = sparse.csc_array((np.ones(len(columns)), (columns, owners)), shape=(len(costs), len(blocks)))
        self.is_loose = self.members.sum(axis=1) == 0
        self._solvers = [one.priced(costs[one.columns]) for one in blocks]

    def answer(self, prices: np.ndarray) -> Answer:
        """What each block does alone, at some prices of the shared rows."""
        shared, loose = self.shared, self.is_loose
        costs, solution = self.costs - shared.matrix.T @ prices, np.zeros(len(self.costs))
        for one, highs in zip(self.blocks, self._solvers, strict=True):
            highs.changeColsCost(len(one.columns), np.arange(len(one.columns), dtype=np.int32), costs[one.columns])
            solution[one.columns] = _whole_optimum(highs, self.is_whole[one.columns])
        of_loose = _least(costs[loose], shared.lower[loose], shared.upper[loose])
        return Answer(
            prices, solution, costs @ solution + of_loose + _least(prices, shared.row_lower, shared.row_upper)
        )


def _whole_optimum(highs: Solver, is_whole: np.ndarray) -> np.ndarray:
    """Few blocks need a branch and bound for it."""
    solution = np.array(solved(highs).col_value)
    if np.abs(solution - solution.round())[is_whole].max(initial=0) > WHOLE:
        exact, columns = Solver(), np.flatnonzero(is_whole).astype(np.int32)
        for option, value in EXACT.items():
            exact.setOptionValue(option, value)
        exact.passModel(highs.getLp())
        exact.changeColsIntegrality(len(columns), columns, np.ones(len(columns), dtype=np.uint8))
        solution = np.array(solved(exact, has_whole_numbers=True).col_value)
    return solution


def _least(costs: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> float:
    """Within a box. Toward an open side, a cost within the solver's tolerance counts as none."""
    ends = np.where(costs > 0, lower, upper)
    counts = np.isfinite(ends) | (np.abs(costs) > SAME_COST)
    return float(costs[counts] @ ends[counts])


def solved(highs: Solver, *, has_whole_numbers: bool = False) -> highspy.HighsSolution:
    if highs.run(has_whole_numbers=has_whole_numbers) is not Outcome.OPTIMAL:
        raise NoOptimumError
    return highs.getSolution()
