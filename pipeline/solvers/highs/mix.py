"""The master problem of Dantzig and Wolfe: a mix of the answers that each block has given."""

from __future__ import annotations

import math

import numpy as np

from pipeline.libraries import sparse
from pipeline.solvers.highs.model import load
from pipeline.solvers.highs.parts import WHOLE, Answer, Parts, solved

DUAL_SIMPLEX, PRIMAL_SIMPLEX = 1, 4
SETTLED = 0.4
"""The share of the undecided blocks that are held at a time."""


class Mix:
    """The cheapest mix of the answers so far. It may buy and sell in each shared row, which bounds the prices."""

    def __init__(self, parts: Parts) -> None:
        self._whole = [one.columns[parts.is_whole[one.columns]] for one in parts.blocks]
        self._parts, loose = parts, parts.shared.of_columns(parts.is_loose)
        rows, ones = len(loose.row_lower), np.ones(len(parts.blocks))
        matrix = sparse.hstack([loose.matrix, sparse.eye_array(rows), -sparse.eye_array(rows)], format="csc")
        matrix.resize((rows + len(ones), matrix.shape[1]))
        self._highs = load(
            np.append(parts.costs[parts.is_loose], np.zeros(2 * rows)),
            np.append(loose.lower, np.zeros(2 * rows)),
            np.append(loose.upper, np.full(2 * rows, np.inf)),
            matrix,
            np.append(loose.row_lower, ones),
            np.append(loose.row_upper, ones),
        )
        self._highs.setOptionValue("presolve", "off")
        self._highs.setOptionValue("simplex_strategy", PRIMAL_SIMPLEX)  # new columns and costs leave it feasible
        self._trades = len(loose.lower) + np.arange(2 * rows, dtype=np.int32)
        self._offers: list[sparse.csc_array] = []
        self._known: set[tuple[int, bytes]] = set()
        self._choices: dict[tuple[int, bytes], int] = {}
        """A number for each block and values of its whole numbers."""
        self._choice_of_offer: list[int] = []

    def offer(self, answer: Answer) -> None:
        parts = self._parts
        keys = [(number, answer.solution[one.columns].round(6).tobytes()) for number, one in enumerate(parts.blocks)]
        new = np.flatnonzero([key not in self._known for key in keys])
        self._known.update(keys)
        offers = sparse.csc_array(parts.members[:, new] * answer.solution[:, None])
        offers.eliminate_zeros()
        added = sparse.vstack([parts.shared.matrix @ offers, sparse.eye_array(len(keys), format="csc")[:, new]]).tocsc()
        costs, limits = offers.T @ parts.costs, (np.zeros(len(new)), np.full(len(new), np.inf))
        self._highs.addCols(len(new), costs, *limits, added.nnz, added.indptr[:-1], added.indices, added.data)
        self._offers.append(offers)
        for number in new.tolist():
            choice = number, answer.solution[self._whole[number]].round().astype(int).tobytes()
            self._choice_of_offer.append(self._choices.setdefault(choice, len(self._choices)))

    def solve(self, centre: np.ndarray, leeway: np.ndarray) -> tuple[np.ndarray, float]:
        """Its prices, within `leeway` of `centre`, and its objective."""
        self._highs.changeColsCost(len(self._trades), self._trades, np.append(leeway + centre, leeway - centre))
        return np.array(solved(self._highs).row_dual[: len(centre)]), self._highs.getObjectiveValue()

    def settle(self) -> bool:
        """Of the blocks that mix different whole numbers, hold the most decided to their favourite. Whether there were
        any."""
        first, choice = self._trades[-1] + 1, np.array(self._choice_of_offer)
        shares = np.bincount(choice, self._highs.getSolution().col_value[first:])
        block = np.array([number for number, _ in self._choices])
        by_share = np.argsort(-shares, kind="stable")
        favourites = by_share[np.sort(np.unique(block[by_share], return_index=True)[1])]
        mixed = favourites[shares[favourites] < 1 - WHOLE]
        held = mixed[: math.ceil(SETTLED * len(mixed))]
        barred = (first + np.flatnonzero(np.isin(block[choice], block[held]) & ~np.isin(choice, held))).astype(np.int32)
        self._highs.changeColsBounds(len(barred), barred, np.zeros(len(barred)), np.zeros(len(barred)))
        self._highs.setOptionValue("simplex_strategy", DUAL_SIMPLEX)
        return bool(len(held))

    def solution(self) -> np.ndarray:
        loose, _, shares = np.split(
            np.array(self._highs.getSolution().col_value), [self._trades[0], self._trades[-1] + 1]
        )
        solution = sparse.hstack(self._offers) @ shares
        solution[self._parts.is_loose] = loose
        return solution
