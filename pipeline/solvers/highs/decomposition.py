"""A bound and a nearly optimal solution for a large problem of many blocks and few shared rows.

A step of the simplex method takes longer the larger the problem, though at the optimum's prices most blocks have one
plain answer. So a sample of the blocks estimates the prices, each block answers them alone, and the cheapest mix of
their answers gives better prices (Dantzig and Wolfe). At any prices, the answers bound the objective.
"""

from dataclasses import dataclass

import numpy as np

from pipeline.libraries import sparse
from pipeline.solvers.highs.mix import Mix
from pipeline.solvers.highs.model import load
from pipeline.solvers.highs.parts import Answer, NoOptimumError, Parts, solved

ESTIMATES = 3
MOST_ROUNDS = 40
LEEWAY = 0.05
"""How far the prices may at first move in one round, as a share of their mean. Unchecked, they swing from zero to a
penalty."""
WIDER, NARROWER = 2.0, 0.8
PROHIBITIVE = 100
SPREAD = (0.9, 1.0, 1.15, 3.0)
"""Answers to these multiples of the prices give the mix room to meet the shared rows."""
NUDGE = 0.1
"""Of the leeway. At a price of zero a block may withhold what it could give for nothing."""


@dataclass(frozen=True)
class Approximation:
    bound: float
    solution: np.ndarray
    """It keeps each block's rows, and may miss the shared ones by a little."""
    settled: np.ndarray
    """The same, with one choice of whole numbers for each block."""


def approximate(parts: Parts, weights: np.ndarray, tolerance: float) -> Approximation | None:
    """None if some part has no optimum. In the sample, each block stands for its weight in blocks like it. `tolerance`
    is a share of the objective."""
    try:
        mix = Mix(parts)
        best = _refine(parts, mix, _estimate(parts, weights), tolerance)
        mix.solve(best.prices, _prohibitive(best.prices))
        solution = mix.solution()
        while mix.settle():
            mix.solve(best.prices, _prohibitive(best.prices))
    except NoOptimumError:
        return None
    return Approximation(best.bound, solution, mix.solution())


def _estimate(parts: Parts, weights: np.ndarray) -> list[Answer]:
    """Answers to the prices of the sample. Each round moves the shared rows' limits by what the sample gets
    wrong about all the blocks."""
    shared, rows = parts.shared, np.arange(len(parts.shared.row_lower), dtype=np.int32)
    own = parts.region.of_rows(np.concatenate([parts.blocks[one].rows for one in np.flatnonzero(weights).tolist()]))
    scale = parts.members @ weights + parts.is_loose
    kept = scale > 0
    highs = load(
        (parts.costs * scale)[kept],
        own.lower[kept],
        own.upper[kept],
        sparse.vstack([shared.matrix * scale, own.matrix], format="csc")[:, kept],
        np.append(shared.row_lower, own.row_lower),
        np.append(shared.row_upper, own.row_upper),
    )
    highs.setOptionValue("presolve", "off")
    answers, errors = [], []
    for _ in range(ESTIMATES):
        answers.append(parts.answer(np.array(solved(highs).row_dual[: len(rows)])))
        errors.append(shared.matrix @ (answers[-1].solution * (1 - scale)))
        error = np.mean(errors, axis=0)
        highs.changeRowsBounds(len(rows), rows, shared.row_lower - error, shared.row_upper - error)
    return [*answers, parts.answer(np.mean([one.prices for one in answers], axis=0))]


def _refine(parts: Parts, mix: Mix, answers: list[Answer], tolerance: float) -> Answer:
    """Until the mix, with next to no trade, is near the bound. Returns the answer with the best bound."""
    best = max(answers, key=lambda one: one.bound)
    leeway = np.full(len(best.prices), LEEWAY * np.abs(best.prices).mean())
    for answer in answers + [parts.answer(times * (best.prices + NUDGE * leeway)) for times in SPREAD]:
        mix.offer(answer)
    for _ in range(MOST_ROUNDS):
        prices, objective = mix.solve(best.prices, leeway)
        near = best.bound + tolerance * abs(objective)
        if objective <= near and mix.solve(best.prices, _prohibitive(best.prices))[1] <= near:
            break
        answer = parts.answer(prices)
        mix.offer(answer)
        if objective <= near or answer.bound > best.bound:
            leeway = leeway * np.where(np.abs(prices - best.prices) > 0.99 * leeway, WIDER, 1)
        else:
            leeway = NARROWER * leeway
        best = max(best, answer, key=lambda one: one.bound)
    return best


def _prohibitive(prices: np.ndarray) -> np.ndarray:
    return np.full(len(prices), PROHIBITIVE * np.abs(prices).mean())
