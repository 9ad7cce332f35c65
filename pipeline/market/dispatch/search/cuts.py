"""Rows that every commitment keeps and the relaxation breaks: an hour that needs 2.3 large units takes three, or pays
for the rest elsewhere. They are mixed-integer roundings (Marchand and Wolsey) of sums of the hour's shared rows."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pipeline.libraries import sparse
from pipeline.market.dispatch.model.formulation import Formulation
from pipeline.market.dispatch.model.thermal import ThermalColumns
from pipeline.market.dispatch.search.rounding import is_partial
from pipeline.solvers.highs.arrays import region_of
from pipeline.solvers.highs.model import NONE, earlier, values_of
from pipeline.solvers.highs.squares import Region

TIGHT = 1e-6
LEAST_FRACTION = 0.002
LEAST_VIOLATION = 0.02
"""In units of the size by which a row is rounded."""
MOST_SUMS = 4


@dataclass(frozen=True)
class Cut:
    """Σ weight × column ≥ least."""

    columns: np.ndarray
    weights: np.ndarray
    least: float


class Cuts:
    """Those that a search has added to its model."""

    def __init__(self, formulation: Formulation) -> None:
        self._formulation = formulation
        self._rows: list[int] = []

    def add(self, relaxation: np.ndarray) -> bool:
        """Whether there were any that the relaxation breaks. The model's bounds must be those of the whole search."""
        formulation, highs = self._formulation, self._formulation.highs
        runs_long = formulation.problem.system.thermal.min_up_hours > 1
        cuts = find_cuts(region_of(highs), formulation.thermal, runs_long, relaxation)
        for cut in cuts:
            highs.addRow(cut.least, np.inf, len(cut.columns), cut.columns.astype(np.int32), cut.weights)
        self._rows += formulation.model.rows((len(cuts),)).tolist()
        return bool(cuts)

    def withdraw(self) -> bool:
        """A cut that binds would take part of the duals of the rows that it sums. Whether there were any."""
        rows, free = np.array(self._rows, dtype=np.int32), np.full(len(self._rows), np.inf)
        self._formulation.highs.changeRowsBounds(len(rows), rows, -free, free)
        return bool(self._rows)


def find_cuts(region: Region, thermal: ThermalColumns, runs_long: np.ndarray, solution: np.ndarray) -> list[Cut]:
    """`runs_long` marks the units whose first hour cannot also be their last."""
    on = values_of(solution, thermal.on)
    activity = region.matrix @ solution
    is_tight = np.minimum(activity - region.row_lower, region.row_upper - activity) < TIGHT
    hour_of = _hours_of_shared_rows(region.matrix, thermal)
    found = []
    for hour in np.flatnonzero(is_partial(on).any(axis=1)).tolist():
        own = _Hour(region, np.flatnonzero(is_tight & (hour_of == hour)), thermal, hour, runs_long, solution)
        cuts = [cut for multipliers in own.sums() if (cut := own.cut(multipliers))]
        found += [cut for _, cut in sorted(dict(cuts).items(), reverse=True)[:2]]
    return found


def _hours_of_shared_rows(matrix: sparse.csr_array, thermal: ThermalColumns) -> np.ndarray:
    """For each row that several units share in a single hour, that hour."""
    own = np.array([thermal.above_min, thermal.reserve])
    _, hour, unit = np.nonzero(own >= 0)
    entries = matrix[:, own[own >= 0]]
    rows = np.flatnonzero(np.diff(entries.indptr))

    def ends(values: np.ndarray) -> list[np.ndarray]:
        return [end.reduceat(values[entries.indices], entries.indptr[rows]) for end in (np.minimum, np.maximum)]

    (first, last), (one, other) = ends(hour), ends(unit)
    hours = np.full(matrix.shape[0], NONE)
    hours[rows] = np.where((first == last) & (one < other), first, NONE)
    return hours


class _Hour:
    """The shared rows that bind in one hour."""

    def __init__(
        self,
        region: Region,
        rows: np.ndarray,
        thermal: ThermalColumns,
        hour: int,
        runs_long: np.ndarray,
        solution: np.ndarray,
    ) -> None:
        runs, is_committed = thermal.runs, thermal.on[hour] >= 0
        stop = np.where(runs_long, earlier(runs.stop, -1)[hour], NONE)
        own = [thermal.above_min[hour], thermal.reserve[hour], thermal.on[hour], runs.start[hour], stop]
        self._units = np.array(own)[:, is_committed]
        self._rooms = np.array([runs.room[hour], runs.first_room[hour], runs.last_room[hour]])[:, is_committed]
        shared = region.matrix[rows]
        self._others = np.setdiff1d(shared.indices, self._units)
        self._of_units = np.array([shared[:, np.maximum(own, 0)].toarray() * (own >= 0) for own in self._units[:3]])
        self._of_others = shared[:, self._others].toarray()
        self._row_bounds = region.row_lower[rows], region.row_upper[rows]
        above, reserve, on, start, stop = values_of(solution, self._units)
        self._output = np.array([above, reserve])
        self._states = np.array([on - start - stop, start, stop])
        """A unit that is on is in the middle of a run, or in its first hour, or in its last."""
        self._unused = (self._rooms * self._states).sum(axis=0) - above - reserve
        value, lower, upper = (values[self._others] for values in (solution, region.lower, region.upper))
        self._direction = np.where(value - lower <= upper - value, 1, -1)
        self._nearest = np.where(self._direction > 0, lower, upper)
        self._distance = np.abs(value - self._nearest)

    def sums(self) -> Iterator[np.ndarray]:
        """Multipliers of the rows. Each weighs one unit that is partly on, and as little as it can of all that lies
        between its limits."""
        above, reserve, _ = self._of_units
        has_output, has_reserve = self._output > TIGHT
        is_slack = self._unused > TIGHT
        loose = np.hstack(
            [
                above[:, has_output & is_slack],
                reserve[:, has_reserve & is_slack],
                (above - reserve)[:, has_output & has_reserve],
                self._of_others[:, self._distance > TIGHT],
            ]
        )
        is_partly_on = is_partial(self._states).any(axis=0)
        for weighed in np.unique(above[:, is_partly_on].T.round(6), axis=0)[:MOST_SUMS]:
            if weighed.any():
                wanted = np.append(np.zeros(loose.shape[1]), 1)
                multipliers = np.linalg.lstsq(np.vstack([loose.T, weighed]), wanted, rcond=1e-9)[0]
                multipliers = (multipliers / np.abs(multipliers).max()).round(9)
                yield from (multipliers, -multipliers)

    def cut(self, multipliers: np.ndarray) -> tuple[float, Cut] | None:
        """The best rounding of a sum of the rows, and how far the relaxation breaks it."""
        used = multipliers != 0
        least = multipliers[used] @ np.where(multipliers > 0, *self._row_bounds)[used]
        weights, others = multipliers @ self._of_units, multipliers @ self._of_others
        if not np.isfinite(least) or not np.isfinite(self._nearest).all():
            return None
        # A unit's output and reserve either stay as they are, or give way to the room that holds them.
        gains = weights[:2].clip(0)
        takes_room = (self._unused <= self._output.sum(axis=0) + TIGHT) * gains.max(axis=0)
        gains = gains * (takes_room == 0)
        sizes = weights[2] + takes_room * self._rooms
        slopes = (others * self._direction).clip(0)
        slack = (gains * self._output).sum() + slopes @ self._distance
        is_flipped = self._states > 0.5
        signs, states = np.where(is_flipped, -1, 1), np.where(is_flipped, 1 - self._states, self._states)
        least -= others @ self._nearest + sizes[is_flipped].sum()

        best = None
        for size in np.unique(np.abs(sizes[states > TIGHT]).round(6)):
            if size < 1 or not LEAST_FRACTION < (fraction := least / size % 1) < 1 - LEAST_FRACTION:
                continue
            whole, part = np.divmod(signs * sizes / size, 1)
            rounded, scale = whole + np.minimum(part / fraction, 1), 1 / (size * fraction)
            violation = np.ceil(least / size) - (rounded * states).sum() - slack * scale
            if violation > (LEAST_VIOLATION if best is None else best[0]):
                best = violation, rounded, scale, np.ceil(least / size)
        if best is None:
            return None
        violation, rounded, scale, whole = best
        middle, first, last = rounded * signs
        of_others = scale * slopes * self._direction
        columns = np.append(self._units, self._others)
        weights = np.append([*scale * gains, middle, first - middle, last - middle], of_others)
        kept = (columns >= 0) & (np.abs(weights) > 1e-9)
        bound = whole - rounded[is_flipped].sum() + of_others @ self._nearest
        return round(violation, 6), Cut(columns[kept], weights[kept], bound - TIGHT)
