"""Costs that change in steps: with a unit's output, or with the hours that it has been off."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class CostSteps:
    """Units by steps, in rising order. A unit with fewer has steps that begin at infinity."""

    begins: np.ndarray
    rise: np.ndarray
    """Over the step before it; for the first, over the unit's own cost."""

    @classmethod
    def of(cls, own_cost: np.ndarray, unit: np.ndarray, begins: np.ndarray, cost: np.ndarray) -> "CostSteps":
        """`unit`, `begins` and `cost` have an entry for each step, in any order. Those with no cost are none."""
        order = [step for step in np.lexsort((begins, unit)) if not np.isnan(cost[step])]
        unit, begins, cost = unit[order], begins[order], cost[order]
        place = np.arange(len(unit)) - np.searchsorted(unit, unit)
        shape = (len(own_cost), place.max(initial=-1) + 1)
        steps = cls(np.full(shape, np.inf), np.zeros(shape))
        steps.begins[unit, place] = begins
        steps.rise[unit, place] = cost - np.where(place == 0, own_cost[unit], np.roll(cost, 1))
        return steps

    def added_at(self, reached: np.ndarray) -> np.ndarray:
        """The rises of the steps that have begun. Units are the last axis."""
        return ((reached[..., None] >= self.begins) * self.rise).sum(axis=-1)

    def area_to(self, reached: np.ndarray) -> np.ndarray:
        """The integral of `added_at` from zero."""
        return (np.maximum(reached[..., None] - self.begins, 0) * self.rise).sum(axis=-1)
