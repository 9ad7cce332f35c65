"""A linear problem seen as blocks of columns, each with rows of its own, and a few rows that they share. Once the
shared rows have prices, each block is a small problem apart."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pipeline.libraries import sparse
from pipeline.solvers.highs.model import NONE, load
from pipeline.solvers.highs.solver import Solver
from pipeline.solvers.highs.squares import Region


@dataclass(frozen=True, eq=False)
class Block:
    columns: np.ndarray
    """Rising."""
    rows: np.ndarray
    whole: Region

    @cached_property
    def region(self) -> Region:
        return self.whole.of_rows(self.rows).of_columns(self.columns)

    def priced(self, costs: np.ndarray) -> Solver:
        """A solver that holds the block alone."""
        own = self.region
        highs = load(costs, own.lower, own.upper, own.matrix.tocsc(), own.row_lower, own.row_upper)
        highs.setOptionValue("presolve", "off")
        return highs


def find_blocks(region: Region, seeds: np.ndarray) -> list[Block]:
    """The last axis of the columns `seeds` says their block. Another column joins a block if it is in rows that have
    seeds of that block and of no other."""
    owner = np.full(len(region.lower), NONE)
    owner[seeds[seeds >= 0]] = np.nonzero(seeds >= 0)[-1]
    neighbour = _common(region.matrix.T.tocsr(), _common(region.matrix, owner))
    owner = np.where(owner >= 0, owner, neighbour)
    row_owner = np.where(abs(region.matrix) @ (owner < 0) > 0, NONE, _common(region.matrix, owner))
    groups = (_groups(own, seeds.shape[-1]) for own in (owner, row_owner))
    return [Block(columns, rows, region) for columns, rows in zip(*groups, strict=True)]


def _common(matrix: sparse.csr_array, labels: np.ndarray) -> np.ndarray:
    """For each row, the label of its labelled columns, if they all have the same."""
    rows, own = np.flatnonzero(np.diff(matrix.indptr)), labels[matrix.indices]
    greatest = np.maximum.reduceat(own, matrix.indptr[rows])
    least = np.minimum.reduceat(np.where(own >= 0, own, own.max() + 1), matrix.indptr[rows])
    common = np.full(matrix.shape[0], NONE)
    common[rows] = np.where(least == greatest, greatest, NONE)
    return common


def _groups(labels: np.ndarray, count: int) -> list[np.ndarray]:
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.searchsorted(labels[order], np.arange(count)))[1:]
