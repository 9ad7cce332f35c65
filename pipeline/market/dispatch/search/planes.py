"""What the commitments tried so far say of the others. The objective is convex in the commitment, so the duals of each
give a plane that lies under all of them."""

import numpy as np

from pipeline.market.dispatch.search.units import Optimum
from pipeline.solvers.highs.model import values_of

MOST_PLANES = 300


class Planes:
    def __init__(self, on: np.ndarray) -> None:
        self._on = on
        self._slopes = np.empty((MOST_PLANES, *on.T.shape))
        self._heights = np.empty(MOST_PLANES)
        """Where every unit is off."""
        self._others: list[bytes] = [b""] * MOST_PLANES
        self._count = 0
        self._at: tuple[Optimum, np.ndarray] | None = None

    def add(self, found: Optimum) -> None:
        place, slopes = self._count % MOST_PLANES, values_of(found.column_duals, self._on)
        self._slopes[place], self._heights[place] = slopes.T, found.objective - slopes[found.is_on].sum()
        self._others[place] = found.others.tobytes()
        self._count += 1
        self._at = None

    def least_objective(self, near: Optimum, unit: int, own: np.ndarray) -> float:
        """Of a commitment that differs from `near` in one unit."""
        slopes = self._slopes[: self._count]
        if self._at is None or self._at[0] is not near:
            heights = self._heights[: self._count] + np.tensordot(slopes, near.is_on.T * 1.0)
            holds = [others == near.others.tobytes() for others in self._others[: self._count]]
            self._at = near, np.where(holds, heights, -np.inf)
        return float((self._at[1] + slopes[:, unit] @ (own * 1.0 - near.is_on[:, unit])).max())
